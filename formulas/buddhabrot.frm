// The Buddhabrot: where the orbits that escape the Mandelbrot set have been.
//
// Each sample picks a c by chance, and runs its orbit twice: once to see that
// it escapes, and once to plot it. The Nebulabrot gives long, middling and
// short orbits a colour each. Found by Melinda Green.
//
// Try: frac render buddhabrot --set nebula=on
fractal {
  params {
    $samples = 2e7 in (1, 1e12);  // More give a finer grain.
    $limit = 2000 in (1, 1e7);  // The longest orbit that is plotted.
    $nebula = false;  // Whether to colour the orbits by their length.
    $exposure = 1 in (0.1, 10);  // How bright the picture is.
  }
  mapping { (-1.4, -1.1, 1.4, 2) => (840, 930) }
  colors {
    define {
      gradient(256) {
        [2 2 12] [20 24 75] [85 70 150] [215 140 120] [255 220 150]
        [255 255 245]
      }
    }
  }

  // No point of the set's two largest parts escapes, so they need no orbit.
  function $is_trapped(c) {
    $q = ssq(c - 0.25);
    return $q * ($q + real(c) - 0.25) < imag(c) ^ 2 / 4 || ssq(c + 1) < 1 / 16;
  }

  scatter($samples) {
    c = [4 * random(0) - 2, 2 * random(1)];
    z = $is_trapped(c) ? 9 : 0;
    while ($count < $limit && ssq(z) < 9) { z = z ^ 2 + c; }
    if ($count < $limit) {
      $channel = $count > $limit / 10 ? 0 : $count > $limit / 80 ? 1 : 2;
      z = c;
      for ($k = 1; $k < $count; $k++) {
        z = z ^ 2 + c;
        // A quarter turn sits the figure upright. The lower half of the set
        // gives its mirror image.
        plot([imag(z), -real(z)], $nebula ? $channel : 0);
        plot([-imag(z), -real(z)], $nebula ? $channel : 0);
      }
    }
  }

  formula {
    if ($nebula) {
      @light = $exposure * [0.15, 0.15, 0.2] * [
        (hits(0) + hits(1) / 2) / (mean_hits(0) + mean_hits(1) / 2),
        (hits(1) + hits(2) / 4) / (mean_hits(1) + mean_hits(2) / 4),
        (hits(2) + hits(1) / 2) / (mean_hits(2) + mean_hits(1) / 2)
      ];
      set_color(300 * @light / sqrt(1 + @light ^ 2));
    } else {
      set_gradient(tanh($exposure * 0.19 * hits() / mean_hits()));
    }
  }
}
