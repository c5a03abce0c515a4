// Shapes that are drawn by a value's slope: smooth edges, and lit surfaces.
//
// Slopes are by the pixel, so these look alike at any zoom, and through any map
// that has bent the plane.

include "lighting";

// About how many pixels away $level is 0, with the sign of $level.
function $pixels_to_zero($level) = $level / mag(slope($level));

// How much of the pixel lies where $level is above 0, from 0 to 1.
function $coverage($level) = clamp(0.5 + $pixels_to_zero($level), 0, 1);

// The direction straight out of a landscape whose height is in pixels.
function @facing($height) = normalize([-ddx($height), -ddy($height), 1]);

// The direction straight out of a ball, at a point of the unit disc under it.
function @dome(point) =
  [real(point), imag(point), sqrt(max(0, 1 - ssq(point)))];

// Paint with a gloss, under a lamp at the top left and a dim one opposite.
function @glazed(@paint, @normal) {
  @lamp = @direction(125, 48);
  $lit = 0.2 + 0.85 * $diffuse(@normal, @lamp) ^ 1.3
    + 0.3 * $diffuse(@normal, @direction(-55, -10));
  return $lit * @paint + 170 * $specular(@normal, @lamp, [0, 0, -1], 70);
}
