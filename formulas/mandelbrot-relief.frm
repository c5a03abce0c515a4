// The Mandelbrot set as a lit landscape.
//
// The slope of the last z's size points straight away from the set. Taken as
// the way that a hillside faces, that direction catches the light.
fractal {
  params {
    $limit = auto(2000)
      in (1, 1e9);  // Iterations before a point counts as inside.
    $light = 45 in (0, 360);  // Where the light comes from, in degrees.
    $height = 1.2 in (0, 5);  // How high the light stands.
  }
  mapping { (-0.7484, 0.1109, -0.7428, 0.1151) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [18 8 14] [95 35 25] [200 110 50] [245 200 130] [255 250 235]
      }
    }
  }

  formula {
    z = 0;
    while ($count < $limit && ssq(z) < 1e8) { z = z ^ 2 + current; }
    if ($count < $limit) {
      outward = normalize(slope(mag(z)));
      $facing = dot(outward, polar(1, deg2rad($light)));
      set_gradient((($facing + $height) / (1 + $height)) ^ 1.4);
    } else {
      set_color(14, 34, 44);
    }
  }
}
