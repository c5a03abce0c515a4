// The Riemann zeta function, with its critical line running across.
//
// Hue shows the angle of zeta, and the tiles its size. All hues meet at each
// zero: those on the line, and the trivial ones that run down from the pole.
//
// Try: frac render zeta --center 1000,0.5 --zoom 3 --set terms=400
fractal {
  params {
    $terms = 24 in (4, 5000)
      step 1;  // At least a third of the distance along the line.
    $tiles = 12 in (1, 60) step 1;  // Tiles in a full turn.
    $line = true;  // Whether to draw the critical line.
  }
  include "surface";
  mapping { (-8, -28, 36, 5) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [250 236 200] [240 165 70] [205 70 70] [105 40 110] [35 70 140]
        [50 165 180] [175 220 190] [250 236 200]
      }
    }
  }

  // The Euler-Maclaurin formula sums some terms, and corrects for the rest.
  function series(s) {
    sum = 0;
    for ($n = 1; $n < $terms; $n++) { sum += exp(-s * log($n)); }
    tail = $terms / (s - 1) + 0.5;
    rising = s / $terms;
    for ($k = 2; $k <= 16; $k += 2) {
      tail += bernoulli($k) / fact($k) * rising;
      rising *= (s + $k - 1) * (s + $k) / $terms ^ 2;
    }
    return sum + tail * exp(-s * log($terms));
  }

  // Far to the left, the functional equation takes it from its mirror image.
  function zeta(s) = real(s) > -3
    ? series(s)
    : (2 * $m_pi) ^ s / $m_pi * sin($m_pi_2 * s)
      * cgamma(1 - s) * series(1 - s);

  formula {
    value = zeta([imag(current), real(current)]);
    w = log(value) * $tiles / (2 * $m_pi);
    $light = (0.8 + 0.2 * fract(real(w))) * (0.86 + 0.14 * fract(imag(w)));
    @color = $light * gradient(fract(imag(w) / $tiles));
    if ($line) {
      $pixels = abs($pixels_to_zero(imag(current) - 0.5));
      @color = mix(@color, 255, 0.6 * smoothstep(1.2, 0.2, $pixels));
    }
    set_color(@color);
  }
}
