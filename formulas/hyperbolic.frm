// A tiling of the hyperbolic plane, in Henri Poincaré's disc.
//
// Three mirrors bound a triangle: two lines and a circle. A pixel is reflected
// until it lies between them, and takes the colour that it finds there. Slopes
// go through the mirrors, so every edge is smooth. After H. S. M. Coxeter.
//
// Try: frac render hyperbolic --set sides=5 --set meeting=4 --palette peacock
fractal {
  params {
    $sides = 7 in (3, 12) step 1;  // Of each tile.
    $meeting = 3 in (3, 12) step 1;  // The tiles at each corner.
    middle = 0 in (-0.7, 0.7);  // The point that is brought to the middle.
    @ground = "#0b0d1a";  // The colour round the disc.
    @gold = "#ffd98a";  // The colour of the lines.
  }
  include "surface";
  mapping { (-1.4, -1.05, 1.4, 1.05) => (1000, 750) }
  colors {
    define {
      stops(smooth, oklab) {
        0: "#fff3d6"; 0.2: "#f0a23c"; 0.42: "#a8324a"; 0.6: "#1c2250";
        0.8: "#17739a"; 1: "#7fdccf";
      }
    }
  }

  formula {
    // The round mirror meets the rim squarely, and the slanted line at half a
    // tile's corner. There is one if (sides - 2) (meeting - 2) is above 4.
    $wedge = $m_pi / $sides;
    $centre = 1 / sqrt(1 - (sin($wedge) / cos($m_pi / $meeting)) ^ 2);
    $square = $centre ^ 2 - 1;

    z = (current + middle) / (1 + conj(middle) * current);
    $is_home = ssq(z) >= 1;
    while ($count < 60 && !$is_home) {
      z = polar(mag(z), abs(wrap(arg(z) + $wedge, 2 * $wedge) - $wedge));
      $is_home = ssq(z - $centre) > $square;
      if (!$is_home) { z = $centre + $square / conj(z - $centre); }
    }

    $edge = mag(z - $centre) - sqrt($square);
    $apothem = $centre - sqrt($square);
    $star = real(z * polar(1, -2.4 * $wedge)) / $apothem;
    @color = gradient($star < 0.5 ? 0.8 * $star : 1.25 - 0.6 * $star);
    $line = min($edge / $apothem, abs($star - 0.5));
    @color = mix(@color, @gold, $coverage(0.02 - $line));
    set_color(mix(@ground, @color, $coverage(1 - mag(current))));
  }
}
