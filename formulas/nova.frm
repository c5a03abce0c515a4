// Nova: Newton's method, pushed off course by the pixel on every iteration.
//
// The orbit starts at a root, where the iteration is critical, so copies of the
// Mandelbrot set appear wherever it fails to settle. Found by Paul Derbyshire.
fractal {
  params {
    relax = [1, 0] in ([0, -1], [2, 1]);  // How much of Newton's step to take.
    $limit = auto(600) in (1, 1e9);  // The most iterations.
  }
  include "spread";
  mapping { (-1.2, -0.72, 0.72, 0.72) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [250 246 232] [130 200 205] [30 95 150] [30 20 70] [190 60 90]
        [255 190 110] [250 246 232]
      }
    }
  }

  function f(z) = z ^ 3 - 1;

  formula {
    z = step = 1;
    $effort = 0;
    while ($count < $limit && ssq(step) > 1e-10) {
      step = relax * f(z) / f'(z) - current;
      z -= step;
      // Long steps count as one iteration and short ones as nearly none, so the
      // total has no bands.
      $effort += mag(step) / (mag(step) + 0.01);
    }
    if ($count < $limit) {
      $t = $spread(fmod(0.42 * log(1 + $effort / 3), 1), $effort);
      set_gradient($t);
    }
  }
}
