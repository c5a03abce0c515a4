// An orbit trap made of regions: a ring, less a cross.
//
// The orbit stops as soon as it falls into the trap. So the picture holds a
// bent copy of the trap for every way of getting there, and later copies pass
// behind earlier ones.
fractal {
  params {
    c = [-0.76, 0.12] in ([-2, -2], [2, 2]);  // The Julia constant.
    $radius = 0.42 in (0.05, 2);  // Of the middle of the ring.
    $width = 0.05 in (0.005, 0.5);  // Half the thickness of the ring.
    $gap = 0.06 in (0, 1);  // The width of the cuts.
  }
  mapping { (-1.7, -1.275, 1.7, 1.275) => (1000, 750) }

  formula {
    set_color(10, 12, 24);
    z = current;
    while ($count < 200 && ssq(z) < 16) {
      if (inside(z, r_and(
        r_xor(r_circle(0, $radius + $width), r_circle(0, $radius - $width)),
        r_not(r_cross([-3, -3], [3, 3], $gap, $gap))
      ))) {
        // Shade it like a tube: brightest along its middle.
        $round = sqrt(max(0, 1 - ((mag(z) - $radius) / $width) ^ 2));
        set_color_hsv(
          fmod(25 + 14 * $count, 360), 235 - 130 * $round ^ 8, 50 + 205 * $round
        );
        $light = 0.2 + 0.8 * $round;
        if (palette_size() > 0) {
          $entry = palette_size() * fmod(25 + 14 * $count, 360) / 360;
          set_color($light * get_entry($entry));
        }
        break;
      }
      z = z ^ 2 + c;
    }
  }
}
