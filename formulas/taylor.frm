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

  // Turns the NaN of an overflow into 0, as a real variable does by itself.
  function @defined(@amount) = max(@amount, 0);

  formula {
    goal = exp(current);
    centre = around(current);
    sum = 0;
    @mean = @swings = @widest = 0;
    while ($count < $terms && ssq(goal - sum) > $tolerance) {
      // Every derivative of exp is exp. A power of 0 is 0 here, so the first
      // term is written out.
      sum += exp(centre) * ($count == 0 ? 1 : (current - centre) ^ $count)
        / fact($count);

      // Red, green and blue each watch a different root of the same size.
      folded = cot(sum);
      @size = @defined(
        [mag(folded ^ 0.1), mag(folded ^ 0.2), mag(folded ^ 0.4)]
      );
      @mean = (@size + @mean * $count) / ($count + 1);
      @swing = @defined(abs(@size - @mean));
      @swings += @swing;
      @widest = max(@widest, @swing);
    }
    if ($count > 0) {
      // Each level shows how the average swing compares with the widest.
      @color = get_sin_color(@defined(@swings / $count / @widest), 255, 1);
      set_color(palette_size() > 0 ? gradient(@color[1] / 255) : @color);
    }
  }
}
