// The Mandelbrot set, in smooth colour.
//
// Each pixel iterates z ^ 2 + c with itself as c, and is in the set if z stays
// small. The others get a colour from how they escape, which the module shading
// works out. Any map can take the place of f, with any of the colourings.
//
// Try: frac render mandelbrot --center -0.745,0.113 --zoom 200
// Try: frac render mandelbrot --center 0,1 --zoom 1e100
// Try: frac render mandelbrot --set 'f(z, c) = conj(z) ^ 2 + c' \
//      --set colouring=relief
fractal {
  params {
    $limit = auto(1000)
      in (1, 1e9);  // Iterations before a point counts as inside.
    $cycles = 1 in (0.1, 10);  // How quickly the colours repeat.
    $shift = 0 in (0, 1);  // Where in the colour table to start.
    start = 0 in (-4, 4);  // The first z: a critical point of f.
  }
  include "shading";
  mapping { (-2.3, -1.2, 0.9, 1.2) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [4 8 40] [20 80 170] [150 215 240] [255 250 225] [250 165 30]
        [130 25 30] [4 8 40]
      }
    }
  }

  function f(z, c) = z ^ 2 + c;

  formula {
    z = start;
    while ($count < $limit && ssq(z) < $escape()) {
      z = f(z, current);
      observe(z);
    }
    if ($count < $limit) { set_gradient(wrap($shift + $cycles * $tone(z), 1)); }
  }
}
