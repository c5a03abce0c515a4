// The limit set of a Kleinian group, in Bernard Maskit's slice.
//
// Two Möbius maps make the group: a step of 2 along a strip, and i t + 1 / z.
// They move each pixel until it leaves the strip. Those that leave by the same
// moves fill a disc, and slopes alone tell where in its disc a pixel is. The
// method is Jos Leys's, after Mumford, Series and Wright's "Indra's Pearls".
//
// Try: frac render kleinian --set 't=[1.91, 0.05]' --palette nacre
fractal {
  params {
    t = [1.958591, 0.011278] in ([1.87, 0], [2, 0.1]);  // The trace of the map.
    $limit = 150 in (1, 100000);  // The most moves.
    @ground = "#0b0d1a";  // The colour between the pearls.
  }
  include "surface";
  mapping { (-0.76, 0.41, 0.76, 1.55) => (1000, 750) }
  colors {
    define {
      stops(smooth, cyclic, oklab) {
        0: "#17456e"; 0.2: "#2fa7b5"; 0.4: "#f6efd2"; 0.6: "#f0a23c";
        0.8: "#a8324a";
      }
    }
  }

  // The height of a curve that parts the strip between the map and its inverse.
  function $parting($x) = real(t) / 2 + sign($x) * (2 * real(t) - 1.95) / 4
    * (1 - exp(-(15 * real(t) - 22.05) * abs($x)));

  formula {
    z = current;
    while ($count < $limit && imag(z) > 0 && imag(z) < real(t)) {
      z -= 2 * round((real(z) + imag(z) * imag(t) / real(t)) / 2);
      // Half a turn about the middle swaps the map and its inverse.
      if (imag(z) > $parting(real(z) + imag(t) / 2)) { z = 1i * t - z; }
      z = 1i * t + 1 / z;
    }
    set_color(@ground);
    if ($count < $limit) {
      // In pixels, this is (R^2 - r^2) / 2R in a disc of radius R.
      $inset = $pixels_to_zero(abs(imag(z) - real(t) / 2) - real(t) / 2);
      @pearl = @glazed(gradient(0.03 * $count), @dome(-slope($inset)));
      set_color(mix(@ground, @pearl, min(1, 0.4 + $inset)));
    }
  }
}
