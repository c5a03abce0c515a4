// Light on a relief in the plane, and on a solid in space.

// How brightly a slope that falls towards `outward` is lit, from 0 to 1. The
// light stands at an angle in degrees, and at a height of about 1 or more.
function $relief(outward, $angle, $height) =
  (real(rotate(outward, 0, -$angle)) / mag(outward) + $height) / (1 + $height);

function @unit(@v) = @v / mag(@v);

// The direction at a bearing from the x axis, and a height towards the z axis,
// both in degrees.
function @direction($bearing, $height) {
  level = polar(cos(deg2rad($height)), deg2rad($bearing));
  return [real(level), imag(level), sin(deg2rad($height))];
}

// The direction from @eye through a point of a picture of the origin. The z
// axis is up, and the picture stands at a distance of 1.
function @ray(@eye, point) {
  @ahead = @unit(-@eye);
  @right = @unit(cross(@ahead, [0, 0, 1]));
  @up = cross(@right, @ahead);
  return @unit(@ahead + real(point) * @right + imag(point) * @up);
}

// Lambert's matt light, and Blinn's highlight. All vectors have a length of 1,
// and @light points at the lamp.
function $diffuse(@normal, @light) = max(0, dot(@normal, @light));
function $specular(@normal, @light, @ray, $gloss) =
  $diffuse(@normal, @unit(@light - @ray)) ^ $gloss;

// The rest call your own function $estimate(@p), which must never overstate the
// distance from @p to the solid.

// The direction straight out of the solid, as seen at the scale of $h.
function @normal(@p, $h) = @unit([
  $estimate(@p + [$h, 0, 0]), $estimate(@p + [0, $h, 0]),
  $estimate(@p + [0, 0, $h])
] - $estimate(@p));

// How much of a lamp's light reaches @p from within $reach. A near miss casts a
// half shadow.
function $sunlight(@p, @light, $reach) {
  $open = 1;
  $way = $reach / 100;
  for ($k = 0; $k < 60 && $way < $reach && $open > 0.01; $k++) {
    $room = $estimate(@p + $way * @light);
    $open = min($open, 12 * $room / $way);
    $way += max($room, $reach / 300);
  }
  return smoothstep(0.01, 1, $open);
}

// How open to the sky a point of the surface is, within $reach: 0 to 1.
function $skylight(@p, @normal, $reach) {
  $open = 0;
  for ($k = 1; $k <= 5; $k++) {
    $way = $reach * ($k / 5) ^ 2;
    $open += clamp($estimate(@p + $way * @normal) / $way, 0, 1) / 5;
  }
  return $open;
}
