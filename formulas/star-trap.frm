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

  // Whether z is in a polygon that is turned by so many points of the star.
  function $is_in(z, $turn) =
    inside(z, r_spoly(0, $sides, $size, $turn * 180 / $sides));

  formula {
    z = current;
    $effort = 0;
    $is_caught = false;
    while ($count < 40 && ssq(f(z)) > 1e-10) {
      $is_caught = $is_in(z, 0) || $is_in(z, 1);
      if ($is_caught) { break; }
      $effort += mag(f(z)) / (mag(f(z)) + 0.3);
      z -= f(z) / f'(z);
    }
    if ($is_caught) {
      // Where only one polygon covers z, it is in a point of the star.
      $facet = $is_in(z, 0) != $is_in(z, 1);
      $out = mag(z) / $size;
      $glint = $out * (0.5 + 0.5 * cos(2 * $sides * rad(z)));
      set_color_hsv(48 - 26 * $facet, 60 + 190 * $out, 255 - 70 * $glint);
      if (palette_size() > 0) { set_gradient(1 - 0.2 * ($facet + $glint)); }
    } else {
      $slowness = 1 - exp(-$effort / 8);
      set_color_hsv(215 + 25 * cos(rad(z)), 215, 35 + 160 * $slowness);
      if (palette_size() > 0) { set_gradient(0.6 * $slowness); }
    }
  }
}
