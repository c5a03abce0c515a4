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
      $is_open = $is_open && hash(floor(square / 2 ^ $up), $level - $up) < $split;
    }
    return $is_open;
  }

  formula {
    $ink = 0;
    for ($level = 0; $level < $levels; $level++) {
      z = current * 2 ^ $level;
      $ground = $level % 2;
      square = floor(z);
      if ($is_drawn(square, $level)) {
        p = fract(z);
        if (hash(square, -1 - $level) < 0.5) { p = [1 - real(p), imag(p)]; }
        $arc = abs(min(mag(p), mag(p - [1, 1])) - 0.5);
        $ink = mix($ground, 1 - $ground, $coverage(1 / 6 - $arc));
      }
    }
    set_gradient($ink);
  }
}
