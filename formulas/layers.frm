// Two colourings of one orbit, blended like the layers of a painting.
//
// The base shows the mean of a wave in the angle of z, and the top is a lit
// relief. Each has a gradient of its own.
//
// Try: frac render layers --set mode=screen --palette light=magma
fractal {
  params {
    $mode = "overlay" in (
      "overlay", "multiply", "screen", "soft light", "difference"
    );  // How the top layer is laid on the base.
    $opacity = 0.9 in (0, 1);  // How much of the top layer shows.
    $outline = true;  // Whether the edge of the set is drawn in ink.
    @ink = [14, 10, 24];  // The colour of the set and its edge.
    $limit = auto(1000)
      in (1, 1e9);  // Iterations before a point counts as inside.
  }
  include "blend";
  include "colouring";
  include "exterior";
  include "lighting";
  mapping { (-0.7935, 0.1475, -0.7815, 0.1565) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [14 30 70] [20 110 140] [150 205 190] [250 225 160] [225 120 45]
        [130 30 50]
      }
    }
    define light {
      gradient(256) { [10 10 40] [110 105 125] [255 245 220] }
    }
  }

  function @blend(@base, @top) {
    switch ($mode) {
      case "overlay": { return @overlay(@base, @top); }
      case "multiply": { return @multiply(@base, @top); }
      case "screen": { return @screen(@base, @top); }
      case "soft light": { return @soft_light(@base, @top); }
      default: { return @difference(@base, @top); }
    }
  }

  formula {
    z = 0;
    $sum = $wave = 0;
    while ($count < $limit && ssq(z) < 1e12) {
      z = z ^ 2 + current;
      $wave = sin(4 * rad(z));
      $sum += $wave;
    }
    @color = @ink;
    if ($count < $limit) {
      $mean = $smooth_mean($sum, $wave, $overshoot(z, 1e12, 2));
      @base = gradient(equalize($mean));
      @top = gradient(light, $relief(slope(mag(z)), 120, 1.1));
      @color = mix(@base, @blend(@base, @top), $opacity);
      if ($outline) {
        @color = mix(@ink, @color, min(1, 1.8 * $pixels_to_set(z) ^ 0.25));
      }
    }
    set_color(@color);
  }
}
