// Measures of a point inside a set, from the cycle that attracts its orbit.
//
// Call watch(z) after each iteration of your own function f(z, c), from a
// critical point at 0. The method is Claude Heiland-Allen's.

state {
  // The iterations at which z came nearer to 0 than ever before.
  $periods = array(40);
  $found = 0;
  $nearest = 1e9;
  $atom = 0;
}

// Takes note of one point of the orbit.
function watch(z) {
  if (ssq(z) < $nearest) {
    $nearest = ssq(z);
    $atom = $count + 1;
    $periods[$found] = $atom;
    $found++;
  }
}

// The iteration at which the orbit came nearest to 0. It is the same all over
// an atom domain, which surrounds a part of the set that has this period.
function $atom_domain() = $atom;

private function lap(z, c, $period) {
  for ($k = 0; $k < $period; $k++) { z = f(z, c); }
  return z;
}

// The period of the attracting cycle, or 0 if none is found. One lap of the
// cycle scales a small error by `multiplier`, which runs from 0 in the middle
// of a bulb to the unit circle at its rim.
function $find_cycle(c, &multiplier) {
  multiplier = 1;
  for ($k = 0; $k < min($found, len($periods)); $k++) {
    // Newton's method looks for a z that comes back to itself.
    $period = $periods[$k];
    z = lap(0, c, $period);
    step = 1;
    for ($tries = 0; $tries < 12 && ssq(step) > 1e-24; $tries++) {
      multiplier = lap'(z, c, $period);
      step = (lap(z, c, $period) - z) / (multiplier - 1);
      z -= step;
    }
    if (ssq(step) <= 1e-24 && ssq(multiplier) < 1) { return $period; }
  }
  return 0;
}

// About how many pixels away the rim of the bulb is.
function $pixels_to_rim(multiplier) =
  (1 - ssq(multiplier)) / (2 * mag(ddx(multiplier)));
