// A Julia set of quaternions, cut open to show the complex one inside it.
//
// A quaternion is a pair of complex numbers, z + w j, and space holds three of
// its four parts. Rays march by a distance estimate, as in mandelbulb. Found by
// Alan Norton; the estimate is Hart, Sandin and Kauffman's.
//
// Try: frac render quaternion --set cut=2 --set 'd=[0.3, 0.2]'
fractal {
  params {
    c = [-0.2, 0.72] in (-1.5, 1.5);  // The constant's real and i parts.
    d = 0 in (-1, 1);  // Its j and k parts.
    $cut = 0 in (-1, 2);  // The height above which the solid is cut away.
    $passes = 11 in (2, 60) step 1;  // More give finer threads.
    $bearing = 250 in (0, 360);  // Where the eye is, in degrees round it.
    $height = 35 in (-85, 85);  // How high the eye is, in degrees.
  }
  include "lighting";
  mapping { (-0.4, -0.33, 0.4, 0.27) => (1000, 750) }
  colors {
    define {
      stops(smooth, oklab) {
        0: "#1d6f8a"; 0.35: "#8fd8d0"; 0.55: "#fff3d6"; 0.8: "#f0a23c";
        1: "#a8324a";
      }
    }
  }

  // The distance to the whole solid. The orbit's nearest miss of 0 is left in
  // $nearest.
  function $to_solid(@p, &$nearest) {
    z = [@p[0], @p[1]];
    w = @p[2];
    $size = $nearest = ssq(@p);
    $stretch = 1;
    for ($k = 0; $k < $passes && $size < 256; $k++) {
      $stretch *= 4 * $size;
      next = z ^ 2 - ssq(w) + c;
      w = 2 * real(z) * w + d;
      z = next;
      $size = ssq(z) + ssq(w);
      $nearest = min($nearest, $size);
    }
    return 0.25 * sqrt($size / $stretch) * log($size);
  }
  function $estimate(@p) = max($to_solid(@p, &$unused), @p[2] - $cut);

  formula {
    @eye = 4 * @direction($bearing, $height);
    @ray = @ray(@eye, current);
    @light = @direction($bearing - 60, 40);
    $detail = 1.5 * mag(ddx(current));
    $way = 2;
    $room = 1;
    while ($count < 200 && $way < 6 && $room > $detail) {
      $room = $estimate(@eye + $way * @ray);
      $way += $room;
    }
    @color = [30, 38, 66] * (0.3 + exp(-9 * ssq(current)));
    if ($way < 6) {
      @p = @eye + $way * @ray;
      @normal = @normal(@p, $detail);
      $sun = $diffuse(@normal, @light)
        * $sunlight(@p + 3 * $detail * @normal, @light, 1.5);
      $to_solid(@p, &$nearest);
      @color = gradient(sqrt($nearest))
        * (0.8 * $sun + 0.5 * $skylight(@p, @normal, 0.2));
      @color += 130 * $sun * $specular(@normal, @light, @ray, 50);
    }
    set_color(@color);
  }
}
