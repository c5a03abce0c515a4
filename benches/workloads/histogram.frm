// Bound by memory: each iteration adds to one of 64 counts, which its own orbit picks.
fractal {
  mapping { (-0.758, 0.094, -0.734, 0.112) => (800, 600) }
  formula {
    $bins = array(64);
    z = 0;
    while ($count < 1000 && ssq(z) < 4) {
      $bins[16 * ssq(z)] += 1;
      z = z ^ 2 + current;
    }
    $most = 0; $used = 0;
    for ($k = 0; $k < 64; $k++) {
      $most = max($most, $bins[$k]);
      $used += min($bins[$k], 1);
    }
    set_color(255 * $most / $count, 3.9 * $used, 80);
  }
}
