// The Mandelbrot set, in smooth colour.
//
// The number of iterations before z escapes is a whole number, which would give
// bands. How far z overshot tells what fraction of its last iteration it really
// needed.
//
// Try: frac render mandelbrot --center -0.745,0.113 --zoom 200
// Try: frac render mandelbrot --center 0,1 --zoom 1e100
fractal {
  params {
    $limit = auto(1000)
      in (1, 1e9);  // Iterations before a point counts as inside.
    $cycles = 1 in (0.1, 10);  // How quickly the colours repeat.
    $shift = 0 in (0, 1);  // Where in the colour table to start.
    $equalize = smoothstep(4, 8, $depth)
      in (0, 1);  // How far to spread the colours evenly over the view.
  }
  mapping { (-2.3, -1.2, 0.9, 1.2) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [4 8 40] [20 80 170] [150 215 240] [255 250 225] [250 165 30]
        [130 25 30] [4 8 40]
      }
    }
  }

  formula {
    z = 0;
    while ($count < $limit && ssq(z) < 65536) {
      z = z ^ 2 + current;
    }
    if ($count < $limit) {
      $passes = max(0, $count + 1 - log(log(mag(z))) / $m_ln2);
      $turns = 0.4 * log(1 + $passes / 8);
      if ($equalize > 0) {
        $turns = mix($turns, equalize($passes), $equalize);
      }
      set_gradient(fmod($shift + $cycles * $turns, 1));
    }
  }
}
