// The Tricorn: the Mandelbrot iteration with z mirrored on every iteration.
//
// Each iteration doubles the angle and reverses it, which gives three-fold
// symmetry. The rays come from the angle at which z escapes, blended over the
// last two iterations.
fractal {
  params {
    $power = 2 in (2, 8);  // A whole power n gives n + 1 horns.
    $limit = auto(400)
      in (1, 1e9);  // Iterations before a point counts as inside.
  }
  include "colouring";
  include "spread";
  mapping { (-2.75, -1.85, 2.183, 1.85) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [4 20 30] [8 70 85] [30 160 150] [200 235 190] [255 250 235]
      }
    }
  }

  formula {
    z = current;
    $rays = $ray = 0;
    while ($count < $limit && ssq(z) < 1e12) {
      $ray = 0.5 + 0.5 * cos(6 * rad(z));
      $rays += $ray;
      z = conj(z) ^ $power + current;
    }
    if ($count < $limit) {
      $overshoot = $overshoot(z, 1e12, $power);
      $mean = $smooth_mean($rays, $ray, $overshoot);
      $t = ($mean + 0.25) * (1 - exp(-($count - $overshoot - 2.5) / 4.5));
      $t = $spread($t, $count - $overshoot);
      set_gradient($t);
    }
  }
}
