// Sorting an array of reals, and keeping the least of many values.

// Puts the values in rising order. This insertion sort suits up to a few
// hundred of them.
function sort(&$values[]) {
  for ($next = 1; $next < len($values); $next++) {
    $value = $values[$next];
    for ($k = $next; $k > 0 && $values[$k - 1] > $value; $k--) {
      $values[$k] = $values[$k - 1];
    }
    $values[$k] = $value;
  }
}

// The value that a share of the others lie below: the least at 0, the median at
// 0.5 and the greatest at 1. The caller's array stays as it is.
function $quantile($values[], $share) {
  sort(&$values);
  $place = clamp($share, 0, 1) * (len($values) - 1);
  return mix($values[floor($place)], $values[ceil($place)], fract($place));
}

// Takes $value into an array that is in rising order, and drops the greatest.
// Fill it with a large number first, and it ends with the least that it saw.
function keep_least(&$least[], $value) {
  for ($k = 0; $k < len($least); $k++) {
    $greater = max($least[$k], $value);
    $least[$k] = min($least[$k], $value);
    $value = $greater;
  }
}
