// A picture that every setting changes.
fractal {
  mapping { (0, 0, 1, 1) => (16, 12) }
  formula {
    // This loop has no visible bound, so a low budget cuts some pixels short.
    $x = real(current) + 0.04;
    while ($x < 1) { $x *= 1.5; }
    set_color(20 * $count + 0.5, 20 * $frame + 100 * $time, 255 * random(0));
    set_alpha(imag(current) < 0.5 ? 255 : 100);
  }
}
