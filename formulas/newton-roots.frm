// Newton's method for the polynomial with the roots that you list.
//
// f multiplies a factor for each root, and the compiler works out f' through
// that loop.
//
// Try: frac render newton-roots --set 'roots=list(1, -1, [0, 0.4], [0.2, -1])'
fractal {
  params {
    roots = list([1.2, 0.3], [0.1, 0.95], [-1.2, 0.6],
                 [-0.8, -0.75], [0.6, -0.85]);  // Any number of them.
    $limit = auto(400) in (1, 1e9);  // The most iterations.
    $tolerance = 1e-6 in (0, 1);  // A step this short has arrived.
    $shade = 1 in (0, 1);  // How much slowness darkens; 0 gives flat colours.
  }
  include "colouring";
  include "spread";
  mapping { (-2, -1.5, 2, 1.5) => (1000, 750) }

  function f(z) {
    product = 1;
    for ($k = 0; $k < len(roots); $k++) { product *= z - roots[$k]; }
    return product;
  }

  formula {
    z = current;
    step = 2;
    while ($count < $limit && mag(step) > $tolerance) {
      // On a multiple root the derivative is 0 as well.
      value = f(z);
      step = real(value) == 0 && imag(value) == 0 ? 0 : value / f'(z);
      z -= step;
    }
    if (mag(step) <= $tolerance) {
      $passes = $settled_count(step, $tolerance);
      $t = $spread(1 - exp(-max(0, $passes - 4) / (5 + len(roots))), $passes);
      $slowness = $shade * $t;
      // Turning by the golden angle keeps neighbours in the list far apart in
      // hue.
      set_color_hsv(
        fmod(200 + 137.508 * nearest(z, roots), 360),
        150 + 100 * $slowness,
        250 - 215 * $slowness
      );
      $light = 1 - 0.85 * $slowness;
      if (palette_size() > 0) {
        $entry = palette_size() * (nearest(z, roots) + 0.5) / len(roots);
        set_color($light * get_entry($entry));
      }
    }
  }
}
