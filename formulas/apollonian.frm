// An Apollonian gasket: each gap between three circles holds one more.
//
// A circle is the triple [k, k x, k y] of its curvature and its centre. By
// Descartes's theorem, the two circles that touch three others add up to twice
// the sum of those. A pixel swaps out its farthest circle until it is in one.
//
// Try: frac render apollonian --set split=0.5 --center 0.2,0.25 --zoom 4
fractal {
  params {
    $split = 0.618 in (0.1, 0.9);  // The radius of the circle on the left.
    @ground = [12, 12, 22];  // The colour round the spheres.
  }
  include "colouring";
  include "lighting";
  mapping { (-1.4, -1.05, 1.4, 1.05) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [25 90 160] [30 170 175] [190 225 160] [255 205 90] [240 100 60]
        [190 50 130] [100 70 190] [25 90 160]
      }
    }
  }

  // Where the pixel is, as seen from a circle's centre and in its radii.
  function within(@circle) = @circle[0] * current - [@circle[1], @circle[2]];

  // This is below 0 inside a circle, and grows with the distance from it.
  function $power(@circle) = (ssq(within(@circle)) - 1) / @circle[0];

  // Leaves the circle that is farther from the pixel in @far.
  function order(&@near, &@far) {
    if ($power(@near) > $power(@far)) {
      @was = @near;
      @near = @far;
      @far = @was;
    }
  }

  function @sphere(@circle) {
    w = within(@circle);
    @normal = [real(w), imag(w), sqrt(max(0, 1 - ssq(w)))];
    @light = @direction(125, 48);
    $lit = 0.12 + 0.85 * $diffuse(@normal, @light) ^ 1.3
      + 0.3 * $diffuse(@normal, @direction(-55, -20));
    $shine = $specular(@normal, @light, [0, 0, -1], 70);
    @paint = gradient(fract(0.2 * log(@circle[0]) - 0.08));
    // The rim fades over one pixel.
    $cover = (1 - mag(w)) / @circle[0] / $pixel_width();
    return mix(@ground, $lit * @paint + 190 * $shine, min(1, 0.4 + $cover));
  }

  formula {
    // The outer circle is inside out, and so has a negative curvature.
    @a = [-1, 0, 0];
    @b = [1, $split - 1, 0] / $split;
    @c = [1, $split, 0] / (1 - $split);
    @d = @a + @b + @c + [0, 0, 2];
    while ($count < 2000
      && min(min($power(@a), $power(@b)), min($power(@c), $power(@d))) > 0
    ) {
      order(&@a, &@d);
      order(&@b, &@d);
      order(&@c, &@d);
      @d = 2 * (@a + @b + @c) - @d;
    }
    @last = $power(@b) < 0 ? @b : $power(@c) < 0 ? @c : @d;
    set_color($power(@last) < 0 ? @sphere(@last) : @ground);
  }
}
