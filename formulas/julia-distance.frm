// A Julia set as a glowing wire, by its distance from each pixel.
//
// $pixels_to_set follows the slope of z back through the whole orbit, whatever
// made it. So any polynomial can take the place of f.
//
// Try: frac render julia-distance --set 'f(z) = z ^ 3 + c' \
//      --set 'c=[0.53, 0.42]'
fractal {
  params {
    c = [-0.162, 1.04] in ([-2, -2], [2, 2]);  // The constant in f.
    $limit = auto(500)
      in (1, 1e9);  // Iterations before a point counts as inside.
    $glow = 0.01
      in (0.0001, 0.2);  // How far the light reaches, as a share of the width.
  }
  include "exterior";
  include "spread";
  mapping { (-1.8, -1.35, 1.8, 1.35) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [3 4 16] [10 25 80] [20 110 210] [120 225 255] [255 255 255]
      }
    }
  }

  function f(z) = z ^ 2 + c;

  formula {
    z = current;
    while ($count < $limit && ssq(z) < 1e8) { z = f(z); }
    $pixels = $count < $limit ? $pixels_to_set(z) : 0;
    $reach = $glow * $mapping_x_pixels;
    $t = 1 / (1 + ($pixels / $reach) ^ 0.6 * 1.6);
    if ($equalize > 0) { $t = mix($t, equalize($t) ^ 2, $equalize); }
    set_gradient($t);
  }
}
