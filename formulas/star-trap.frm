// An orbit trap made of two polygons, on Newton's method.
//
// Every orbit passes through the same few places on its way to a root, so one
// small star is copied all along the borders of the basins.
fractal {
  params {
    $sides = 4 in (3, 12);       // Of each polygon.
    $size = 0.42 in (0.05, 1);   // From the middle to a point.
  }
  mapping { (-2, -1.5, 2, 1.5) => (1000, 750) }

  function f(z) = z ^ 5 - 1;

  formula {
    z = current;
    $effort = 0;
    while ($count < 40 && ssq(f(z)) > 1e-10) {
      if (inside(z, r_or(r_spoly(0, $sides, $size, 0),
                         r_spoly(0, $sides, $size, 180 / $sides)))) {
        // Where only one polygon covers z, it is in a point of the star.
        $facet = inside(z, r_xor(r_spoly(0, $sides, $size, 0),
                                 r_spoly(0, $sides, $size, 180 / $sides)))
          ? 1 : 0;
        $glint = 0.5 + 0.5 * cos(2 * $sides * rad(z));
        set_color_hsv(
          48 - 26 * $facet,
          60 + 190 * mag(z) / $size,
          255 - 70 * $glint * mag(z) / $size
        );
        if (palette_size() > 0) {
          set_gradient(1 - 0.2 * $facet - 0.2 * $glint * mag(z) / $size);
        }
        $effort = -1;
        break;
      }
      $effort += mag(f(z)) / (mag(f(z)) + 0.3);
      z -= f(z) / f'(z);
    }
    if ($effort >= 0) {
      set_color_hsv(
        215 + 25 * cos(rad(z)), 215, 35 + 160 * (1 - exp(-$effort / 8))
      );
    }
    if ($effort >= 0 && palette_size() > 0) {
      set_gradient(0.6 * (1 - exp(-$effort / 8)));
    }
  }
}
