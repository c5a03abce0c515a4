// An orbit trap made of a word.
//
// text_intersect gives the distance from z to the strokes of some text.
// Squaring wraps the plane twice around 0, so each iteration doubles the number
// of copies.
//
// Try: frac render text-trap --set 'c=[-0.8, 0.17]' --set height=0.25 \
//      --set 'corner=[-0.3, -0.1]' --zoom 2.2
fractal {
  params {
    c = [-0.12, 0.74] in ([-2, -2], [2, 2]);         // The Julia constant.
    corner = [-0.52, -0.16] in ([-2, -2], [2, 2]);   // Where the word starts.
    $height = 0.42 in (0.02, 2);                     // Of the letters.
  }
  include "colouring";
  mapping { (-1.6, -1.2, 1.6, 1.2) => (1000, 750) }

  formula {
    z = current;
    $stroke = -1;
    while ($count < 40 && ssq(z) < 65536) {
      $stroke = text_intersect("frac", corner, $height, $height / 16, z);
      if ($stroke >= 0) { break; }
      z = z ^ 2 + c;
    }
    if ($stroke >= 0) {
      $round = sqrt(1 - $stroke ^ 2);
      set_color_hsv(
        fmod(45 + 330 * $count, 360), 220 - 150 * $round ^ 6, 90 + 165 * $round
      );
      if (palette_size() > 0) { set_gradient(0.55 + 0.45 * $round); }
    } elseif ($count < 40) {
      $near = 1 - exp(-max(0, $smooth_count(z) - 2) / 12);
      set_color([8, 12, 28] + [30, 110, 170] * $near);
      if (palette_size() > 0) { set_gradient(0.5 * $near); }
    } else {
      set_color(16, 12, 36);
    }
  }
}
