// Easing and keyframes, for values that follow $time.
//
// A track is a chain of keys. This one rests at 1, rises to 3, and falls to 2:
//
//   $power = $key($key(1, $time, 0.1, 0.4, 3), $time, 0.6, 1, 2);

// Each of these runs from 0 to 1 as $t does, and stays there beyond.
function $ease_in($t) = clamp($t, 0, 1) ^ 2;
function $ease_out($t) = 1 - $ease_in(1 - $t);
function $ease($t) = smoothstep(0, 1, $t);

// Runs from 0 to 1 and back as $t runs to 1, so that an animation can loop.
function $there_and_back($t) = 0.5 - 0.5 * cos(2 * $m_pi * $t);

// How far $t has come from $start to $end: 0 before, and 1 after.
function $during($t, $start, $end) =
  clamp(($t - $start) / ($end - $start), 0, 1);

// A value that eases from `before` to `after` as $t runs from $start to $end.
function $key($before, $t, $start, $end, $after) =
  mix($before, $after, smoothstep($start, $end, $t));
function key(before, $t, $start, $end, after) =
  mix(before, after, smoothstep($start, $end, $t));
function @key(@before, $t, $start, $end, @after) =
  mix(@before, @after, smoothstep($start, $end, $t));
