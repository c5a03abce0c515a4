// The escape test, and the parameters of a choice of colourings, for any f.
//
// The module shading builds on these, and is the easier to use. With next_rate,
// @blank, @noted and $shade, a formula carries the rates and the notes itself.

include "colouring";
include "lighting";
include "spread";
include "traps";

params {
  $colouring = "smooth" in (
    "smooth", "distance", "stripes", "trap", "relief"
  );  // What the colour shows.
  $stripes = 5 in (1, 20) step 1;  // For stripes: the waves in a full turn.
  trap = 0 in (-2, 2);  // For trap: the middle of the cross.
  $light = 45 in (0, 360);  // For relief: where the light comes from.
}

// The ssq(z) past which an orbit has escaped. The mean of the stripes needs it
// to be large.
function $escape() = $colouring == "smooth" ? 65536 : 1e12;

// The power that f raises a large z to, or 0 if it does nothing of the kind.
function $degree() {
  far = [8e5, 6e5];
  $power = log2(mag(f(2 * far, [0.3, 0.2])) / mag(f(far, [0.3, 0.2])));
  return $power > 1.05 && $power < 30 ? round(100 * $power) / 100 : 0;
}

// The count of an orbit that has escaped, with its fraction if f has a degree.
function $escape_count(z) = $degree() > 0
  ? max(0, $count + 1 - log(log(mag(z))) / log($degree()))
  : $count;

// How fast the next z changes as the pixel moves, if z changes at the rate dz
// and c at the rate dc.
function next_rate(z, c, dz, dc) =
  $colouring == "distance" || $colouring == "relief" ? f'(z, c : dz, dc) : 0;

// What is kept of an orbit: the sum of its stripes, the last of those, and its
// nearest miss of the trap. That fades, since deep in a zoom all orbits start
// alike.
function @blank() = [0, 0, 1e9];
function @noted(@notes, z) {
  if ($colouring == "stripes") {
    @notes[1] = sin($stripes * rad(z));
    @notes[0] += @notes[1];
  } elseif ($colouring == "trap") {
    @notes[2] = min($to_cross(z, trap), 1.1 * @notes[2]);
  }
  return @notes;
}

// A place in the colour table, for each colouring but the smooth one. z changed
// at the rates `across` and `up` as the pixel moved right and up.
function $shade(z, across, up, @notes) {
  // |z| rises in this direction, and this steeply.
  uphill = [real(conj(z) * across), real(conj(z) * up)] / mag(z);
  switch ($colouring) {
    case "distance": {
      $t = 1 / (1 + 0.5 * ($distance(z, uphill) / $pixel_width()) ^ 0.45);
    } break;
    case "stripes": {
      $over = $degree() > 0 ? $overshoot(z, $escape(), $degree()) : 0;
      $mean = $smooth_mean(@notes[0], @notes[1], $over);
      $t = $spread(0.5 + 0.5 * tanh(0.6 * sqrt($count) * $mean), $mean);
    } break;
    case "trap": { $t = 1 / (1 + 8 * sqrt(@notes[2])); } break;
    default: { $t = 0.8 * $relief(uphill, $light, 1.2) ^ 2; }
  }
  return $t;
}
