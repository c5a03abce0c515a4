// Truchet tiles at several scales: two arcs in each square, turned by chance.
//
// hash gives all the pixels of a square the same dice. Some squares split into
// four, with the two colours swapped, and discs at the corners make every arc
// run on. After Sébastien Truchet, Cyril Smith and Christopher Carlson.
//
// Try: frac render truchet --set split=0.7 --seed 3 --palette porcelain
fractal {
  params {
    $levels = 4 in (1, 8) step 1;  // The sizes of square.
    $split = 0.5 in (0, 1);  // The chance that a square splits.
  }
  include "surface";
  mapping { (0, 0, 6, 4.5) => (1000, 750) }
  colors {
    define {
      stops(smooth, oklab) {
        0: "#0e1a38"; 0.25: "#17739a"; 0.5: "#a8324a"; 0.75: "#f0a23c";
        1: "#fff3d6";
      }
    }
  }

  // Whether a square of this level is drawn: all that hold it have split, and
  // it has not.
  function $is_drawn(square, $level) {
    $is_open = $level == $levels - 1 || hash(square, $level) >= $split;
    for ($up = 1; $up <= $level; $up++) {
      parent = floor(square / 2 ^ $up);
      $is_open = $is_open && hash(parent, $level - $up) < $split;
    }
    return $is_open;
  }

  // Paints a square at p, from its middle. Its discs reach past its edges.
  function paint(&$ink, p, $ground) {
    folded = [abs(real(p)), abs(imag(p))];
    if (max(real(folded), imag(folded)) <= 0.5) {
      $arc = abs(min(mag(p + [0.5, 0.5]), mag(p - [0.5, 0.5])) - 0.5);
      $ink = mix($ground, 1 - $ground, $coverage(1 / 6 - $arc));
    } else {
      $to_end = min(mag(folded - 0.5), mag(folded - 0.5i));
      $ink = mix($ink, 1 - $ground, $coverage(1 / 6 - $to_end));
      $ink = mix($ink, $ground, $coverage(1 / 3 - mag(folded - [0.5, 0.5])));
    }
  }

  formula {
    $ink = 0;
    for ($level = 0; $level < $levels; $level++) {
      z = current * 2 ^ $level;
      // Only the four squares round the nearest corner can reach the pixel.
      for ($k = 0; $k < 4; $k++) {
        square = round(z) - [$k % 2, floor($k / 2)];
        p = z - square - [0.5, 0.5];
        if (hash(square, -1 - $level) < 0.5) { p = conj(p); }
        if ($is_drawn(square, $level)) { paint(&$ink, p, $level % 2); }
      }
    }
    $tint = 0.5 + 0.5 * sin(dot(current, [0.5, 0.7]) - 3);
    @dark = gradient(0.2 * (1 - $tint));
    set_color(mix(@dark, gradient(1 - 0.3 * $tint), $ink));
  }
}
