// A pendulum over magnets, coloured by the one at which it comes to rest.
//
// The bob is let go at the pixel. Gravity pulls it to the middle, the magnets
// pull it aside, and friction slows it. The longer its path, the darker it is.
//
// Try: frac render pendulum --set magnets=4 --set friction=0.22 \
//      --center 1.5,1.5 --zoom 3 --palette yl_gn_bu
// Try: frac render pendulum --set magnets=5 --set friction=0.25
fractal {
  params {
    $magnets = 3 in (2, 8) step 1;  // How many stand in a ring.
    $friction = 0.17 in (0.05, 1);  // Less gives more chaos.
    $gravity = 0.5 in (0, 2);  // The pull to the middle.
    $height = 0.3 in (0.1, 1);  // Of the bob above the magnets.
    $limit = 800 in (1, 100000);  // The most steps of time.
  }
  mapping { (-3.6, -2.7, 3.6, 2.7) => (1000, 750) }
  colors {
    define {
      gradient(256) { [235 70 70] [255 205 90] [50 170 215] }
    }
  }

  function magnet($k) = polar(1, $m_pi_2 + 2 * $m_pi * $k / $magnets);

  function force(z) {
    sum = -$gravity * z;
    for ($k = 0; $k < $magnets; $k++) {
      $square = ssq(magnet($k) - z) + $height ^ 2;
      sum += (magnet($k) - z) * (1 / ($square * sqrt($square)));
    }
    return sum;
  }

  formula {
    z = current;
    speed = 0;
    $path = 0;
    $motion = 1;
    while ($count < $limit && $motion > 0.01) {
      pull = force(z);
      speed += 0.1 * (pull - $friction * speed);
      z += 0.1 * speed;
      $path += 0.1 * mag(speed);
      $motion = mix($motion, ssq(speed) + ssq(pull), 0.3);
    }
    $winner = round(rad(z / 1i) / (2 * $m_pi) * $magnets) % $magnets;
    $light = 1.05 / (1 + ($path / 30) ^ 4);
    set_color($light * gradient($winner / ($magnets - 1)));
  }
}
