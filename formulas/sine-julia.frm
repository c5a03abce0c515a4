// The Julia set of c sin(z), which fills the plane with a row of curls.
//
// The sine grows only up and down, so an orbit has escaped when its imaginary
// part is large. The colour is a sum over the orbit that shrinks smoothly as it
// leaves.
fractal {
  params {
    c = [1, 0.3] in ([-3, -3], [3, 3]);  // The factor.
    $limit = auto(300) in (1, 1e9);  // The most iterations.
  }
  include "spread";
  mapping { (-4.4, -3.3, 4.4, 3.3) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [4 14 20] [8 60 60] [30 150 110] [200 230 130] [255 250 225]
        [240 150 90] [70 20 50]
      }
    }
  }

  formula {
    z = current;
    $stay = 0;
    while ($count < $limit && abs(imag(z)) < 50) {
      z = c * sin(z);
      $stay += exp(-abs(imag(z)) / 3);
    }
    if ($count < $limit) {
      $t = $spread(0.2 * log(1 + $stay / 1.5), $stay);
      set_gradient($t);
    } else {
      set_color(10, 8, 22);
    }
  }
}
