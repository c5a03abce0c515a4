// The Durand-Kerner method, which seeks all the roots of a polynomial at once.
//
// An array holds a guess for each root, and the guesses keep each other away.
// The pixel is the first guess, and its colour tells which root that one ends
// at. Found by Karl Weierstrass, and again by Émile Durand and Immo Kerner.
//
// Try: frac render durand-kerner --set degree=8 --palette aurora
fractal {
  params {
    $degree = 5 in (2, 40) step 1;  // Of f, whose first coefficient must be 1.
    $radius = 2 in (0.1, 4);  // Of the ring on which the other guesses start.
    $limit = 100 in (1, 100000);  // The most iterations.
  }
  mapping { (-4, -2.75, 4, 3.25) => (1000, 750) }
  colors {
    define {
      stops(smooth, cyclic, oklab) {
        0: "#1f6fa8"; 0.2: "#3cc2b8"; 0.4: "#f6e7b4"; 0.6: "#f29a35";
        0.8: "#c2385c";
      }
    }
  }

  function f(z) = z ^ $degree - 1;

  // Moves each guess by Newton's step for f, less the roots of the others.
  // Returns the sum of the squares of those steps.
  function $improve(&guesses[]) {
    before = guesses;
    $moved = 0;
    for ($k = 0; $k < $degree; $k++) {
      product = 1;
      for ($other = 0; $other < $degree; $other++) {
        if ($other != $k) { product *= before[$k] - before[$other]; }
      }
      step = f(before[$k]) / product;
      guesses[$k] -= step;
      $moved += ssq(step);
    }
    return $moved;
  }

  formula {
    guesses = array($degree);
    for ($k = 1; $k < $degree; $k++) {
      guesses[$k] = polar($radius, 2 * $m_pi * ($k - 0.5) / ($degree - 1));
    }
    guesses[0] = 1i * conj(current);
    $moved = 1;
    $effort = 0;
    while ($count < $limit && $moved > 1e-8) {
      $moved = $improve(&guesses);
      $effort += $moved / ($moved + 0.01);
    }
    $light = 1.2 * exp(-$effort / (3 * $degree));
    set_color($light * gradient(arg(guesses[0]) / (2 * $m_pi)));
  }
}
