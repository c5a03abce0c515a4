// A Julia set that glows on a transparent ground, to lay over something else.
//
// The alpha falls off with the distance to the set.
//
// Try: frac render cutout --background 101830 --rotate 30
fractal {
  params {
    c = [-0.8, 0.156] in ([-2, -2], [2, 2]);  // Which Julia set.
    $limit = auto(500)
      in (1, 1e9);  // Iterations before a point counts as inside.
    $glow = 0.06
      in (0.001, 0.2);  // How far the glow reaches, as a share of the width.
  }
  include "exterior";
  mapping { (-1.7, -1.275, 1.7, 1.275) => (1000, 750) }
  colors {
    define {
      gradient(256) { [255 245 210] [255 170 40] [220 40 70] [90 20 140] }
    }
  }

  formula {
    z = current;
    while ($count < $limit && ssq(z) < 1e8) { z = z ^ 2 + c; }
    $pixels = $count < $limit ? $pixels_to_set(z) : 0;
    $far = clamp($pixels / $mapping_x_pixels / $glow, 0, 1);
    set_gradient($far ^ 0.3);
    set_alpha(255 * (1 - smoothstep(0, 1, sqrt($far))));
  }
}
