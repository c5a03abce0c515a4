// An endless dive into a Julia set, which loops in $time.
//
// Near a fixed point, an iteration only turns and magnifies, as Gabriel Koenigs
// showed. So a view that has shrunk by just that much holds the same picture,
// a few iterations later. Taking those off the count closes the loop.
//
// Try: frac animate julia-loop --frames 60 --loop --size 480 -o dive.gif
fractal {
  params {
    c = [-0.77, 0.17] in (-2, 2);  // Which Julia set.
    $steps = 8 in (1, 100) step 1;  // The iterations that one loop dives by.
    $limit = 1500 in (1, 1e6);  // Iterations before a point counts as inside.
  }
  include "exterior";
  include "lighting";
  mapping { (-1, -0.75, 1, 0.75) => (1000, 750) }
  colors {
    define {
      stops(smooth, cyclic, oklab) {
        0: "#141a4a"; 0.2: "#1f8fb0"; 0.4: "#f6efd2"; 0.6: "#f0a23c";
        0.8: "#8f2450";
      }
    }
  }

  function f(z) = z ^ 2 + c;

  formula {
    fixed = 0.5 - sqrt(0.25 - c);
    z = fixed + 1e-4 * current / (f'(fixed) ^ $steps) ^ $time;
    while ($count < $limit && ssq(z) < 1e8) { z = f(z); }
    if ($count < $limit) {
      $passes = $fractional_count($count, z, 2) - $steps * $time;
      $light = 0.35 + 0.75 * $relief(slope(mag(z)), 120, 1.2);
      set_color($light * gradient($passes / 150));
    }
  }
}
