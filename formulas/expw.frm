// The exponential function in W space, where there are two ways to multiply.
//
// Each term of the series then has many values, and Exp(y) is the set of all
// their sums. That is no orbit, so the builtin expw works it out once and tells
// each pixel its share. After Jens Köplinger's "Exp(Z) Fractal Algorithm".
//
// Try: frac render expw --set 'y=[-1, 1.2]' --rotate 90 --zoom 2.2 \
//      --palette gilt
// Try: frac render expw --set 'y=[1, 2]'
fractal {
  params {
    y = [0, 1]
      in ([-12, -12], [12, 12]); // With w in the place of i; at most 12 from 0.
  }
  mapping {
    (real(middle()) - $reach(), imag(middle()) - $reach(),
     real(middle()) + $reach(), imag(middle()) + $reach()) => (512, 512)
  }
  colors {
    define {
      gradient(256) {
        [20 16 80] [90 30 160] [190 50 150] [250 100 70] [255 210 90]
        [255 255 245]
      }
    }
  }

  // A square around the set's box, with a margin. For a real y the set is one
  // point.
  function middle() = (expw_min(y) + expw_max(y)) / 2;
  function $reach() {
    size = expw_max(y) - expw_min(y);
    return 0.54 * max(max(real(size), imag(size)), 0.001);
  }

  formula {
    // How many times its fair share of the sums this pixel has. For a large y
    // that spans dozens of powers of ten, so the colour follows its logarithm.
    $density = expw(y) * $mapping_x_pixels * $mapping_y_pixels;
    if (expw(y) > 0) { set_gradient(1 / (1 + log(1 + 60 / $density) / 5)); }
  }
}
