// Keeps the colours spread over the view as a zoom goes deep.

params {
  $equalize = smoothstep(4, 8, $depth)
    in (0, 1);  // How far to spread the colours evenly over the view.
}

// $t near the formula's own view, and deeper in, the share of the pixels that
// have a smaller $measure. All calls share one ranking, so a pixel makes one.
function $spread($t, $measure) =
  $equalize > 0 ? mix($t, equalize($measure), $equalize) : $t;
