// Measures of an orbit that has ended, which change smoothly between pixels.
//
// Each is for use after the main loop, with the last z.

// The count of an orbit that escaped by squaring, with the fraction of its last
// iteration that it really needed.
function $smooth_count(z) = $count + 1 - log(log(mag(z))) / $m_ln2;

// How much of its last iteration an orbit did not need, from 0 to 1. It ended
// when ssq(z) passed $escape, and each iteration raised z to $power.
function $overshoot(z, $escape, $power) =
  log(log(ssq(z)) / log($escape)) / log($power);

// The smooth count of Newton's method, where each iteration squares the error.
function $settled_count(step, $tolerance) =
  $count - min(1, log(log(mag(step)) / log($tolerance)) / $m_ln2);

// The mean of a sum over the orbit, whose last term is $last. Blending the
// means with and without that term removes the jumps from band to band.
function $smooth_mean($sum, $last, $overshoot) =
  $sum / $count * (1 - $overshoot)
    + ($sum - $last) / max(1, $count - 1) * $overshoot;

// About how far the pixel is from the set. slope is the derivative of z.
function $distance(z, slope) = mag(z) * log(mag(z)) / mag(slope);

// The width of the view, and of one pixel.
function $view_width() = abs($mapping_x_end - $mapping_x_start);
function $pixel_width() = $view_width() / $mapping_x_pixels;
