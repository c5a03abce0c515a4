// Pickover stalks: how close each orbit comes to the two axes.
//
// This trap stops nothing. It only remembers the nearest miss, and the axes
// appear as stalks that grow from the Mandelbrot set. After Clifford Pickover.
fractal {
  params {
    $limit = auto(300) in (1, 1e9);  // The most iterations.
    $width = 0.02 in (0.001, 0.5);  // How far a stalk's light reaches.
  }
  include "spread";
  include "traps";
  mapping { (-0.38, 0.72, 0.14, 1.11) => (1000, 750) }

  formula {
    z = current;
    $upright = $level = 1e9;
    while ($count < $limit && ssq(z) < 400) {
      z = z ^ 2 + current;
      $upright = min(abs(real(z)), $upright);
      $level = min(abs(imag(z)), $level);
    }
    $green = $glow($upright, $width);
    $gold = $glow($level, $width);
    if ($equalize > 0) {
      $green = mix($green, equalize(-$upright) ^ 8, $equalize);
      $gold = mix($gold, equalize(-$level) ^ 8, $equalize);
    }
    $inside = $count < $limit ? 1 : 0.35;
    set_color($inside * (
      [6, 12, 24] + [30, 170, 170] * $green + [240, 110, 20] * $gold
    ));
    if (palette_size() > 0) {
      set_gradient($inside * (0.4 * $green + 0.6 * $gold));
    }
  }
}
