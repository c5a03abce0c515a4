// Every function of the header, used well and badly.
#define _POSIX_C_SOURCE 200809L
#include <frac.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n%s\n", __LINE__, #condition, frac_last_error()), exit(1)))
#define OK(call) CHECK((call) == FRAC_STATUS_OK)
#define FORMULA(sections, statements) "fractal { " sections " mapping { (0, 0, 3, 2) => (4, 3) } formula { " statements " } }"

/// Compiles a text and returns its renderer. Freeing the formula first shows that the renderer does not need it.
static FracRenderer *prepare(const FracCompiler *compiler, const FracOptions *options, const char *text) {
  FracFormula *formula;
  FracRenderer *renderer;
  OK(frac_compile(compiler, text, strlen(text), &formula, NULL));
  OK(frac_renderer_new(formula, options, &renderer));
  frac_formula_free(formula);
  return renderer;
}

static void diagnostics(void) {
  const char *text = FORMULA("", "\n z = w;");
  FracFormula *formula;
  FracDiagnostics *list;
  FracDiagnostic first;
  CHECK(frac_compile(NULL, text, strlen(text), &formula, &list) == FRAC_STATUS_FORMULA && !formula);
  OK(frac_diagnostics_get(list, 0, &first));
  CHECK(frac_diagnostics_count(list) == 1 && first.is_error && first.line == 2 && first.column == 6);
  CHECK(!strcmp(first.message, "unknown variable `w`") && !strcmp(first.rendered, frac_last_error()));
  CHECK(frac_diagnostics_get(list, 1, &first) == FRAC_STATUS_INVALID);
  frac_diagnostics_free(list);

  uint8_t pixel[3];
  FracRenderer *renderer = prepare(NULL, NULL, FORMULA("", "set_color(999, 0, 0);"));
  OK(frac_render(renderer, (FracArea){0, 0, 1, 1}, 3, pixel, 3, 3));
  OK(frac_renderer_warnings(renderer, &list));
  OK(frac_diagnostics_get(list, 0, &first));
  CHECK(!first.is_error && strstr(first.message, "out-of-range"));
  frac_diagnostics_free(list);
  frac_renderer_free(renderer);
}

/// A host function of two complex arguments, whose result shows in which order their parts have come.
static void swap_and_scale(const double *arguments, double *result, void *user) {
  result[0] = arguments[1] * *(double *)user, result[1] = arguments[0] + arguments[2];
}

static void parameters_and_functions(void) {
  const char *text = FORMULA("params { c = 0; // Help.\n }", "z = host(current, c); $x = real(z);");
  double factor = 10, values[2];
  FracCompiler *compiler = frac_compiler_new();
  FracFormula *formula;
  FracParameter parameter;
  OK(frac_compiler_set(compiler, "c", "5 + 2i"));
  OK(frac_compiler_function(compiler, "host", 2, true, swap_and_scale, &factor));
  CHECK(frac_compiler_function(compiler, "host", 5, true, swap_and_scale, NULL) == FRAC_STATUS_INVALID);
  OK(frac_compile(compiler, text, strlen(text), &formula, NULL));
  OK(frac_formula_parameter(formula, 0, &parameter));
  CHECK(frac_formula_parameter_count(formula) == 1 && !strcmp(parameter.name, "c") && !strcmp(parameter.help, "Help."));
  CHECK(parameter.value[0] == 5 && parameter.value[1] == 2);
  frac_formula_free(formula);

  FracRenderer *renderer = prepare(compiler, NULL, text);
  frac_compiler_free(compiler);
  OK(frac_values(renderer, "z", (FracArea){3, 0, 1, 1}, values, 2, 2));
  CHECK(values[0] == 20 && values[1] == 8);
  OK(frac_values(renderer, "$x", (FracArea){0, 0, 1, 2}, values, 1, 2));
  CHECK(values[0] == 20 && values[1] == 10);
  CHECK(frac_values(renderer, "y", (FracArea){0, 0, 1, 1}, values, 2, 2) == FRAC_STATUS_INVALID);
  frac_renderer_free(renderer);

  compiler = frac_compiler_new();
  OK(frac_compiler_entry(compiler, "b"));
  frac_renderer_free(prepare(compiler, NULL, "a { ((( } b { z = 0 : z = z*z + pixel, |z| < 4 }"));
  frac_renderer_free(prepare(compiler, NULL, "b {\nfractal: layer: formula: filename=Standard.ufm entry=Julia\n}"));
  frac_compiler_free(compiler);
}

static void shapes(void) {
  FracOptions *options = frac_options_new();
  OK(frac_options_view(options, -8, -8, 8, 8));
  OK(frac_options_size(options, 3, 3, true));
  OK(frac_options_aspect(options, 4));
  OK(frac_options_mirror(options, true));
  OK(frac_options_skew(options, 45));
  FracRenderer *renderer = prepare(NULL, options, FORMULA("", "set_color(100.5 + real(current), 100.5 + imag(current), 7);"));
  uint8_t corner[3];
  OK(frac_render(renderer, (FracArea){2, 0, 1, 1}, 3, corner, 3, 3));
  CHECK(corner[0] == 120 && corner[1] == 84);
  frac_renderer_free(renderer);
  frac_options_free(options);
}

static void areas_and_strides(void) {
  FracOptions *options = frac_options_new();
  OK(frac_options_view(options, 0, 0, 4, 4));
  OK(frac_options_size(options, 5, 5, true));
  OK(frac_options_rotate(options, 180));
  OK(frac_options_antialias(options, 1));
  FracRenderer *renderer = prepare(NULL, options, FORMULA("", "set_color(real(current), imag(current), 7); set_alpha(9);"));
  const FracArea area = {1, 2, 2, 2};
  const uint8_t expected[18] = {3, 2, 7, 9, 2, 2, 7, 9, 99, 99, 3, 3, 7, 9, 2, 3, 7, 9};
  uint8_t *pixels = memset(malloc(sizeof expected), 99, sizeof expected);
  OK(frac_render(renderer, area, 4, pixels, 10, 18));
  CHECK(!memcmp(pixels, expected, 18) && frac_renderer_area(renderer).width == 5);
  CHECK(frac_render(renderer, area, 4, pixels, 10, 17) == FRAC_STATUS_SHORT);
  CHECK(frac_render(renderer, area, 4, pixels, 7, 18) == FRAC_STATUS_SHORT);
  CHECK(frac_render(renderer, area, 4, pixels, SIZE_MAX, 18) == FRAC_STATUS_SHORT);
  CHECK(frac_render(renderer, (FracArea){4, 4, 2, 1}, 3, pixels, 6, 18) == FRAC_STATUS_INVALID);
  CHECK(frac_render(renderer, area, 2, pixels, 10, 18) == FRAC_STATUS_INVALID);
  CHECK(frac_render(renderer, area, 4, NULL, 10, 18) == FRAC_STATUS_NULL);
  CHECK(frac_options_zoom(options, "much") == FRAC_STATUS_INVALID && frac_options_center(options, "\xff") == FRAC_STATUS_INVALID);
  free(pixels);
  frac_renderer_free(renderer);
  frac_options_free(options);
}

/// Stores the total in `user` once all of it is done.
static void note(uint64_t done, uint64_t total, void *user) {
  if (done == total) atomic_store((_Atomic uint64_t *)user, total);
}

static void *cancel(void *stop) {
  OK(frac_stop_cancel(stop));
  return NULL;
}

static void progress_and_cancelling(void) {
  _Atomic uint64_t finished = 0;
  uint8_t pixels[36];
  pthread_t thread;
  FracStop *stop = frac_stop_new();
  FracOptions *options = frac_options_new();
  OK(frac_options_progress(options, note, (void *)&finished));
  OK(frac_options_stop(options, stop));
  FracRenderer *quick = prepare(NULL, options, FORMULA("", ""));
  FracRenderer *endless = prepare(NULL, options, FORMULA("", "z = current; while ($count < 4e9) { z = z * [0.6, 0.8] + 1e-9 * $count; } set_color(real(z), 0, 0);"));
  OK(frac_render(quick, frac_renderer_area(quick), 3, pixels, 12, 36));
  CHECK(finished == 12 && !pthread_create(&thread, NULL, cancel, stop));
  CHECK(frac_render(endless, frac_renderer_area(endless), 3, pixels, 12, 36) == FRAC_STATUS_CANCELLED);
  pthread_join(thread, NULL);
  frac_renderer_free(quick), frac_renderer_free(endless), frac_options_free(options), frac_stop_free(stop);
}

static void first_pixel(const FracCompiler *compiler, const FracOptions *options, const char *text, uint8_t pixel[3]) {
  FracRenderer *renderer = prepare(compiler, options, text);
  OK(frac_render(renderer, (FracArea){0, 0, 1, 1}, 3, pixel, 3, 3));
  frac_renderer_free(renderer);
}

static void settings(void) {
  FracCompiler *compiler = frac_compiler_new();
  FracOptions *options = frac_options_new();
  uint8_t pixel[3], other[3];
  const char *random = FORMULA("", "set_color(255 * random(1), 255 * random(2), 255 * random(3));");
  first_pixel(compiler, NULL, random, other);
  OK(frac_compiler_seed(compiler, UINT64_MAX));
  first_pixel(compiler, NULL, random, pixel);
  CHECK(memcmp(pixel, other, 3));

  OK(frac_compiler_frame(compiler, 7, 0.5));
  first_pixel(compiler, NULL, FORMULA("", "set_color($frame, 100 * $time, 0);"), pixel);
  CHECK(pixel[0] == 7 && pixel[1] == 50);

  const char *second = FORMULA("", "set_color(1);"), *map = "1 2 3\n4 5 6\n";
  OK(frac_compiler_palette(compiler, (const uint8_t[]){0, 0, 0, 7, 8, 9}, 2));
  first_pixel(compiler, NULL, second, pixel);
  CHECK(!memcmp(pixel, "\7\10\11", 3));
  OK(frac_compiler_palette_file(compiler, map, strlen(map)));
  first_pixel(compiler, NULL, second, pixel);
  CHECK(!memcmp(pixel, "\4\5\6", 3));
  OK(frac_compiler_palette_named(compiler, "greys"));
  first_pixel(compiler, NULL, second, pixel);
  CHECK(pixel[0] > 250 && frac_compiler_palette_named(compiler, "no such") == FRAC_STATUS_INVALID);

  OK(frac_options_background(options, 10, 20, 30));
  first_pixel(NULL, options, FORMULA("", "set_alpha(0);"), pixel);
  CHECK(pixel[0] == 10 && pixel[1] == 20 && pixel[2] == 30);

  FracFormula *formula;
  OK(frac_compiler_limit(compiler, "image_side", 3));
  OK(frac_compiler_limit(compiler, "passes", 10));
  CHECK(frac_compile(compiler, second, strlen(second), &formula, NULL) == FRAC_STATUS_FORMULA);
  CHECK(frac_compiler_limit(compiler, "sides", 3) == FRAC_STATUS_INVALID && strstr(frac_last_error(), "image_side"));
  frac_compiler_free(compiler), frac_options_free(options);
}

/// Appends printed text to the string at `user`, and refuses any that is meant for a file.
static bool collect(const char *text, size_t length, const char *file, void *user) {
  strncat(user, text, length);
  return !file;
}

/// Notes in `user` whether any call comes from another thread than the first.
static void note_thread(uint64_t done, uint64_t total, void *user) {
  static pthread_t first;
  static int calls;
  (void)done, (void)total;
  if (calls++ == 0) first = pthread_self();
  *(bool *)user |= !pthread_equal(first, pthread_self());
}

static void printing_and_threads(void) {
  static uint8_t pixels[600 * 450 * 3];
  FracOptions *options = frac_options_new();
  char printed[32] = "";
  OK(frac_options_print(options, collect, printed));
  FracRenderer *renderer = prepare(NULL, options, FORMULA("", "print($current_column);"));
  OK(frac_render(renderer, frac_renderer_area(renderer), 3, pixels, 12, 36));
  CHECK(!strcmp(printed, "012301230123"));
  frac_renderer_free(renderer);
  renderer = prepare(NULL, options, FORMULA("", "print(\"log.txt\", 1);"));
  CHECK(frac_render(renderer, frac_renderer_area(renderer), 3, pixels, 12, 36) == FRAC_STATUS_CANCELLED);
  frac_renderer_free(renderer);

  bool has_second_thread = false;
  OK(frac_options_threads(options, 1));
  OK(frac_options_size(options, 600, 450, true));
  OK(frac_options_progress(options, note_thread, &has_second_thread));
  renderer = prepare(NULL, options, FORMULA("", "set_color(255 * random(1), 0, 0);"));
  OK(frac_render(renderer, frac_renderer_area(renderer), 3, pixels, 600 * 3, sizeof pixels));
  CHECK(!has_second_thread && frac_options_threads(options, 5000) == FRAC_STATUS_INVALID);
  frac_renderer_free(renderer), frac_options_free(options);
}

/// The child renders too, though it has none of the parent's threads. If it waits for them, the alarm ends it.
static void forking(void) {
  static uint8_t pixels[200 * 150 * 3];
  FracOptions *options = frac_options_new();
  OK(frac_options_size(options, 200, 150, true));
  FracRenderer *renderer = prepare(NULL, options, FORMULA("", "set_color(9, 0, 0);"));
  OK(frac_render(renderer, frac_renderer_area(renderer), 3, pixels, 600, sizeof pixels));
  pid_t child = fork();
  if (child == 0) {
    alarm(30);
    pixels[0] = 0;
    _exit(frac_render(renderer, frac_renderer_area(renderer), 3, pixels, 600, sizeof pixels) || pixels[0] != 9);
  }
  int status;
  CHECK(waitpid(child, &status, 0) == child && status == 0);
  frac_renderer_free(renderer), frac_options_free(options);
}

/// By now the main thread's own storage has been destroyed.
static void at_exit(void) {
  uint8_t pixel[3];
  first_pixel(NULL, NULL, FORMULA("", "set_color(9, 0, 0);"), pixel);
  if (pixel[0] != 9 || frac_stop_cancel(NULL) != FRAC_STATUS_NULL || !strstr(frac_last_error(), "`stop` is null")) _exit(1);
}

static void nulls(void) {
  FracFormula *formula;
  FracRenderer *renderer;
  const FracArea none = frac_renderer_area(NULL);
  const FracStatus all[] = {
      frac_compiler_set(NULL, "a", "1"), frac_compiler_entry(NULL, "a"), frac_compiler_function(NULL, "a", 1, false, NULL, NULL),
      frac_compile(NULL, NULL, 0, &formula, NULL), frac_compile(NULL, "", 0, NULL, NULL), frac_formula_parameter(NULL, 0, NULL),
      frac_diagnostics_get(NULL, 0, NULL), frac_options_size(NULL, 1, 1, false), frac_options_view(NULL, 0, 0, 1, 1),
      frac_options_center(NULL, "0,0"), frac_options_zoom(NULL, "1"), frac_options_rotate(NULL, 0), frac_options_antialias(NULL, 1),
      frac_options_antialias_auto(NULL),
      frac_options_progress(NULL, NULL, NULL), frac_options_stop(NULL, NULL), frac_stop_cancel(NULL),
      frac_renderer_new(NULL, NULL, &renderer), frac_renderer_warnings(NULL, NULL), frac_render(NULL, none, 3, NULL, 0, 0),
      frac_values(NULL, NULL, none, NULL, 0, 0), frac_compiler_seed(NULL, 0), frac_compiler_frame(NULL, 0, 0),
      frac_compiler_palette(NULL, NULL, 0), frac_compiler_palette_named(NULL, "a"), frac_compiler_palette_file(NULL, NULL, 0),
      frac_compiler_limit(NULL, "a", 0), frac_options_background(NULL, 0, 0, 0), frac_options_threads(NULL, 1),
      frac_options_print(NULL, NULL, NULL), frac_options_skew(NULL, 0), frac_options_aspect(NULL, 1), frac_options_mirror(NULL, false)};
  for (size_t k = 0; k < sizeof all / sizeof *all; k++) CHECK(all[k] == FRAC_STATUS_NULL);
  CHECK(!formula && !renderer && !none.width && !frac_diagnostics_count(NULL) && !frac_formula_parameter_count(NULL));
  frac_compiler_free(NULL), frac_formula_free(NULL), frac_diagnostics_free(NULL);
  frac_options_free(NULL), frac_stop_free(NULL), frac_renderer_free(NULL);
}

static void kinds_and_modules(void) {
  const char *module = "params { @tint = [1, 2, 3]; } colors { define sea { [0 0 9] } }";
  const char *text = FORMULA("include \"m.frm\"; params { $shape = \"a\" in (\"a\", \"b\"); $on = false; $n = 1 in (1, 9) step 2; }",
                             "@v = @tint + gradient(sea, 0);");
  const uint8_t sea[] = {100, 0, 0};
  double values[3];
  FracCompiler *compiler = frac_compiler_new();
  FracFormula *formula;
  FracParameter parameter;
  FracControl control;
  CHECK(frac_compile(compiler, text, strlen(text), &formula, NULL) == FRAC_STATUS_FORMULA);
  OK(frac_compiler_module(compiler, "m.frm", module, strlen(module)));
  OK(frac_compiler_gradient(compiler, "sea", sea, 1));
  OK(frac_compiler_set(compiler, "tint", "0a141e"));
  OK(frac_compiler_set(compiler, "shape", "b"));
  OK(frac_compiler_set(compiler, "on", "yes"));
  OK(frac_compile(compiler, text, strlen(text), &formula, NULL));
  OK(frac_formula_control(formula, 0, &control));
  CHECK(control.kind == FRAC_KIND_COLOR && control.color[2] == 30);
  OK(frac_formula_control(formula, 1, &control));
  CHECK(control.kind == FRAC_KIND_CHOICE && control.choices == 2);
  CHECK(!strcmp(frac_formula_choice(formula, 1, 1), "b") && !frac_formula_choice(formula, 1, 2));
  for (size_t index = 1; index <= 2; index++) {
    OK(frac_formula_parameter(formula, index, &parameter));
    CHECK(parameter.value[0] == 1);
  }
  OK(frac_formula_control(formula, 3, &control));
  CHECK(control.kind == FRAC_KIND_STEPPED && control.step == 2 && control.range[1] == 9);
  frac_formula_free(formula);

  FracRenderer *renderer = prepare(compiler, NULL, text);
  frac_compiler_free(compiler);
  OK(frac_values(renderer, "@v", (FracArea){0, 0, 1, 1}, values, 3, 3));
  CHECK(values[0] == 110 && values[1] == 20 && values[2] == 30);
  frac_renderer_free(renderer);
}

static void recoloring(void) {
  uint8_t fresh[3], recolored[3];
  const char first[] = FORMULA("", "z = 0; while ($count < 99 && ssq(z) < 4) { z = z ^ 2 + current; } set_color($count, 0, 0);");
  const char second[] = FORMULA("", "z = 0; while ($count < 99 && ssq(z) < 4) { z = z ^ 2 + current; } set_color(0, $count, 0);");
  FracIterationCache *cache = frac_iteration_cache_new(1 << 20);
  FracOptions *options = frac_options_new();
  OK(frac_options_iteration_cache(options, cache));
  first_pixel(NULL, options, first, fresh);
  CHECK(frac_iteration_cache_reused(cache) == 0);
  first_pixel(NULL, options, second, recolored);
  first_pixel(NULL, NULL, second, fresh);
  CHECK(frac_iteration_cache_reused(cache) > 0 && !memcmp(fresh, recolored, 3));
  frac_iteration_cache_free(cache), frac_options_free(options);
}

int main(void) {
  diagnostics();
  parameters_and_functions();
  kinds_and_modules();
  shapes();
  areas_and_strides();
  progress_and_cancelling();
  settings();
  recoloring();
  printing_and_threads();
  forking();
  nulls();
  atexit(at_exit);
}
