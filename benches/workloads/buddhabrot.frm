fractal {
  mapping { (-2, -1.5, 1, 1.5) => (800, 800) }
  scatter(1e7) {
    c = [4 * random(0) - 2, 4 * random(1) - 2];
    z = 0;
    while ($count < 500 && ssq(z) < 4) { z = z ^ 2 + c; }
    if ($count < 500) {
      z = 0;
      for ($k = 0; $k < $count; $k++) { z = z ^ 2 + c; plot(z); }
    }
  }
  formula { set_color([60, 60, 60] * sqrt(hits() / mean_hits())); }
}
