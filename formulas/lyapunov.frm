// A Lyapunov diagram: where growth at two alternating rates is stable.
//
// The pixel's two parts are the rates. The mean logarithm of the map's slope is
// negative where nearby populations draw together (gold), and positive where
// they drift apart (blue). After Mario Markus.
//
// Try: frac render lyapunov --set rhythm=AB --view 2,2,4,4
fractal {
  params {
    rhythm = letters("AAAAAABBBBBB");  // Which rate each generation uses.
    $limit = 480 in (1, 100000);  // Generations to measure.
    $settle = 120 in (0, 100000);  // Generations to ignore first.
  }
  mapping { (2.6, 3.4, 3.4, 4) => (1000, 750) }
  colors {
    define {
      gradient(256) { [30 12 6] [140 70 10] [235 175 40] [255 240 180] }
    }
  }

  formula {
    $x = 0.5;
    $sum = 0;
    while ($count < $settle + $limit) {
      $rate = real(rhythm[$count % len(rhythm)]) == 0
        ? imag(current)
        : real(current);
      $x = $rate * $x * (1 - $x);
      if ($count >= $settle) { $sum += log(abs($rate * (1 - 2 * $x))); }
    }
    $exponent = $sum / $limit;
    if ($exponent < 0) {
      set_gradient(exp(1.6 * $exponent));
    } else {
      $calm = exp(-4 * $exponent);
      set_color([4, 10, 35] + [10, 50, 110] * $calm);
    }
  }
}
