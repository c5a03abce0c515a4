// The Mandelbrot set: change anything and see what happens.
fractal {
  params {
    $limit = 200
      in (1, 2000);  // How many iterations before a point counts as inside.
  }
  mapping { (-2.2, -1.2, 1, 1.2) => (800, 600) }
  colors {
    define {
      gradient(256) {
        [8 12 48] [30 120 210] [245 245 235] [250 160 20] [90 10 20]
      }
    }
  }
  formula {
    z = 0;
    while ($count < $limit && ssq(z) < 256) {
      z = z ^ 2 + current;
    }
    if ($count < $limit) {
      set_gradient(sqrt($count / $limit));
    }
  }
}
