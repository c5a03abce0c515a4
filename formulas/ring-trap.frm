// An orbit trap made of regions: a ring, less a cross.
//
// The orbit stops as soon as it falls into the trap. So the picture holds a
// bent copy of the trap for every way of getting there, and later copies pass
// behind earlier ones.
//
// Try: frac render ring-trap --set 'c=[-0.8, 0.17]' --set radius=0.25 \
//      --set gap=0 --center -0.5,0.13 --zoom 5 --palette nacre
fractal {
  params {
    c = [-0.76, 0.12] in ([-2, -2], [2, 2]);  // The Julia constant.
    $radius = 0.42 in (0.05, 2);  // Of the middle of the ring.
    $width = 0.05 in (0.005, 0.5);  // Half the thickness of the ring.
    $gap = 0.06 in (0, 1);  // The width of the cuts.
  }
  mapping { (-1.7, -1.275, 1.7, 1.275) => (1000, 750) }

  function $is_trapped(z) = inside(z, r_and(
    r_xor(r_circle(0, $radius + $width), r_circle(0, $radius - $width)),
    r_not(r_cross([-3, -3], [3, 3], $gap, $gap))
  ));

  formula {
    z = current;
    while ($count < 200 && ssq(z) < 16 && !$is_trapped(z)) { z = z ^ 2 + c; }
    if ($count < 200 && ssq(z) < 16) {
      // Shade it like a tube: brightest along its middle.
      $round = sqrt(max(0, 1 - ((mag(z) - $radius) / $width) ^ 2));
      $hue = wrap(25 + 14 * $count, 360);
      set_color_hsv($hue, 235 - 130 * $round ^ 8, 50 + 205 * $round);
      if (palette_size() > 0) {
        set_color((0.2 + 0.8 * $round) * gradient($hue / 360));
      }
    } else {
      set_color(10, 12, 24);
    }
  }
}
