// Orbit traps: the distance from z to a shape.
//
// Keep the least over the orbit, as in $miss = min($miss, $to_cross(z, 0)).

function $to_point(z, centre) = mag(z - centre);

function $to_ring(z, centre, $radius) = abs(mag(z - centre) - $radius);

// The line runs through a point, at an angle in degrees.
function $to_line(z, point, $angle) = abs(imag(rotate(z - point, 0, -$angle)));

// The two lines through a point that run along the axes.
function $to_cross(z, centre) =
  min(abs(real(z - centre)), abs(imag(z - centre)));

// The outline of an upright square, whose sides are $reach from its centre.
function $to_square(z, centre, $reach) =
  abs(max(abs(real(z - centre)), abs(imag(z - centre))) - $reach);

function $to_segment(z, from, to) =
  mag(z - mix(from, to, clamp(real((z - from) / (to - from)), 0, 1)));

// 1 on the trap, fading towards 0 at a few times $width from it.
function $glow($miss, $width) = exp(-$miss / $width);
