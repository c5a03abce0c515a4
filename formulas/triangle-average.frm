// An orbit statistic: where |z^2 + c| falls between its possible extremes.
//
// The triangle inequality gives those two bounds. The mean over the orbit draws
// flames around a Julia set. After Kerry Mitchell.
fractal {
  params {
    c = [-0.4, 0.6] in ([-2, -2], [2, 2]);  // The Julia constant.
    $limit = auto(600)
      in (1, 1e9);  // Iterations before a point counts as inside.
    $equalize = smoothstep(4, 8, $depth)
      in (0, 1);  // How far to spread the colours evenly over the view.
  }
  mapping { (-1.6, -1.2, 1.6, 1.2) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [5 5 20] [50 15 75] [175 40 90] [250 130 60] [255 230 160] [255 255 255]
      }
    }
  }

  formula {
    z = current;
    $sum = $share = 0;
    while ($count < $limit && ssq(z) < 1e10) {
      $least = abs(ssq(z) - mag(c));
      $most = ssq(z) + mag(c);
      z = z ^ 2 + c;
      $share = (mag(z) - $least) / ($most - $least);
      $sum += $share;
    }
    if ($count < $limit) {
      $overshoot = log(log(ssq(z)) / log(1e10)) / $m_ln2;
      $mean = $sum / $count * (1 - $overshoot)
        + ($sum - $share) / max(1, $count - 1) * $overshoot;
      $t = 1.25 * $mean ^ 1.6;
      if ($equalize > 0) { $t = mix($t, equalize($mean), $equalize); }
      set_gradient($t);
    }
  }
}
