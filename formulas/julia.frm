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
  include "shading";
  mapping { (-1.6, -1.2, 1.6, 1.2) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [8 6 28] [30 16 80] [120 30 130] [235 90 90] [255 200 110] [255 255 240]
      }
    }
  }

  function f(z, c) = z ^ 2 + c;

  // This takes the place of the module's own, so that the colours never repeat.
  function $count_tone($passes) = 1 - exp(-($passes ^ 0.65) / 28);

  formula {
    z = current;
    while ($count < $limit && ssq(z) < $escape()) {
      z = f(z, c);
      observe(z);
    }
    if ($count < $limit) { set_gradient($tone(z)); }
  }
}
