// A fractal flame with density estimation: sharp where dense, soft where thin.
//
// Few points reach the faint parts of a flame, which leaves them grainy. So a
// pixel takes the mean of its neighbours' hits, over a disc that is the wider
// the fewer those are. After Scott Draves and Erik Reckase.
//
// Try: frac render flame-density --set blur=0
fractal {
  params {
    $arms = 3 in (2, 12) step 1;  // The symmetry of the whole.
    $blur = 3 in (0, 8) step 1;  // The widest radius, in sample points.
    $samples = 1e5 in (1, 1e12);  // The orbits. More give a finer grain.
    $exposure = 1 in (0.1, 10);  // How bright the picture is.
  }
  mapping { (-2, -1.5, 2, 1.5) => (1000, 750) }
  colors {
    define {
      stops(smooth) {
        0: "#ffe9b0"; 0.3: "#ff8a2a"; 0.55: "#d6336c"; 0.8: "#3a6cf0";
        1: "#50e0e8";
      }
    }
  }

  // One of the $n values of z ^ ($power / $n), chosen by a number below 1.
  function root(z, $power, $n, $dice) = polar(
    mag(z) ^ ($power / $n), (arg(z) + 2 * $m_pi * floor($dice * $n)) / $n
  );

  scatter($samples) {
    z = [random(-1), random(-2)];
    $hue = 0;
    while ($count < 120) {
      $dice = random(2 * $count);
      $which = random(2 * $count + 1);
      if ($dice < 0.6) {
        z = root([0.7, 0.7] * z + 0.3, -1, $arms, $which);
        $hue = mix($hue, 1, 0.3);
      } elseif ($dice < 0.85) {
        z = 0.45 * root(z + 0.2, -1, 5 * $arms, $which);
        $hue = mix($hue, 0, 0.8);
      } else {
        z = 0.6 * z / (1 + ssq(z));
        $hue = mix($hue, 0.3, 0.8);
      }
      if ($count >= 20) {
        @color = gradient($hue);
        for ($k = 0; $k < 3; $k++) { plot(z, $k, @color[$k]); }
        plot(z, 3);
      }
    }
  }

  formula {
    $near = 0;
    for ($k = 0; $k < 9; $k++) {
      $near += hits(3, $k % 3 - 1, floor($k / 3) - 1) / 9;
    }
    $radius = 0.01 + $blur / (1 + $near) ^ 0.5;
    @sum = 0;
    $points = $weights = 0;
    for ($up = -$blur; $up <= $blur; $up++) {
      for ($right = -$blur; $right <= $blur; $right++) {
        $weight = exp(-2 * ssq([$right, $up]) / $radius ^ 2);
        @sum += $weight * hits([0, 1, 2], $right, $up);
        $points += $weight * hits(3, $right, $up);
        $weights += $weight;
      }
    }
    if ($points > 0) {
      $density = $points / $weights / mean_hits(3);
      $light = (0.25 * log(1 + 4 * $exposure * $density)) ^ 0.8;
      set_color($light * @sum / $points + 255 * max(0, $light - 0.8));
    }
  }
}
