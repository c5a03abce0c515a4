// The Mandelbrot set of cos(z) + c: a row of bulbs, with hairs between them.
//
// An orbit escapes up or down, where the cosine grows like an exponential. It
// starts on the critical point 0, so the hairs hold minibrots to be found.
//
// Try: frac find cosine --center 0.8212,-1.6988 --zoom 1e4 -o minibrot.png
fractal {
  params {
    $limit = auto(200)
      in (1, 1e9);  // Iterations before a point counts as inside.
    $equalize = smoothstep(2, 6, $depth)
      in (0, 1);  // How far to spread the colours evenly over the view.
  }
  mapping { (-4.8, -3.6, 4.8, 3.6) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [10 6 30] [50 20 100] [170 50 120] [250 140 70] [255 235 170]
        [255 255 250]
      }
    }
  }

  formula {
    z = 0;
    $stay = 0;
    while ($count < $limit && abs(imag(z)) < 50) {
      z = cos(z) + current;
      // This counts the iterations, but those far out for less, which smooths.
      $stay += exp(-abs(imag(z)) / 4);
    }
    if ($count < $limit) {
      $t = 0.3 * log(1 + $stay / 1.5);
      if ($equalize > 0) { $t = mix($t, equalize($stay) ^ 2, $equalize); }
      set_gradient($t);
    }
  }
}
