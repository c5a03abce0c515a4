// The Mandelbrot set drawn in ink, by its distance from each pixel.
//
// slope tells how fast the last z grows from one pixel to the next, and that
// gives an estimate of how far away the set is. Threads far thinner than a
// pixel then show as lines of even width.
//
// Try: frac render mandelbrot-distance --center -0.1592,1.0317 --zoom 10
fractal {
  params {
    $limit = auto(1500)
      in (1, 1e9);  // Iterations before a point counts as inside.
    $pen = 0.15 in (0.01, 10);  // The width of the lines, in pixels.
  }
  include "spread";
  mapping { (0.2735, 0.0053, 0.2767, 0.0077) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [15 20 45] [45 90 130] [205 175 130] [240 225 195] [252 247 235]
      }
    }
  }

  formula {
    z = 0;
    while ($count < $limit && ssq(z) < 1e10) { z = z ^ 2 + current; }
    $pixels = $count < $limit ? mag(z) * log(mag(z)) / mag(slope(mag(z))) : 0;
    set_gradient($spread(0.17 * log(1 + 4 * $pixels / $pen), $pixels));
  }
}
