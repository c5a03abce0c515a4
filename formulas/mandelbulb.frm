// The Mandelbulb: a solid in space, drawn by marching a ray from each pixel.
//
// A power of a vector raises its length, and multiplies both its angles. The
// orbit gives an estimate of the distance to the solid, which is how far the
// ray can safely step. Found by Daniel White and Paul Nylander.
//
// Try: frac render mandelbulb --set power=4 --set height=60
fractal {
  params {
    $power = 8 in (2, 16) step 1;  // The exponent.
    $bearing = 25 in (0, 360);  // Where the eye is, in degrees round the solid.
    $height = 28 in (-85, 85);  // How high the eye is, in degrees.
    $shadows = true;  // Whether the sun casts them.
    @sun = [255, 232, 195];  // The colour of the sunlight.
    @sky = [80, 100, 150];  // The colour of the light from all around.
  }
  include "colouring";
  include "lighting";
  mapping { (-0.44, -0.33, 0.44, 0.33) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [20 90 110] [150 40 45] [225 110 45] [245 190 105] [250 230 190]
      }
    }
  }

  // Each angle is that of a complex number, so two complex powers turn both.
  function @raised(@v) {
    level = [@v[0], @v[1]];
    tilted = [@v[2], mag(level)] ^ $power;
    level = imag(tilted) * (level / max(mag(level), 1e-30)) ^ $power;
    return [real(level), imag(level), real(tilted)];
  }

  // The distance to the solid, and how near the orbit came to the origin.
  // $stretch is about the most that the orbit magnifies a step in any direction
  // of space. A slope would know only of the picture's two.
  function orbit(@c) {
    @v = @c;
    $stretch = $nearest = 1;
    for ($k = 0; $k < 10 && ssq(@v) < 16; $k++) {
      $stretch = $power * mag(@v) ^ ($power - 1) * $stretch + 1;
      @v = @raised(@v) + @c;
      $nearest = min($nearest, ssq(@v));
    }
    return [0.5 * mag(@v) * log(mag(@v)) / $stretch, $nearest];
  }
  function $estimate(@p) = real(orbit(@p));

  formula {
    @eye = 3.7 * @direction($bearing, $height);
    @ray = @ray(@eye, current);
    @light = @direction($bearing - 55, $height / 2 + 30);
    $detail = 1.2 * $pixel_width();
    $way = 2;
    $room = 1;
    while ($count < 300 && $way < 5 && $room > $detail) {
      $room = $estimate(@eye + $way * @ray);
      $way += $room;
    }
    @color = @sky * (0.1 + 0.4 * exp(-9 * ssq(current)));
    if ($way < 5) {
      @p = @eye + $way * @ray;
      @normal = @normal(@p, $detail);
      $sun = $diffuse(@normal, @light);
      if ($shadows) {
        $sun *= $sunlight(@p + 3 * $detail * @normal, @light, 1);
      }
      $open = $skylight(@p, @normal, 0.12);
      @color = gradient(imag(orbit(@p)) ^ 2.5) / 255
        * (1.15 * $sun * @sun + (1.6 + 0.6 * @normal[2]) * $open * @sky);
      @color += 0.35 * $sun * $specular(@normal, @light, @ray, 24) * @sun;
    }
    set_color(@color);
  }
}
