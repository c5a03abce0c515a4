fractal {
  mapping { (-2.1, -1.8, 2.1, 1.8) => (800, 800) }
  scatter(2e5) {
    $x = 2 * random(0) - 1;
    $y = 2 * random(1) - 1;
    while ($count < 200) {
      $next = sin(-1.4 * $y) + cos(-1.4 * $x);
      $y = sin(1.6 * $x) + 0.7 * cos(1.6 * $y);
      $x = $next;
      if ($count >= 20) { plot([$x, $y]); }
    }
  }
  formula { set_color([60, 60, 60] * sqrt(hits() / mean_hits())); }
}
