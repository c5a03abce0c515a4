// Barnsley's fern: four linear maps, each of which makes the whole into a part.
//
// A point that jumps by one of them at random, again and again, traces the
// shape. This is the chaos game. Found by Michael Barnsley.
//
// Try: frac render fern --set curl=-0.08
fractal {
  params {
    $curl = 0.04 in (-0.1, 0.1);  // How far the stem bends at each leaf.
    $samples = 3e5 in (1, 1e12);  // The orbits. More give a finer grain.
    $exposure = 1 in (0.1, 10);  // How bright the picture is.
  }
  mapping { (-3.8, -0.35, 4.2, 10.32) => (750, 1000) }
  colors {
    define {
      gradient(256) {
        [6 12 12] [12 60 35] [40 130 50] [130 195 70] [230 245 170]
      }
    }
  }

  // A map has a row [a, b, e] for each part of its result.
  function jump(z, @across, @up) {
    @point = [real(z), imag(z), 1];
    return [dot(@across, @point), dot(@up, @point)];
  }

  scatter($samples) {
    z = 0;
    while ($count < 150) {
      $dice = random($count);
      z = $dice < 0.01 ? jump(z, 0, [0, 0.16, 0])
        : $dice < 0.08 ? jump(z, [0.2, -0.26, 0], [0.23, 0.22, 1.6])
        : $dice < 0.15 ? jump(z, [-0.15, 0.28, 0], [0.26, 0.24, 0.44])
        : jump(z, [0.85, $curl, 0], [-$curl, 0.85, 1.6]);
      if ($count >= 30) { plot(z); }
    }
  }

  formula {
    $density = hits() / mean_hits();
    set_gradient(1 - exp(-0.42 * sqrt($exposure * $density)));
  }
}
