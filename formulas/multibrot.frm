// z ^ power + c for any complex power, with a choice of branch cut.
//
// A power that is not whole needs the angle of z, and an angle is known only up
// to full turns. Where the choice jumps, the set tears. After avasek's
// mandelbrot-complex.
//
// Try: frac render multibrot --set power=1.5 --center -0.45,0.375 --zoom 28 \
//      --palette porcelain
// Try: frac render multibrot --set 'power=[2, 0.01]' --set branch=0
fractal {
  params {
    power = [2, 0] in ([-64, -64], [64, 64]);  // The exponent, a + bi.
    $branch = 1
      in (0, 1);  // 0 takes angles around -b, and 1 around the angle of c.
    $limit = auto(2000) in (1, 1e9);  // The most iterations.
    $escape = 10 in (2, 1e100);  // The size at which z has escaped.
  }
  include "spread";
  // 0.002 from each pixel to the next, around -0.5.
  mapping { (-0.5 - 1.919, -1.079, -0.5 + 1.919, 1.079) => (1920, 1080) }
  colors {
    define {
      gradient(256) {
        [22 8 40] [90 25 100] [225 95 100] [255 225 160] [110 205 170]
        [20 95 125] [22 8 40]
      }
    }
  }

  formula {
    $centre = $branch < 0.5 ? -imag(power) : arg(current);
    z = current;
    while ($count < $limit && mag(z) < $escape) {
      z = pow_branch(z, power, $centre) + current;
    }
    if (!(mag(z) < $escape)) {
      // Far out, an iteration raises |z| to the power $growth. Two logarithms
      // turn that into a fraction of an iteration.
      $growth = real(power)
        - imag(power) * imag(log_branch(z, $centre)) / log(mag(z));
      $passes = $count + 1 - log(log(mag(z))) / log($growth);
      // A power that does not make z grow has no such fraction.
      if ($growth <= 1 || abs($passes) > 1e9) { $passes = $count; }
      $t = $spread(fmod(0.4 * log(1 + max(0, $passes) / 5), 1), $passes);
      set_gradient($t);
    }
  }
}
