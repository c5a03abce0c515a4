// Domain colouring: a portrait of any complex function.
//
// Hue shows the angle of f, so all the colours meet at each zero and pole. The
// tiles follow its size and its angle, and are square wherever f is analytic.
//
// Try: frac render domain --set 'f(z) = sin(1 / z)' --zoom 6
fractal {
  params {
    $tiles = 12 in (1, 60);   // Tiles in a full turn.
  }
  mapping { (-3.2, -2.4, 3.2, 2.4) => (1000, 750) }

  function f(z) = (z ^ 3 - 1) * (z + [1.5, 1.2])
    / ((z ^ 2 + [0, 3]) * (z - [1.6, 1]) ^ 2);

  formula {
    w = log(f(current)) * $tiles / (2 * $m_pi);
    $light = (0.78 + 0.22 * fract(real(w))) * (0.82 + 0.18 * fract(imag(w)));
    // Three shifted waves make a softer wheel of colours than hue, saturation
    // and value do.
    $turn = imag(w) / $tiles;
    @waves = get_cos_color($turn, [255, 85, 425], 1);
    @color = [55, 50, 70] + [0.78, 0.72, 0.72] * @waves;
    if (palette_size() > 0) { @color = gradient(fract($turn)); }
    set_color($light * @color);
  }
}
