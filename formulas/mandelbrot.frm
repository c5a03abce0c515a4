// The Mandelbrot set, in smooth colour.
//
// The number of iterations before z escapes is a whole number, which would give
// bands. How far z overshot tells what fraction of its last iteration it really
// needed. Any map can take the place of f, with any of the colourings.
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
  include "escape-time";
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
    across = up = 0;
    @notes = @blank();
    while ($count < $limit && ssq(z) < $escape()) {
      across = next_rate(z, current, across, 1);
      up = next_rate(z, current, up, 1i);
      z = f(z, current);
      @notes = @noted(@notes, z);
    }
    if ($count < $limit) {
      $passes = $escape_count(z);
      $turns = $colouring == "smooth"
        ? $spread(0.4 * log(1 + $passes / 8), $passes)
        : $shade(z, across, up, @notes);
      set_gradient(fmod($shift + $cycles * $turns, 1));
    }
  }
}
