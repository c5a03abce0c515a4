// A Julia set, in smooth colour.
//
// The iteration is the Mandelbrot set's, but c is fixed and the pixel is where
// z starts. The set is in one piece exactly when c is in the Mandelbrot set.
// Any map can take the place of f, with any of the colourings.
//
// Try: frac render julia --set 'c=[0.285, 0.01]'
// Try: frac render julia --set 'f(z, c) = z ^ 3 + c' --set 'c=[0.4, 0.01]' \
//      --set colouring=stripes
fractal {
  params {
    c = [-0.7269, 0.1889] in ([-2, -2], [2, 2]);  // The constant that is added.
    $limit = auto(1000)
      in (1, 1e9);  // Iterations before a point counts as inside.
  }
  include "escape-time";
  mapping { (-1.6, -1.2, 1.6, 1.2) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [8 6 28] [30 16 80] [120 30 130] [235 90 90] [255 200 110] [255 255 240]
      }
    }
  }

  function f(z, c) = z ^ 2 + c;

  formula {
    z = current;
    across = 1;
    up = 1i;
    @notes = @blank();
    while ($count < $limit && ssq(z) < $escape()) {
      across = next_rate(z, c, across, 0);
      up = next_rate(z, c, up, 0);
      z = f(z, c);
      @notes = @noted(@notes, z);
    }
    if ($count < $limit) {
      $passes = $escape_count(z);
      $t = $colouring == "smooth"
        ? $spread(1 - exp(-sqrt($passes) * $passes ^ 0.15 / 28), $passes)
        : $shade(z, across, up, @notes);
      set_gradient($t);
    }
  }
}
