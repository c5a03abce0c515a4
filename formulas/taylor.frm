// The Taylor series of exp, coloured by how restlessly its partial sums wander.
//
// Each pixel sums the series for exp(current), expanded around another point.
// Far from that point the partial sums swing wildly before they settle, and cot
// folds those swings into fringes. The idea and the view are from the
// Fractorama manual, by John F. Dumas.
//
// Try: frac render taylor --set 'around(z) = sin(z)' --set terms=25
fractal {
  params {
    $terms = 15 in (1, 170);       // The most terms to add.
    $tolerance = 1e-6 in (0, 1);   // Stop when the squared error is this small.
  }
  mapping { (-2.3367231638418078, 3.4101, 1.186214689265537, 8) => (600, 780) }

  // The point to expand around.
  function around(z) = exp(z);

  // The mean of a quantity's first $count values, with one more.
  function $mean_with($mean, $value) = ($value + $mean * $count) / ($count + 1);

  // A colour level from how the average swing compares with the widest one.
  function $level($swings, $widest) {
    $evenness = $swings / $count / $widest;
    return get_sin_color($evenness, 255, 1);
  }

  formula {
    goal = exp(current);
    centre = around(current);
    sum = 0;

    // Red, green and blue each watch a different root of the same size.
    $red_mean = $red_swings = $red_widest = 0;
    $green_mean = $green_swings = $green_widest = 0;
    $blue_mean = $blue_swings = $blue_widest = 0;

    while ($count < $terms && ssq(goal - sum) > $tolerance) {
      // Every derivative of exp is exp. A power of 0 is 0 here, so the first
      // term is written out.
      sum += exp(centre) * ($count == 0 ? 1 : (current - centre) ^ $count)
        / fact($count);
      folded = cot(sum);

      $size = mag(folded ^ 0.1);
      $red_mean = $mean_with($red_mean, $size);
      $swing = abs($size - $red_mean);
      $red_swings += $swing;
      $red_widest = max($red_widest, $swing);

      $size = mag(folded ^ 0.2);
      $green_mean = $mean_with($green_mean, $size);
      $swing = abs($size - $green_mean);
      $green_swings += $swing;
      $green_widest = max($green_widest, $swing);

      $size = mag(folded ^ 0.4);
      $blue_mean = $mean_with($blue_mean, $size);
      $swing = abs($size - $blue_mean);
      $blue_swings += $swing;
      $blue_widest = max($blue_widest, $swing);
    }

    if ($count > 0) {
      set_color(
        $level($red_swings, $red_widest),
        $level($green_swings, $green_widest),
        $level($blue_swings, $blue_widest)
      );
      if (palette_size() > 0) {
        set_gradient($level($green_swings, $green_widest) / 255);
      }
    }
  }
}
