// Renders a small formula to a PPM with one setting, which is named as in tests/options/settings.txt.
// usage: setting FILE NAME VALUE >OUT.ppm
#include <frac.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void check(FracStatus status) {
  if (status != FRAC_STATUS_OK) {
    fprintf(stderr, "%s\n", frac_last_error());
    exit(1);
  }
}

static FracStatus set(FracCompiler *compiler, FracOptions *options, const char *name, const char *value) {
  uint32_t whole = (uint32_t)atoi(value);
  if (!strcmp(name, "antialias")) return frac_options_antialias(options, whole);
  if (!strcmp(name, "antialias_auto")) return frac_options_antialias_auto(options);
  if (!strcmp(name, "passes")) return frac_compiler_limit(compiler, "passes", whole);
  if (!strcmp(name, "frame")) return frac_compiler_frame(compiler, whole, 0);
  if (!strcmp(name, "time")) return frac_compiler_frame(compiler, 0, atof(value));
  if (!strcmp(name, "seed")) return frac_compiler_seed(compiler, whole);
  if (!strcmp(name, "background")) {
    unsigned long color = strtoul(value, NULL, 16);
    return frac_options_background(options, (uint8_t)(color >> 16), (uint8_t)(color >> 8), (uint8_t)color);
  }
  fprintf(stderr, "this test does not know how to set %s\n", name);
  exit(1);
}

int main(int argc, char **argv) {
  static char text[1 << 12];
  static uint8_t pixels[1 << 12];
  FILE *file = argc == 4 ? fopen(argv[1], "rb") : NULL;
  if (!file) {
    fputs("usage: setting FILE NAME VALUE >OUT.ppm\n", stderr);
    return 2;
  }
  size_t length = fread(text, 1, sizeof text, file);
  fclose(file);

  FracCompiler *compiler = frac_compiler_new();
  FracOptions *options = frac_options_new();
  FracFormula *formula;
  FracRenderer *renderer;
  check(set(compiler, options, argv[2], argv[3]));
  check(frac_compile(compiler, text, length, &formula, NULL));
  check(frac_renderer_new(formula, options, &renderer));

  FracArea area = frac_renderer_area(renderer);
  size_t stride = 3 * (size_t)area.width;
  check(frac_render(renderer, area, 3, pixels, stride, sizeof pixels));
  printf("P6\n%u %u\n255\n", area.width, area.height);
  fwrite(pixels, stride, area.height, stdout);

  frac_renderer_free(renderer);
  frac_formula_free(formula);
  frac_options_free(options);
  frac_compiler_free(compiler);
  return fclose(stdout) != 0;
}
