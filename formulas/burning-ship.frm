// The Burning Ship: the Mandelbrot iteration, with z's parts made positive.
//
// abs is not analytic, so spirals give way to rigging and flames. The mapping
// runs from top to bottom, which turns the ship upright. Found by Michael
// Michelitsch and Otto Rössler.
//
// Try: frac render burning-ship --view -2.2,0.8,1.3,-1.8
fractal {
  params {
    $limit = 300 * max(1, floor(2 * $depth - 7))
      in (1, 1e9);  // Iterations before a point counts as inside.
    $equalize = 0 in (0, 1);  // 1 spreads the colours evenly over any view.
  }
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
      $passes = $count + 1 - log(log(mag(z))) / $m_ln2;
      set_gradient(
        $equalize > 0 ? equalize($passes) : 1 - exp(-max(0, $passes - 5) / 32)
      );
    }
  }
}
