// An orbit statistic: the mean of a wave in the angle of z.
//
// A mean over a whole number of iterations jumps from band to band. Blending
// the means with and without the last iteration removes the jumps, and leaves
// fur that follows the set. After Jussi Härkönen.
fractal {
  params {
    $stripes = 5 in (1, 20);  // Waves in a full turn; best when whole.
    $limit = auto(1000)
      in (1, 1e9);  // Iterations before a point counts as inside.
  }
  include "colouring";
  include "spread";
  mapping { (-0.7935, 0.1285, -0.7615, 0.1525) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [8 8 24] [25 50 110] [80 160 190] [250 245 225] [235 150 50] [120 30 25]
        [20 6 12]
      }
    }
  }

  formula {
    z = current;
    $sum = $wave = 0;
    while ($count < $limit && ssq(z) < 1e12) {
      z = z ^ 2 + current;
      $wave = sin($stripes * rad(z));
      $sum += $wave;
    }
    if ($count < $limit) {
      $overshoot = $overshoot(z, 1e12, 2);
      $mean = $smooth_mean($sum, $wave, $overshoot);
      $t = $spread(0.5 + 0.5 * sin(18 * $mean), $mean);
      set_gradient($t);
    }
  }
}
