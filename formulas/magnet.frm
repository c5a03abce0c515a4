// The Magnet: a map from physics, with two ways for an orbit to end.
//
// Warm points fly off to infinity, and cool ones settle at 1: the magnetic and
// the non-magnetic phase.
fractal {
  params {
    $limit = auto(400) in (1, 1e9);  // The most iterations.
  }
  include "spread";
  mapping { (-1.7, -2.4, 4.7, 2.4) => (1000, 750) }

  formula {
    z = 0;
    while ($count < $limit && ssq(z) < 1e8 && ssq(z - 1) > 1e-8) {
      z = ((z ^ 2 + current - 1) / (2 * z + current - 2)) ^ 2;
    }
    if ($count < $limit) {
      // Either way, an iteration about squares the distance, so one fraction
      // serves for both.
      $passes = $count - log(abs(log(ssq(z - 1))) / log(1e8)) / $m_ln2;
      $t = $spread(1 - exp(-max(0, $passes - 1.5) / 9), $passes);
      if (palette_size() > 0) {
        set_gradient(ssq(z) >= 1e8 ? 0.5 + $t / 2 : 0.5 - $t / 2);
      } elseif (ssq(z) >= 1e8) {
        set_color(
          map_color($t : 25, 190, 255, 255 : 35, 30, 35),
          map_color($t : 8, 45, 170, 255 : 35, 30, 35),
          map_color($t : 25, 40, 50, 235 : 35, 30, 35)
        );
      } else {
        set_color(
          map_color($t : 4, 15, 110, 255 : 30, 35, 35),
          map_color($t : 10, 80, 210, 255 : 30, 35, 35),
          map_color($t : 40, 160, 235, 255 : 30, 35, 35)
        );
      }
    }
  }
}
