// A fractal flame: the chaos game with bent maps, and colour by log density.
//
// Each map is a linear one, and then a variation that bends the plane. An orbit
// carries a colour, which moves towards that of each map it takes. Three
// channels sum the colours, and a fourth counts the points. By Scott Draves.
//
// Try: frac render flame --set bend=spherical --set arms=3
fractal {
  params {
    $bend = "swirl" in (
      "spherical", "swirl", "sinusoidal", "horseshoe", "bubble"
    );  // The variation of the second map.
    $arms = 5 in (1, 12) step 1;  // The symmetry of the whole.
    $twist = 38 in (-180, 180);  // How far the first map turns, in degrees.
    $samples = 3e5 in (1, 1e12);  // The orbits. More give a finer grain.
    $exposure = 1 in (0.1, 10);  // How bright the picture is.
  }
  mapping { (-2, -1.5, 2, 1.5) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [255 235 170] [255 150 40] [230 50 70] [130 60 220] [40 170 255]
      }
    }
  }

  function bent(z) {
    switch ($bend) {
      case "spherical": { return z / ssq(z); }
      case "swirl": { return z * polar(1, ssq(z)); }
      case "sinusoidal": { return [sin(real(z)), sin(imag(z))]; }
      case "horseshoe": { return z ^ 2 / mag(z); }
      default: { return 4 * z / (ssq(z) + 4); }
    }
  }

  // The julia variation takes one of the roots, by chance.
  function julia(z, $dice) = polar(
    ssq(z) ^ (-0.5 / $arms), (arg(z) + 2 * $m_pi * floor($dice * $arms)) / $arms
  );

  scatter($samples) {
    z = [random(-1), random(-2)];
    $hue = 0;
    while ($count < 120) {
      $dice = random($count);
      if ($dice < 0.5) {
        z = polar(0.86, deg2rad($twist)) * z + [0.12, 0.2];
        $hue = mix($hue, 1, 0.2);
      } elseif ($dice < 0.7) {
        z = 0.5 * bent(z + [0.9, 0.1]) + [-0.3, 0.1];
        $hue = mix($hue, 0.3, 0.6);
      } else {
        z = julia(z, ($dice - 0.7) / 0.3);
        $hue = mix($hue, 0, 0.6);
      }
      if ($count >= 20) {
        @color = gradient($hue);
        for ($k = 0; $k < 3; $k++) { plot(z, $k, @color[$k]); }
        plot(z, 3);
      }
    }
  }

  formula {
    if (hits(3) > 0) {
      @color = hits([0, 1, 2]) / hits(3);
      $light = (0.22 * log(1 + 3 * $exposure * hits(3) / mean_hits(3))) ^ 0.8;
      // The densest parts burn out to white.
      set_color($light * @color + 255 * max(0, $light - 0.8));
    }
  }
}
