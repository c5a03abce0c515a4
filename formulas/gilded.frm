// Three layers: gold leaf on a night sky, with a Julia set as the mask.
//
// Each layer has its own orbit, $count and colour. The third draws nothing, and
// only hands on its alpha and a distance. After the layers and masks of
// Frederik Slijkerman's Ultra Fractal. The stripes are Jussi Härkönen's.
//
// Try: frac render gilded --set 'c=[-0.12, 0.74]'
fractal {
  params {
    c = [-0.52, 0.52] in (-2, 2);  // Which Julia set is the mask.
    $limit = auto(300)
      in (1, 1e9);  // Iterations before a point counts as inside.
  }
  include "blend";
  include "colouring";
  include "exterior";
  include "lighting";
  mapping { (-1.6, -1.2, 1.6, 1.2) => (1000, 750) }
  colors {
    define {
      stops(smooth, oklab) {
        0: "#2a0710"; 0.35: "#a8321e"; 0.7: "#f5a830"; 1: "#fff8dc";
      }
    }
    define night {
      stops(smooth, oklab) {
        0: "#05061a"; 0.5: "#14306e"; 0.8: "#2f9fb5"; 1: "#e8fbf4";
      }
    }
  }

  layer sky {
    z = current / 2;
    $sum = $wave = 0;
    while ($count < $limit && ssq(z) < 1e12) {
      z = z ^ 2 + [-0.8, 0.2];
      $wave = sin(7 * arg(z));
      $sum += $wave;
    }
    $mean = $smooth_mean($sum, $wave, $overshoot(z, 1e12, 2));
    set_color(gradient(night, 0.4 + 0.9 * $mean));
  }

  layer gold {
    z = 0.35 * current;
    while ($count < $limit && ssq(z) < 1e8) { z = z ^ 2 + [-0.74, 0.13]; }
    set_gradient($relief(slope(mag(z)), 120, 1.3));
  }

  layer mask {
    z = current;
    while ($count < $limit && ssq(z) < 1e8) { z = z ^ 2 + c; }
    $away = $count < $limit ? $pixels_to_set(z) * $pixel_width() : 0;
    set_alpha(255 * exp(-900 * $away));
  }

  formula {
    @glow = [255, 150, 60] * exp(-9 * sqrt(mask::$away));
    @behind = @screen(color(sky) * (1 - exp(-60 * mask::$away)), @glow);
    set_color(mix(@behind, color(gold), alpha(mask) / 255));
  }
}
