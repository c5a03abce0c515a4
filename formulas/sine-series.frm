// The Taylor series of the sine, coloured by the zeros of its partial sums.
//
// Each partial sum is a polynomial. A few of its zeros are the sine's own, on
// the real axis. The others line up along a curve that grows with the number of
// terms, as Gábor Szegő found.
//
// Try: frac render sine-series --set terms=40 --set glow=0.08 --zoom 0.45 \
//      --palette inferno
fractal {
  params {
    $terms = 16 in (1, 80);      // How many partial sums.
    $glow = 0.11 in (0.01, 2);   // The size of the light at each zero.
  }
  mapping { (-20, -15, 20, 15) => (1000, 750) }

  formula {
    term = sum = current;
    @light = 0;
    while ($count < $terms) {
      $n = 2 * $count + 3;
      term *= -(current ^ 2) / ($n * ($n - 1));
      sum += term;
      // Newton's step is a good guess at the distance to the nearest zero.
      $pixels = sqrt(ssq(sum) / ssq(ddx(sum)));
      $distance = $pixels * mag(ddx(current));
      @hue = hsv(30 + 260 * $count / $terms, 210, 255);
      @light += 16 * ($glow / $distance) ^ 2.5 * @hue;
    }
    set_color(255 * tanh(@light / 1000));
    if (palette_size() > 0) { set_gradient(tanh(dot(@light, 1) / 2000)); }
  }
}
