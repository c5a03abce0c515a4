// The Burning Ship: the Mandelbrot iteration, with z's parts made positive.
//
// abs is not analytic, so spirals give way to rigging and flames. The mapping
// runs from top to bottom, which turns the ship upright. Found by Michael
// Michelitsch and Otto Rössler.
//
// Try: frac render burning-ship --view -2.2,0.8,1.3,-1.8
fractal {
  params {
    $limit = auto(300)
      in (1, 1e9);  // Iterations before a point counts as inside.
  }
  include "colouring";
  include "spread";
  mapping { (-1.82, 0.012, -1.69, -0.0855) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [6 4 20] [40 8 40] [160 30 20] [250 130 20] [255 225 120] [255 255 245]
      }
    }
  }

  formula {
    z = 0;
    while ($count < $limit && ssq(z) < 65536) {
      z = [abs(real(z)), abs(imag(z))] ^ 2 + current;
    }
    if ($count < $limit) {
      $passes = $smooth_count(z);
      $t = $spread(1 - exp(-max(0, $passes - 5) / 32), $passes);
      set_gradient($t);
    }
  }
}
