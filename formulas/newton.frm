// Newton's method for any function: a colour for each root, darker where slow.
//
// The compiler works out the derivative f', and find_roots lists the roots once
// for the whole picture. Black points never settle.
//
// Try: frac render newton --set 'f(z) = z ^ 3 - 2 * z + 2'
fractal {
  params {
    $limit = auto(100) in (1, 1e9);  // The most iterations.
    $tolerance = 1e-6 in (0, 1);  // A step this short has arrived.
    $shade = 1 in (0, 1);  // How much slowness darkens; 0 gives flat colours.
    $reach = 10 in (0.001, 1e6);  // How far from 0 to look for roots.
  }
  include "colouring";
  include "spread";
  mapping { (-2, -1.5, 2, 1.5) => (1000, 750) }

  function f(z) = z ^ 3 - 1;

  formula {
    roots = find_roots(f, -[$reach, $reach], [$reach, $reach]);
    z = current;
    step = 2;
    while ($count < $limit && mag(step) > $tolerance) {
      // On a multiple root the derivative is 0 as well.
      next = ssq(f(z)) == 0 ? 0 : f(z) / f'(z);
      // Rounding blurs such a root. Once the steps have stopped shrinking
      // there, they only wander.
      step = ssq(f(z)) < 1e-20 && !(ssq(next) < ssq(step)) ? 0 : next;
      z -= step;
    }
    if (mag(step) <= $tolerance) {
      // Turning by the golden angle keeps neighbours in the list far apart in
      // hue.
      $hue = 200 + 137.508 * nearest(z, roots);
      // A root that is out of reach is not in the list, so its place has to
      // name it.
      if (max(abs(real(z)), abs(imag(z))) > $reach) {
        $hue = 53 * floor(mag(z - [0.3, 0.1] * $reach));
      }

      $passes = $settled_count(step, $tolerance);
      $t = $spread(1 - exp(-max(0, $passes - 4) / 9), $passes);
      $slowness = $shade * $t;
      set_color_hsv(
        fmod($hue, 360), 150 + 100 * $slowness, 250 - 215 * $slowness
      );
      $light = 1 - 0.85 * $slowness;
      if (palette_size() > 0) {
        $entry = palette_size() * fmod($hue, 360) / 360;
        set_color($light * get_entry($entry));
      }
    }
  }
}
