// An orbit statistic: where |z^2 + c| falls between its possible extremes.
//
// The triangle inequality gives those two bounds. The mean over the orbit draws
// flames around a Julia set. After Kerry Mitchell.
fractal {
  params {
    c = [-0.4, 0.6] in ([-2, -2], [2, 2]);  // The Julia constant.
    $limit = auto(600)
      in (1, 1e9);  // Iterations before a point counts as inside.
  }
  include "colouring";
  include "spread";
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
      $overshoot = $overshoot(z, 1e10, 2);
      $mean = $smooth_mean($sum, $share, $overshoot);
      $t = $spread(1.25 * $mean ^ 1.6, $mean);
      set_gradient($t);
    }
  }
}
