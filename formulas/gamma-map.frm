// The gamma function, applied again and again.
//
// Most points settle at 1, where the function has a fixed point. The colour shows how long that takes, and the
// light the direction that they come from. Black points fly off, or land on a pole.
//
// Try: frac render gamma-map --center -2.6,0 --zoom 8
fractal {
  params {
    $limit = 80 * max(1, floor(2 * $depth - 7)) in (1, 1e9);   // The most passes.
  }
  mapping { (-5, -4.5, 7, 4.5) => (1000, 750) }
  colors { define { gradient(256) { [250 240 215] [235 160 70] [170 50 80] [50 40 110] [10 20 45] } } }

  formula {
    z = current;
    while ($count < $limit && ssq(z - 1) > 1e-6) {
      z = cgamma(z);
    }
    if (ssq(z - 1) <= 1e-6) {
      // Near 1, each pass shrinks the distance by Euler's constant.
      $passes = $count - log2(mag(z - 1) / 1e-3) / log2(0.5772);
      set_gradient(clamp(equalize($passes) + 0.05 * cos(2 * arg(z - 1)), 0, 1));
    }
  }
}
