// A series that cannot leave the unit disc: 1 + 2q + 2q^4 + 2q^9 + ...
//
// This is Jacobi's theta function. It has a singularity at every root of unity,
// so the whole rim is a wall. Colour shows the angle of its fourth power, and
// the rings its size.
fractal {
  params {
    $terms = 120 in (1, 2000);   // The most terms to add.
    $rings = 1 in (0, 10);       // Rings for each factor of e in size.
  }
  mapping { (-1.4, -1.05, 1.4, 1.05) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [250 235 200] [235 130 60] [140 30 70] [35 25 80] [30 120 160]
        [150 215 205] [250 235 200]
      }
    }
  }

  formula {
    // From one square to the next is the next odd number, so two products
    // replace a power.
    term = sum = 1;
    odd = current;
    while ($count < $terms && ssq(current) < 1 && ssq(term) > 1e-30) {
      term *= odd;
      odd *= current ^ 2;
      sum += 2 * term;
    }
    if (ssq(current) < 1) {
      $entry = 255 * fmod(4 * rad(sum) / (2 * $m_pi), 1);
      $level = 4 * $rings * log(mag(sum));
      $light = 0.72 + 0.28 * fract($level);
      set_color($light * get_entry($entry));
    } else {
      set_color(14, 12, 26);
    }
  }
}
