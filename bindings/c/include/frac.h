// frac: a fast fractal formula language. cbindgen makes this file from bindings/c/src.
//
// Ownership. Each handle that a function gives you is yours, to be freed once with the `_free` of its type, which
// takes NULL too. No handle needs another to stay alive. A string that you get belongs to the handle that it came
// from. What you pass in is copied, but for a `user` pointer, which must stay valid for as long as any handle that
// was made with it, directly or not.
//
// Errors. A function that can fail returns a FracStatus, and then frac_last_error() says why. A null pointer is an
// error unless its function says otherwise. Strings are UTF-8.
//
// Threads. Any number may use a handle at once through a const pointer. Callbacks come from any thread, also at
// once, and must return normally. The functions work in the child of a fork, and in `atexit`.

#ifndef FRAC_H
#define FRAC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// How a call ended. Later releases may add more.
typedef enum FracStatus {
  FRAC_STATUS_OK,
  // The formula or a setting is wrong.
  FRAC_STATUS_FORMULA,
  // An argument cannot be used.
  FRAC_STATUS_INVALID,
  // A pointer is null.
  FRAC_STATUS_NULL,
  // A buffer is too short.
  FRAC_STATUS_SHORT,
  // The work would pass a limit.
  FRAC_STATUS_LIMIT,
  // A `FracStop` or a print callback has ended the work.
  FRAC_STATUS_CANCELLED,
  // The call met a bug in frac. Its handles should only be freed.
  FRAC_STATUS_PANIC,
} FracStatus;

// What a parameter takes. Later releases may add kinds.
typedef enum FracKind {
  FRAC_KIND_REAL,
  // A real that moves in steps.
  FRAC_KIND_STEPPED,
  FRAC_KIND_COMPLEX,
  FRAC_KIND_COLOR,
  // True or false.
  FRAC_KIND_SWITCH,
  // One of the strings that `frac_formula_choice` gives.
  FRAC_KIND_CHOICE,
  // A list of complex numbers.
  FRAC_KIND_LIST,
  // A list that is written as letters, such as the "AB" of a Lyapunov fractal.
  FRAC_KIND_LETTERS,
} FracKind;

// Settings and host functions, for any number of formulas. A call that fails leaves them as they were.
typedef struct FracCompiler FracCompiler;

// A list of errors and warnings.
typedef struct FracDiagnostics FracDiagnostics;

// A compiled formula. It never changes: for other values of its parameters, compile it again.
typedef struct FracFormula FracFormula;

// What the main loop has left of each sample, kept so that a picture which differs from an earlier one only in its
// colouring is not iterated again. It changes no pixel.
typedef struct FracIterationCache FracIterationCache;

// The view and the manner of a render. They start as the formula's own view, with one sample for each pixel.
typedef struct FracOptions FracOptions;

// A formula made ready for one view. It renders any areas of that, in any order, and they join without seams.
typedef struct FracRenderer FracRenderer;

// A switch that ends rendering. Once it is cancelled, it stays so.
typedef struct FracStop FracStop;

// A host function. It reads its arguments and writes its result, each as one double, or as two if it is complex. The
// result must depend on the arguments alone.
typedef void (*FracFunction)(const double *arguments, double *result, void *user);

// One error or warning. Its strings last as long as the list.
typedef struct FracDiagnostic {
  // False for a warning.
  bool is_error;
  // Counted from 1.
  size_t line;
  // Counted in characters, from 1.
  size_t column;
  // What is wrong, in one line.
  const char *message;
  // The message with its source line and any hints, as the command prints it.
  const char *rendered;
} FracDiagnostic;

// A parameter and its value. Its strings last as long as the formula.
typedef struct FracParameter {
  // Without any `$` or `@`.
  const char *name;
  // The comment after its declaration, which may be empty.
  const char *help;
  // The real and imaginary parts. A choice is its position, and a switch 0 or 1. Both are NaN for a list or a
  // colour.
  double value[2];
} FracParameter;

// What a program needs, besides a `FracParameter`, to show a control for it.
typedef struct FracControl {
  enum FracKind kind;
  // 0 unless the parameter moves in steps.
  double step;
  // The ends of the range of a real parameter, or NaN.
  double range[2];
  // The red, green and blue levels of a colour, or NaN.
  double color[3];
  // How many strings `frac_formula_choice` has for it.
  size_t choices;
} FracControl;

// A callback that receives what the formula prints, in pixel order, and one call at a time. `text` has `length` bytes,
// and no NUL after them. `file` is the name that the formula asked to append to, unchecked, or NULL. Returning false ends
// the render, with FRAC_STATUS_CANCELLED.
typedef bool (*FracPrint)(const char *text, size_t length, const char *file, void *user);

// A callback that is told how many pixels are done, of the `total` in the area that is being rendered.
typedef void (*FracProgress)(uint64_t done, uint64_t total, void *user);

// A rectangle of pixels, which are counted from 0 at the top left.
typedef struct FracArea {
  uint32_t column;
  uint32_t row;
  uint32_t width;
  uint32_t height;
} FracArea;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Returns a compiler with the default settings.
struct FracCompiler *frac_compiler_new(void);

void frac_compiler_free(struct FracCompiler *compiler);

// Sets a parameter to an expression, as in ("limit", "200"), or replaces a function, as in ("f(z)", "sin(z)").
// The command's shorthands work too, as in ("shape", "ring") and ("tint", "ff8000").
enum FracStatus frac_compiler_set(struct FracCompiler *compiler,
                                  const char *name,
                                  const char *value);

// Chooses among the entries of a file of Fractint's or Ultra Fractal's.
enum FracStatus frac_compiler_entry(struct FracCompiler *compiler, const char *name);

// Chooses the numbers that `random` gives.
enum FracStatus frac_compiler_seed(struct FracCompiler *compiler, uint64_t seed);

// Sets `$frame` and `$time`.
enum FracStatus frac_compiler_frame(struct FracCompiler *compiler, uint32_t frame, double time);

// Replaces the colour table with a gradient like "viridis" or "viridis_r".
enum FracStatus frac_compiler_palette_named(struct FracCompiler *compiler, const char *name);

// Replaces the colour table with `count` colours, each a byte of red, of green and of blue.
enum FracStatus frac_compiler_palette(struct FracCompiler *compiler,
                                      const uint8_t *colors,
                                      size_t count);

// Replaces the colour table with `length` bytes of a .map, .gpl, .ggr or .ugr file.
enum FracStatus frac_compiler_palette_file(struct FracCompiler *compiler,
                                           const char *content,
                                           size_t length);

// Replaces the gradient that the formula calls `name` with `count` colours, as `frac_compiler_palette` takes them.
enum FracStatus frac_compiler_gradient(struct FracCompiler *compiler,
                                       const char *name,
                                       const uint8_t *colors,
                                       size_t count);

// Gives `length` bytes as the module that `include` finds by this name.
enum FracStatus frac_compiler_module(struct FracCompiler *compiler,
                                     const char *name,
                                     const char *source,
                                     size_t length);

// Lets `include` read the files in this folder and below it. Without that, compiling reads no file.
enum FracStatus frac_compiler_include(struct FracCompiler *compiler, const char *folder);

// Sets one of the limits that the manual's page on safety lists, by its name, like "passes" or "image_side".
enum FracStatus frac_compiler_limit(struct FracCompiler *compiler,
                                    const char *name,
                                    uint64_t value);

// Lets formulas call a function of 1 to 4 arguments, which like its result are all real or all complex.
enum FracStatus frac_compiler_function(struct FracCompiler *compiler,
                                       const char *name,
                                       size_t arguments,
                                       bool is_complex,
                                       FracFunction function,
                                       void *user);

// Compiles `length` bytes of a formula in frac's language, Fractint's or Ultra Fractal's, in UTF-8, UTF-16 or Windows-1252.
//
// `compiler` may be NULL, for the defaults. Unless `diagnostics` is NULL, it gets the errors and warnings, also
// when the call fails.
enum FracStatus frac_compile(const struct FracCompiler *compiler,
                             const char *source,
                             size_t length,
                             struct FracFormula **formula,
                             struct FracDiagnostics **diagnostics);

// Returns the number of diagnostics, or 0 for NULL.
size_t frac_diagnostics_count(const struct FracDiagnostics *diagnostics);

// Writes the diagnostic at `index`, counted from 0, to `out`.
enum FracStatus frac_diagnostics_get(const struct FracDiagnostics *diagnostics,
                                     size_t index,
                                     struct FracDiagnostic *out);

void frac_diagnostics_free(struct FracDiagnostics *diagnostics);

void frac_formula_free(struct FracFormula *formula);

// Returns the number of parameters, or 0 for NULL.
size_t frac_formula_parameter_count(const struct FracFormula *formula);

// Writes the parameter at `index`, counted from 0, to `out`.
enum FracStatus frac_formula_parameter(const struct FracFormula *formula,
                                       size_t index,
                                       struct FracParameter *out);

// Writes the kind and the range of the parameter at `index` to `out`.
enum FracStatus frac_formula_control(const struct FracFormula *formula,
                                     size_t index,
                                     struct FracControl *out);

// Returns one of the strings of the choice at `index`, which lasts as long as the formula, or NULL if there is none.
const char *frac_formula_choice(const struct FracFormula *formula,
                                size_t index,
                                size_t position);

// Returns the default options.
struct FracOptions *frac_options_new(void);

void frac_options_free(struct FracOptions *options);

// Sets the size. A `height` of 0 keeps the proportions. With `stretch`, the region stays as it is when they change.
enum FracStatus frac_options_size(struct FracOptions *options,
                                  uint32_t width,
                                  uint32_t height,
                                  bool stretch);

// Sets the edges of the region. For more digits than a double has, set the centre and the zoom.
enum FracStatus frac_options_view(struct FracOptions *options,
                                  double left,
                                  double bottom,
                                  double right,
                                  double top);

// Sets the centre to a point like "-0.75,0.1", with any number of digits.
enum FracStatus frac_options_center(struct FracOptions *options, const char *point);

// Sets the zoom to a magnification like "1e500".
enum FracStatus frac_options_zoom(struct FracOptions *options, const char *factor);

// Turns the picture anticlockwise.
enum FracStatus frac_options_rotate(struct FracOptions *options, double degrees);

// Leans the region's sides to the right by an angle between -90 and 90 degrees, before it is turned.
enum FracStatus frac_options_skew(struct FracOptions *options,
                                  double degrees);

// Makes shapes this many times as wide for their height.
enum FracStatus frac_options_aspect(struct FracOptions *options, double factor);

// Turns the picture upside down, as in a mirror.
enum FracStatus frac_options_mirror(struct FracOptions *options, bool is_mirrored);

// Averages `samples` x `samples` points in each pixel.
enum FracStatus frac_options_antialias(struct FracOptions *options, uint32_t samples);

// Averages 4 x 4 points in the pixels that need them, and fewer where the picture is smooth. This and
// frac_options_antialias replace each other.
enum FracStatus frac_options_antialias_auto(struct FracOptions *options);

// Lays a picture that has transparency on this colour.
enum FracStatus frac_options_background(struct FracOptions *options,
                                        uint8_t red,
                                        uint8_t green,
                                        uint8_t blue);

// Renders on so many threads, up to 1024. The default, 0, is one for each core.
enum FracStatus frac_options_threads(struct FracOptions *options, uint32_t threads);

// Sets the receiver of what the formula prints. With NULL, the default, that is dropped.
enum FracStatus frac_options_print(struct FracOptions *options, FracPrint print, void *user);

// Sets the progress callback. It may be NULL, for none.
enum FracStatus frac_options_progress(struct FracOptions *options,
                                      FracProgress progress,
                                      void *user);

// Lets `stop` cancel the renderers that are made with these options.
enum FracStatus frac_options_stop(struct FracOptions *options, const struct FracStop *stop);

// Returns a stop that is not cancelled.
struct FracStop *frac_stop_new(void);

// Cancels a stop, from any thread. Work that has this stop then soon ends with FRAC_STATUS_CANCELLED.
enum FracStatus frac_stop_cancel(const struct FracStop *stop);

void frac_stop_free(struct FracStop *stop);

// Has the renderers that are made with these options share `cache`. It may be NULL, for none.
enum FracStatus frac_options_iteration_cache(struct FracOptions *options,
                                             const struct FracIterationCache *cache);

// Returns an empty cache. Past `max_bytes`, it drops the pictures that were rendered longest ago.
struct FracIterationCache *frac_iteration_cache_new(size_t max_bytes);

// Returns how many samples have been found in a cache, and so were not iterated, or 0 for NULL.
uint64_t frac_iteration_cache_reused(const struct FracIterationCache *cache);

void frac_iteration_cache_free(struct FracIterationCache *cache);

// Does the work that comes before the first pixel, such as a deep zoom's reference orbit. `options` may be NULL, for
// the defaults.
enum FracStatus frac_renderer_new(const struct FracFormula *formula,
                                  const struct FracOptions *options,
                                  struct FracRenderer **renderer);

void frac_renderer_free(struct FracRenderer *renderer);

// Returns the area of the whole picture, or an empty one for NULL.
struct FracArea frac_renderer_area(const struct FracRenderer *renderer);

// Gives the warnings about the pixels that have been rendered so far.
enum FracStatus frac_renderer_warnings(const struct FracRenderer *renderer,
                                       struct FracDiagnostics **diagnostics);

// Renders an area in 3 `channels`, red, green and blue, or in 4, with alpha. The buffer has `length` bytes, and its
// rows start `stride` bytes apart. Nothing between them is touched, nor anything at all if the call fails.
enum FracStatus frac_render(const struct FracRenderer *renderer,
                            struct FracArea area,
                            size_t channels,
                            uint8_t *buffer,
                            size_t stride,
                            size_t length);

// Writes a variable's last value for each pixel of an area: one double for a real one, like "$count", two for a
// complex one, like "z", and three for a triple. `stride` and `length` count doubles.
enum FracStatus frac_values(const struct FracRenderer *renderer,
                            const char *variable,
                            struct FracArea area,
                            double *buffer,
                            size_t stride,
                            size_t length);

// Returns the message of this thread's last call that failed. It is valid until the next one that does.
const char *frac_last_error(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* FRAC_H */
