// A Clifford attractor: the veil that an orbit of sines and cosines weaves.
//
// Wherever it starts, the orbit soon lies on the same shape. The picture shows
// how often it comes to each place. Found by Clifford Pickover.
//
// Try: frac render clifford --set a=1.7 --set b=1.7 --set c=0.6 --set d=1.2
fractal {
  params {
    $a = -1.4 in (-3, 3);  // The frequency in the step across.
    $b = 1.6 in (-3, 3);  // The frequency in the step up.
    $c = 1 in (-3, 3);  // The weight of the cosine across.
    $d = 0.7 in (-3, 3);  // The weight of the cosine up.
    $samples = 5e5 in (1, 1e12);  // The orbits. More give a finer grain.
    $exposure = 1 in (0.1, 10);  // How bright the picture is.
  }
  mapping {
    (-$reach(), -0.75 * $reach(), $reach(), 0.75 * $reach()) => (1000, 750)
  }
  colors {
    define {
      gradient(256) {
        [6 6 18] [30 40 110] [130 60 160] [235 100 110] [255 195 110]
        [255 255 235]
      }
    }
  }

  function $reach() = max(1 + abs($c), (1 + abs($d)) / 0.75);

  scatter($samples) {
    $x = 2 * random(0) - 1;
    $y = 2 * random(1) - 1;
    while ($count < 200) {
      $next = sin($a * $y) + $c * cos($a * $x);
      $y = sin($b * $x) + $d * cos($b * $y);
      $x = $next;
      // The first steps are still on their way to the attractor.
      if ($count >= 40) { plot([$x, $y]); }
    }
  }

  formula {
    $density = hits() / mean_hits();
    set_gradient(1 - exp(-0.3 * sqrt($exposure * $density)));
  }
}
