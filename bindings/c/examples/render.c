// Renders a formula to a PPM, in bands.
// usage: render FILE WIDTH CENTER ZOOM >OUT.ppm
#include <frac.h>
#include <stdio.h>
#include <stdlib.h>

enum {
  BAND = 32,          // The rows that are in memory at once.
  MAX_TEXT = 1 << 20  // The bytes of a formula that are read.
};

static void check(FracStatus status) {
  if (status != FRAC_STATUS_OK) {
    fprintf(stderr, "%s\n", frac_last_error());
    exit(1);
  }
}

int main(int argc, char **argv) {
  static char text[MAX_TEXT];
  FILE *file = argc == 5 ? fopen(argv[1], "rb") : NULL;
  if (!file) {
    fputs("usage: render FILE WIDTH CENTER ZOOM >OUT.ppm\n", stderr);
    return 2;
  }
  size_t length = fread(text, 1, sizeof text, file);
  fclose(file);

  // The renderer needs neither the formula nor the options to stay alive.
  FracFormula *formula;
  FracRenderer *renderer;
  FracOptions *options = frac_options_new();
  check(frac_compile(NULL, text, length, &formula, NULL));
  check(frac_options_size(options, (uint32_t)atoi(argv[2]), 0, false));
  check(frac_options_center(options, argv[3]));
  check(frac_options_zoom(options, argv[4]));
  check(frac_renderer_new(formula, options, &renderer));
  frac_options_free(options);
  frac_formula_free(formula);

  // One buffer serves each band in turn.
  FracArea whole = frac_renderer_area(renderer);
  FracArea band = whole;
  size_t stride = 3 * (size_t)whole.width;
  uint8_t *pixels = malloc(stride * BAND);
  printf("P6\n%u %u\n255\n", whole.width, whole.height);
  for (; band.row < whole.height; band.row += BAND) {
    band.height = whole.height - band.row < BAND ? whole.height - band.row : BAND;
    check(frac_render(renderer, band, 3, pixels, stride, stride * BAND));
    fwrite(pixels, stride, band.height, stdout);
  }
  free(pixels);
  frac_renderer_free(renderer);
  return fclose(stdout) != 0;
}
