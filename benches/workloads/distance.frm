// A distance estimate, by `slope` or by a derivative that is written out. A switch costs no time.
fractal {
  params { $by_hand = false; $limit = 1000; }
  mapping { (-1, -0.75, 1, 0.75) => (801, 601) }
  formula {
    z = dz = 0;
    while ($count < $limit && ssq(z) < 1e10) {
      dz = 2 * z * dz + 1;
      z = z ^ 2 + current;
    }
    if ($count < $limit) {
      $pixel = ($mapping_x_end - $mapping_x_start) / ($mapping_x_pixels - 1);
      $rise = $by_hand ? mag(dz) * $pixel : mag(slope(mag(z)));
      set_color(255 / (1 + $rise / (mag(z) * log(mag(z)))), 40, 80);
    }
  }
}
