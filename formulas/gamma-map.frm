// The gamma function, applied again and again.
//
// Some points settle at 1, where the function has a fixed point, and are warm.
// The others come near a pole or fly off, and are cool. Both are darker the
// longer that takes.
//
// Try: frac render gamma-map --center -2.6,0 --zoom 8
fractal {
  params {
    $limit = auto(80) in (1, 1e9);  // The most iterations.
  }
  mapping { (-5, -4.5, 7, 4.5) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [250 240 215] [235 160 70] [170 50 80] [25 15 45] [20 70 120]
        [70 150 190] [200 230 235]
      }
    }
  }

  formula {
    z = current;
    while ($count < $limit && ssq(z - 1) > 1e-6 && ssq(z) < 1e4) {
      z = cgamma(z);
    }
    if (ssq(z - 1) <= 1e-6) {
      // Near 1, each iteration shrinks the distance by Euler's constant.
      set_gradient(
        0.5 * equalize($count - log2(mag(z - 1) / 1e-3) / log2(0.5772))
      );
    } elseif (arg(z) == arg(z)) {
      // At a pole the angle is NaN, which does not equal itself.
      set_gradient(1 - 0.5 * smoothstep(-3, 10, $count + 0.4 * cos(arg(z))));
    }
  }
}
