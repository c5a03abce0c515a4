// The inside of the Mandelbrot set, coloured by the period of each bulb.
//
// There the orbit falls into a cycle, whose multiplier maps the bulb onto a
// disc, as Adrien Douady and John Hubbard found. That disc is lit as a ball.
// Outside, each bulb's atom domain has a shade of the same colour.
//
// Try: frac render mandelbrot-interior --center -0.12,0.8 --zoom 6
fractal {
  params {
    $limit = 400 in (1, 1e6);  // Iterations, and the longest period.
    $spokes = 12 in (0, 60) step 1;  // The rays drawn in each bulb.
  }
  include "exterior";
  include "interior";
  include "surface";
  mapping { (-2.15, -1.125, 0.85, 1.125) => (1000, 750) }
  colors {
    define {
      stops(smooth, cyclic, oklab) {
        0: "#1f6fa8"; 0.2: "#3cc2b8"; 0.4: "#f6e7b4"; 0.6: "#f29a35";
        0.8: "#c2385c";
      }
    }
  }

  function f(z, c) = z ^ 2 + c;
  function @paint($period) = gradient(0.382 * ($period - 1));

  formula {
    z = 0;
    while ($count < $limit && ssq(z) < 1e8) {
      z = f(z, current);
      watch(z);
    }
    if ($count < $limit) {
      @color = [8, 10, 22] + 0.2 * @paint($atom_domain());
      set_color(mix(@color, [255, 240, 210], exp(-4 * $pixels_to_set(z))));
    } else {
      $period = $find_cycle(current, &multiplier);
      outward = mag(multiplier) * normalize(slope(ssq(multiplier)));
      grid = $spokes * log(multiplier);
      $check = 0.9 + 0.1 * $coverage(sin(real(grid)) * sin(imag(grid)));
      @color = @glazed($check * @paint($period), @dome(outward));
      set_color($period > 0 ? @color : [255, 240, 210]);
    }
  }
}
