// The tower c ^ c ^ c ^ ..., coloured by the length of its final cycle.
//
// The loop runs until the orbit has settled. A second loop then counts the
// iterations until it comes round.
//
// Try: frac render power-tower --center -2.45,0 --zoom 5 --palette dusk
fractal {
  params {
    $settle = 200 in (1, 10000);   // Iterations before looking for a cycle.
    $longest = 40 in (1, 1000);    // The longest cycle to look for.
  }
  mapping { (-2.9, -1.5, 1.1, 1.5) => (1000, 750) }

  function f(z) = current ^ z;

  formula {
    z = current;
    $pull = 0;
    while ($count < $settle && real(z * log(current)) < 300) {
      // The smaller the derivative is on average, the more strongly the cycle
      // attracts.
      $pull += max(-8, log(mag(f'(z))));
      z = f(z);
    }
    if ($count >= $settle) {
      start = z;
      for ($period = 1; $period <= $longest; $period++) {
        z = f(z);
        if (mag(z - start) < 0.01 * mag(start) + 1e-9) { break; }
      }
      $strength = 1 - exp(min(0, 1.2 * $pull / $count));
      set_color_hsv(
        fmod(140 + 151 * $period, 360) * 0.6 + 10,
        110 + 120 * $strength,
        255 - 185 * $strength
      );
      $light = 1 - 0.7 * $strength;
      if (palette_size() > 0) {
        $entry = palette_size() * fmod(140 + 151 * $period, 360) / 360;
        set_color($light * get_entry($entry));
      }
    } else {
      $near = 1 - exp(-$count / 30);
      set_color([12, 10, 28] + [150, 130, 130] * $near);
    }
  }
}
