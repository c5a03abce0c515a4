// The Taylor series of the sine, coloured by the zeros of its partial sums.
//
// Each partial sum is a polynomial. A few of its zeros are the sine's own, on
// the real axis. The others line up along a curve that grows with the number of
// terms, as Gábor Szegő found.
fractal {
  params {
    $terms = 16 in (1, 80);      // How many partial sums.
    $glow = 0.11 in (0.01, 2);   // The size of the light at each zero.
  }
  mapping { (-20, -15, 20, 15) => (1000, 750) }

  formula {
    term = sum = current;
    slope = 1;
    $red = $green = $blue = 0;
    while ($count < $terms) {
      $n = 2 * $count + 3;
      term *= -(current ^ 2) / ($n * ($n - 1));
      sum += term;
      slope += term * $n / current;
      // Newton's step is a good guess at the distance to the nearest zero.
      $light = ($glow / mag(sum / slope)) ^ 2.5 * 16;
      $hue = 30 + 260 * $count / $terms;
      $red += $light * get_hsv_red($hue, 210, 255);
      $green += $light * get_hsv_green($hue, 210, 255);
      $blue += $light * get_hsv_blue($hue, 210, 255);
    }
    set_color(
      255 * tanh($red / 1000),
      255 * tanh($green / 1000),
      255 * tanh($blue / 1000)
    );
    if (palette_size() > 0) {
      set_gradient(tanh(($red + $green + $blue) / 2000));
    }
  }
}
