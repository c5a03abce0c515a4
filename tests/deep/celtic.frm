// --center -2,0 --zoom 1e25
// The Celtic Mandelbrot set, at the tip of its needle. Its picture comes from tests/suite/deep_references.rs.
fractal {
  mapping { (-1, -0.75, 1, 0.75) => (48, 36) }
  formula {
    z = 0;
    while ($count < 500 && ssq(z) < 256) { z = [abs(real(z ^ 2)), imag(z ^ 2)] + current; }
    if ($count < 500) { set_color(($count * 53) % 256, ($count * 5) % 256, 60 + ($count / 4) % 190); }
  }
}
