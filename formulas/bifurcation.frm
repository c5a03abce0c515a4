// The bifurcation diagram: where a population settles, for each rate of growth.
//
// Each sample takes a rate from across the view, runs the logistic map until it
// has settled, and plots the values that follow. One value splits into two, and
// then four, on the way to chaos. After Robert May and Mitchell Feigenbaum.
//
// Try: frac render bifurcation --view 3.84,0.44,3.858,0.56 --stretch
fractal {
  params {
    $samples = 2e5 in (1, 1e12);  // The rates. More give a finer grain.
    $settle = 1000 in (0, 1e6);  // Generations to ignore first.
    $exposure = 1 in (0.1, 10);  // How dark the ink is.
  }
  mapping { (2.85, -0.02, 4, 1.02) => (1200, 750) }
  colors {
    define {
      gradient(256) {
        [252 248 238] [225 190 140] [175 85 70] [70 40 90] [12 14 40]
      }
    }
  }

  function $f($x, $rate) = $rate * $x * (1 - $x);

  scatter($samples) {
    // A margin keeps the outermost columns as dense as the others.
    $across = 1.02 * ($sample + random(0)) / $samples - 0.01;
    $rate = mix($mapping_x_start, $mapping_x_end, $across);
    $x = 0.1 + 0.8 * random(1);
    for ($k = 0; $k < $settle; $k++) { $x = $f($x, $rate); }
    while ($count < 400) {
      $x = $f($x, $rate);
      plot([$rate, $x]);
    }
  }

  formula {
    $density = hits() / mean_hits();
    set_gradient(1 - exp(-0.5 * ($exposure * $density) ^ 0.8));
  }
}
