// An orbit statistic of a map that folds the plane and takes the logarithm.
//
// Every pixel makes the same number of iterations, and shows the mean size of
// its orbit. The fold is a mirror, which fills the plane with ornament. After
// Samuel Monnier.
fractal {
  params {
    c = [0.14, -0.62] in ([-1, -2], [1, 0]);  // The constant that is added.
    $passes = 40 in (1, 500);  // More give finer ornament.
    $contrast = 7 in (0.5, 30);  // How quickly the colours repeat.
  }
  mapping { (-1.5, -1.6, 1.5, 0.65) => (1000, 750) }
  colors {
    define {
      gradient(256) {
        [10 14 36] [16 80 110] [90 190 180] [250 240 205] [225 140 50]
        [110 25 40] [10 14 36]
      }
    }
  }

  formula {
    z = [imag(current), real(current)];
    $sum = 0;
    while ($count < $passes) {
      z = log([real(z), abs(imag(z))] + c);
      $sum += mag(z);
    }
    set_gradient(fmod($contrast * $sum / $passes, 1));
  }
}
