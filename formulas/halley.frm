// Halley's method, which uses the second derivative to outrun Newton's.
//
// f'' comes from the compiler, like f'. Taking too long a step makes the orbit
// spiral in, and swells the borders into beads.
//
// Try: frac render halley --set 'relax=[1.2, 0.7]' --set equalize=1 \
//      --palette dusk
// Try: frac render halley --set 'f(z) = sin(z) - z / 2' --zoom 0.2
fractal {
  params {
    relax = [1.35, 0.35] in ([0, -1], [2, 1]);  // How much of the step to take.
    $limit = auto(200) in (1, 1e9);  // The most iterations.
  }
  include "spread";
  mapping { (-1.6, -1.2, 1.6, 1.2) => (1000, 750) }

  function f(z) = z ^ 7 - 1;

  formula {
    z = current;
    step = 1;
    $effort = 0;
    while ($count < $limit && ssq(step) > 1e-10) {
      step = 2 * f(z) * f'(z) / (2 * f'(z) ^ 2 - f(z) * f''(z));
      z -= relax * step;
      $effort += mag(step) / (mag(step) + 0.02);
    }
    if ($count < $limit) {
      $light = exp(-$effort / 9);
      if ($equalize > 0) {
        $light = mix($light, 0.9 * equalize(-$effort), $equalize);
      }
      // A step that divides by 0, as at z = 0, leaves no z to take a hue from.
      if (ssq(z) < 1e300) {
        set_color_hsv(
          fmod(360 + 35 * cos(rad(z)) + 25 * sin(rad(z)), 360),
          255 - 250 * $light,
          255 * min(1, 1.9 * $light)
        );
      }
      if (palette_size() > 0) { set_gradient($light); }
    }
  }
}
