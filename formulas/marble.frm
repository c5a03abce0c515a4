// Marble: stripes, bent by noise at ever finer scales.
//
// Each octave has twice the frequency of the last, and half its strength. A
// little chance adds the grain.
//
// Try: frac render marble --set swirl=6 --set grain=0 --zoom 3 \
//      --palette verdigris
// Try: frac render marble --set swirl=9 --seed 7
fractal {
  params {
    $swirl = 4 in (0, 20);     // How far the veins are bent.
    $grain = 0.04 in (0, 1);   // How rough the stone is.
  }
  mapping { (-2, -1.5, 2, 1.5) => (1000, 750) }
  colors {
    define {
      gradient(256) { [20 45 50] [40 110 105] [190 205 185] [245 240 228] }
    }
  }

  formula {
    z = current;
    $turbulence = 0;
    for ($octave = 0; $octave < 7; $octave++) {
      $turbulence += abs(noise(z)) / 2 ^ $octave;
      // Turning each octave hides the lattice that the noise is built on.
      z = z * polar(2, 0.7) + [5.2, 1.3];
    }
    $vein = abs(
      sin(1.5 * real(current) + imag(current) + $swirl * $turbulence)
    );
    set_gradient(mix(sqrt($vein), random(0), $grain));
  }
}
