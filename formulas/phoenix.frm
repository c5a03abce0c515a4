// The Phoenix: a Julia set with a memory.
//
// Each iteration also adds a share of the value before last. Swapping the
// pixel's parts stands the bird upright. Found by Shigehiro Ushiki.
fractal {
  params {
    c = [0.56667, 0] in ([-2, -2], [2, 2]);  // The constant that is added.
    memory = [-0.5, 0]
      in ([-1, -1], [1, 1]);  // The share of the earlier value.
    $limit = auto(500)
      in (1, 1e9);  // Iterations before a point counts as inside.
  }
  include "colouring";
  include "spread";
  mapping { (-1.36, -0.98, 1.36, 1.06) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [12 4 22] [70 10 50] [200 40 30] [255 150 30] [255 235 150]
        [255 255 255]
      }
    }
  }

  formula {
    z = [imag(current), real(current)];
    earlier = 0;
    while ($count < $limit && ssq(z) < 65536) {
      next = z ^ 2 + c + memory * earlier;
      earlier = z;
      z = next;
    }
    $passes = $smooth_count(z);
    if ($count < $limit) {
      $t = $spread(0.2 * log(max(1, $passes / 3)), $passes);
      set_gradient($t);
    }
  }
}
