// Measures of a point outside a set, from the z at which its orbit escaped.
//
// They read no $count and need no derivative, so they serve for any loop and
// any map. The larger z has grown, the more exact they are.

// The count of an orbit that escaped in $n iterations, each of which raised z
// to $power, with the fraction of the last that it really needed.
function $fractional_count($n, z, $power) =
  $n + 1 - log(log(mag(z))) / log($power);

// About how many pixels away the set is. After John Milnor and William
// Thurston.
function $pixels_to_set(z) = mag(z) * log(mag(z)) / mag(slope(mag(z)));
