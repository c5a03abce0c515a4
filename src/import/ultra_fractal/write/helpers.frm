// Whether two complex values are equal.
function $same(a, b) = real(a) == real(b) && imag(a) == imag(b);

// A whole number as 32 bits hold it.
function $int($n) = $n - 4294967296 * floor($n / 4294967296 + 0.5);

// The product of two such numbers, which may have more digits than a real.
function $int_product($a, $b) = $int($int($a * floor($b / 65536)) * 65536 + $a * wrap($b, 65536));

function $remainder($a, $b) = $b == 0 ? 0 : $a - trunc($a / $b) * $b;

function $is_nan($x) = $x != $x;

function $is_infinite($x) = abs($x) > 1.7976931348623157e308;

// A whole number of 32 bits that depends only on the seed.
function $next_random($seed) = floor(4294967296 * hash(complex($seed))) - 2147483648;

function abs_parts(w) = [abs(real(w)), abs(imag(w))];

function flip(w) = [imag(w), real(w)];

// frac's own loses its digits far to the left.
function odd_asinh(w) = real(w) < 0 ? -asinh(-w) : asinh(w);

// frac's own loses its digits far below 0.
function $odd_asinh($x) = sign($x) * asinh(abs($x));

function principal_acosh(w) = log(w + sqrt(w + 1) * sqrt(w - 1));

// An element of an array, or 0 outside it.
function $real_at($array[], $k) = $k >= 0 && $k < len($array) ? $array[$k] : 0;

// An element of an array, or 0 outside it.
function complex_at(elements[], $k) = $k >= 0 && $k < len(elements) ? elements[$k] : 0;

// An element of an array, or 0 outside it.
function @color_at(@array[], $k) = $k >= 0 && $k < len(@array) ? @array[$k] : [0, 0, 0];

// An index that may lie outside its array.
function $index_of($k) = $k;

// The index of a cell in a grid that is stored row by row. It is -1 beside the grid.
function $cell($row, $column, $columns) = $column >= 0 && $column < $columns ? $row * $columns + $column : -1;

// The sample's column and row, with the fractions that anti-aliasing gives them.
function screen_pixel() = if_near([$current_column, $current_row], conj(round(64 * in_steps(
  current - [$mapping_x_start + $mapping_x_end, $mapping_y_start + $mapping_y_end] / 2, ddx(current), ddy(current)
)) / 64) + [$mapping_x_pixels - 1, $mapping_y_pixels - 1] / 2);

// In a deep zoom the mapping's edges have too few digits to place a sample, so its pixel has to do.
function if_near(whole, exact) = ssq(exact - whole) < 1 ? exact : whole;

// How many steps to the right, and how many up, make an offset.
function in_steps(offset, right, up) = [imag(conj(offset) * up), imag(conj(right) * offset)] / imag(conj(right) * up);

// The linear map that takes 1 to `right`, and i to `up`.
function reshape(w, right, up) = real(w) * right + imag(w) * up;

// An index that is negative or not finite counts as 0.
function $usable($x) = $x > 0 && !$is_infinite($x) ? $x : 0;

// The place in a gradient after so many turns round its 400 positions, each of which has 128 steps.
function $repeating_place($turns, $offset) = $usable(wrap(round(51200 * $turns) / 128 + $offset, 400)) / 400;

// The place in a gradient that stops at the last of its 400 positions, each of which has 128 steps.
function $stopping_place($turns, $offset) = clamp(round(51200 * $turns) / 128 + $offset, 0, 399) / 400;

function $red(@c) = @c[0] / 255;

function $green(@c) = @c[1] / 255;

function $blue(@c) = @c[2] / 255;

function $highest(@c) = max($red(@c), max($green(@c), $blue(@c)));

function $lowest(@c) = min($red(@c), min($green(@c), $blue(@c)));

function $chroma(@c) = $highest(@c) - $lowest(@c);

// From 0 up to 6.
function $hue(@c) =
  $chroma(@c) == 0 ? 0
  : $red(@c) == $highest(@c) ? wrap(($green(@c) - $blue(@c)) / $chroma(@c), 6)
  : $green(@c) == $highest(@c) ? 2 + ($blue(@c) - $red(@c)) / $chroma(@c)
  : 4 + ($red(@c) - $green(@c)) / $chroma(@c);

function $saturation(@c) = $chroma(@c) == 0 ? 0 : $chroma(@c) / (1 - abs(2 * $luminance(@c) - 1));

function $luminance(@c) = ($highest(@c) + $lowest(@c)) / 2;

function @of_hsl($h, $s, $l) = hsl(60 * $h, $s, $l);

// Lays a colour that has this weight over one that may be partly clear.
function @over(@b, $alpha, @t, $weight) = $weight == 0 ? @b : mix(@b, @t, $weight / mix($alpha, 1, $weight));

function @merge_multiply(@b, @t) = @b * @t / 255;

function @merge_screen(@b, @t) = 255 - @merge_multiply(255 - @b, 255 - @t);

function @merge_overlay(@b, @t) = mix(@merge_multiply(2 * @b, @t), @merge_screen(2 * @b - 255, @t), step(127.5, @b));

function @merge_hardlight(@b, @t) = @merge_overlay(@t, @b);

function @merge_softlight(@b, @t) = (@b + @merge_hardlight(@b, @t)) / 2;

function @merge_darken(@b, @t) = min(@b, @t);

function @merge_lighten(@b, @t) = max(@b, @t);

function @merge_difference(@b, @t) = abs(@b - @t);

function @merge_hue(@b, @t) = @of_hsl($hue(@t), $saturation(@b), $luminance(@b));

function @merge_saturation(@b, @t) = @of_hsl($hue(@b), $saturation(@t), $luminance(@b));

function @merge_color(@b, @t) = @of_hsl($hue(@t), $saturation(@t), $luminance(@b));

function @merge_luminance(@b, @t) = @of_hsl($hue(@b), $saturation(@b), $luminance(@t));

function @merge_addition(@b, @t) = min(@b + @t, 255);

function @merge_subtraction(@b, @t) = max(@b - @t, 0);

function @merge_hsladd(@b, @t) =
  @of_hsl($hue(@b) + $hue(@t), $saturation(@b) + $saturation(@t), $luminance(@b) + $luminance(@t) - 0.5);

function @merge_red(@b, @t) = [@t[0], @b[1], @b[2]];

function @merge_green(@b, @t) = [@b[0], @t[1], @b[2]];

function @merge_blue(@b, @t) = [@b[0], @b[1], @t[2]];
