// A rational map whose Julia set is a Sierpinski carpet: z^n + lambda / z^n.
//
// The pole at 0 is a trapdoor to infinity, and every point that ever falls
// through it makes a hole. After Curtis McMullen and Robert Devaney.
fractal {
  params {
    lambda = [0, 0.125] in ([-1, -1], [1, 1]);  // The strength of the pole.
    $power = 3 in (2, 8);  // The n of the map; best when whole.
    $limit = auto(200)
      in (1, 1e9);  // Iterations before a point counts as inside.
  }
  include "colouring";
  include "spread";
  mapping { (-1.6, -1.2, 1.6, 1.2) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [10 10 32] [30 45 120] [60 150 200] [235 240 225] [245 175 60]
        [170 50 40]
      }
    }
  }

  formula {
    z = current;
    while ($count < $limit && ssq(z) < 1e8) {
      raised = z ^ $power;
      z = raised + lambda / raised;
    }
    if ($count < $limit) {
      $passes = $count - $overshoot(z, 1e8, $power);
      $t = $spread(1 - exp(-max(0, $passes - 2) / 6), $passes);
      set_gradient($t);
    }
  }
}
