// Voronoi cells within cells, as stained glass.
//
// Each square of a grid holds one site, placed by hash. A pixel belongs to the
// nearest, and the lead runs where the two nearest are equally far. After
// Georgy Voronoy, by Steven Worley's method.
//
// Try: frac render voronoi --set 'distance(z) = abs(real(z)) + abs(imag(z))'
fractal {
  params {
    $levels = 3 in (1, 5) step 1;  // The sizes of cell.
    $jitter = 0.9 in (0, 1);  // How far a site strays from its square's middle.
  }
  include "sorting";
  include "surface";
  mapping { (0, 0, 6, 4.5) => (1000, 750) }
  colors {
    define {
      stops(smooth, cyclic, oklab) {
        0: "#1c3f9a"; 0.2: "#22b0c0"; 0.4: "#fbeeb8"; 0.6: "#f59a25";
        0.8: "#c22850";
      }
    }
  }

  function $distance(z) = mag(z);

  // How far z is from the edge of its cell, whose site is left in `site`.
  function $margin(z, &site) {
    $nearest = array(2);
    $nearest[0] = $nearest[1] = 9;
    site = 0;
    for ($k = 0; $k < 9; $k++) {
      square = floor(z) + [$k % 3 - 1, floor($k / 3) - 1];
      stray = [hash(square, 0), hash(square, 1)] - [0.5, 0.5];
      other = square + [0.5, 0.5] + $jitter * stray;
      if ($distance(other - z) < $nearest[0]) { site = other; }
      keep_least(&$nearest, $distance(other - z));
    }
    return $nearest[1] - $nearest[0];
  }

  formula {
    z = current;
    $hue = 0;
    $light = 1;
    for ($level = 0; $level < $levels; $level++) {
      $margin = $margin(z, &site);
      $hue += hash(site) * 0.25 ^ $level;
      $light *= $coverage($margin - 0.04) * (0.7 + 0.35 * tanh(4 * $margin));
      // Each cell gets a finer grid of its own.
      z = 3 * z + 40 * site;
    }
    set_color($light * gradient($hue));
  }
}
