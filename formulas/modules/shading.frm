// A choice of colourings that watch an orbit, for any function f(z, c).
//
// Call observe(z) after each iteration, and $tone(z) once z has escaped, as the
// bundled mandelbrot does. The parameters and $escape() are escape-time's.

include "colouring";
include "escape-time";
include "exterior";
include "lighting";
include "spread";
include "traps";

state {
  $wave = $waves = 0;  // The last stripe, and the sum of them all.
  $miss = 1e9;  // How near the orbit has come to the trap.
}

// Takes note of one point of the orbit. What the colouring does not read is
// never worked out.
function observe(z) {
  $wave = sin($stripes * rad(z));
  $waves += $wave;
  // An old miss fades, since deep in a zoom all orbits start alike.
  $miss = min($to_cross(z, trap), 1.1 * $miss);
}

// The place in the colour table for a smooth count. A formula may define its
// own, which then wins.
function $count_tone($passes) = 0.4 * log(1 + $passes / 8);

// The place in the colour table for an orbit that has escaped to z.
function $tone(z) {
  switch ($colouring) {
    case "smooth": {
      $passes = $escape_count(z);
      $t = $spread($count_tone($passes), $passes);
    } break;
    case "distance": { $t = 1 / (1 + 0.5 * $pixels_to_set(z) ^ 0.45); } break;
    case "stripes": {
      $over = $degree() > 0 ? $overshoot(z, $escape(), $degree()) : 0;
      $mean = $smooth_mean($waves, $wave, $over);
      $t = $spread(0.5 + 0.5 * tanh(0.6 * sqrt($count) * $mean), $mean);
    } break;
    case "trap": { $t = 1 / (1 + 8 * sqrt($miss)); } break;
    default: { $t = 0.8 * $relief(slope(mag(z)), $light, 1.2) ^ 2; }
  }
  // A real variable keeps no NaN, so an orbit that has overflowed gets 0.
  return $t;
}
