// A Julia set, in smooth colour.
//
// The iteration is the Mandelbrot set's, but c is fixed and the pixel is where
// z starts. The set is in one piece exactly when c is in the Mandelbrot set.
//
// Try: frac render julia --set 'c=[0.285, 0.01]'
fractal {
  params {
    c = [-0.7269, 0.1889] in ([-2, -2], [2, 2]);  // The constant that is added.
    $limit = auto(1000)
      in (1, 1e9);  // Iterations before a point counts as inside.
    $equalize = smoothstep(4, 8, $depth)
      in (0, 1);  // How far to spread the colours evenly over the view.
  }
  mapping { (-1.6, -1.2, 1.6, 1.2) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [8 6 28] [30 16 80] [120 30 130] [235 90 90] [255 200 110] [255 255 240]
      }
    }
  }

  formula {
    z = current;
    while ($count < $limit && ssq(z) < 65536) {
      z = z ^ 2 + c;
    }
    if ($count < $limit) {
      $passes = max(0, $count + 1 - log(log(mag(z))) / $m_ln2);
      $t = 1 - exp(-sqrt($passes) * $passes ^ 0.15 / 28);
      if ($equalize > 0) { $t = mix($t, equalize($passes), $equalize); }
      set_gradient($t);
    }
  }
}
