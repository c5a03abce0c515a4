// The benchmark formulas as a SIMD specialist would write them: the ceiling that frac is measured against.
//
// usage: simd WORKLOAD OUT.ppm
//
// One engine runs them all. It takes a tile of 32 x 32 pixels, holds a few vectors of them in registers for a burst of
// iterations, under masks, and packs the survivors together between bursts. Every iteration of every pixel is computed: there
// is no cardioid test, no search for cycles and no guessing. Unlike frac, it may rearrange the algebra, and it ignores
// infinities and NaN, so a few chaotic pixels differ.
#include <immintrin.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

// ---- Vectors and masks: all that differs between the instruction sets ----

#if defined __AVX512F__ && defined __AVX512DQ__
enum { WIDTH = 8 };
typedef __m512d vec;
typedef __mmask8 mask;
#define BY_LEVEL(avx2, avx512) (avx512)
#define V(name) _mm512_##name##_pd
#define COMPARE(within, a, b, how) _mm512_mask_cmp_pd_mask(within, a, b, how)
#define EVERY ((mask)255)
INLINE vec pick(mask m, vec yes, vec no) { return _mm512_mask_blend_pd(m, no, yes); }
INLINE vec add_where(mask m, vec a, vec b) { return _mm512_mask_add_pd(a, m, a, b); }
INLINE mask but_not(mask a, mask b) { return _kandn_mask8(b, a); }
INLINE unsigned bits(mask m) { return m; }
INLINE vec packed(unsigned chosen, vec a) { return _mm512_maskz_compress_pd(chosen, a); }
INLINE vec whole(vec a) { return _mm512_roundscale_pd(a, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC); }
#elif defined __AVX2__ && defined __FMA__
enum { WIDTH = 4 };
typedef __m256d vec;
typedef __m256d mask;
#define BY_LEVEL(avx2, avx512) (avx2)
#define V(name) _mm256_##name##_pd
#define COMPARE(within, a, b, how) (mask)((words)(within) & (words)_mm256_cmp_pd(a, b, how))
#define EVERY ((mask)_mm256_set1_epi64x(-1))
INLINE vec pick(mask m, vec yes, vec no) { return _mm256_blendv_pd(no, yes, m); }
INLINE vec add_where(mask m, vec a, vec b) { return a + _mm256_and_pd(m, b); }
INLINE mask but_not(mask a, mask b) { return _mm256_andnot_pd(b, a); }
INLINE unsigned bits(mask m) { return _mm256_movemask_pd(m); }
INLINE vec packed(unsigned chosen, vec a) {
#define L(k) ((2LL * k + 1) << 32 | 2 * k)  // Lane k, as two halves.
  static const __m256i orders[16] = {
      {0},          {L(0)},             {L(1)},             {L(0), L(1)},
      {L(2)},       {L(0), L(2)},       {L(1), L(2)},       {L(0), L(1), L(2)},
      {L(3)},       {L(0), L(3)},       {L(1), L(3)},       {L(0), L(1), L(3)},
      {L(2), L(3)}, {L(0), L(2), L(3)}, {L(1), L(2), L(3)}, {L(0), L(1), L(2), L(3)}};
  return (vec)_mm256_permutevar8x32_ps((__m256)a, orders[chosen]);
}
INLINE vec whole(vec a) { return _mm256_floor_pd(a); }
#else
#error "This needs AVX2 with FMA, or AVX-512."
#endif

typedef uint64_t words __attribute__((vector_size(sizeof(vec))));
typedef int32_t ints __attribute__((vector_size(sizeof(vec) / 2)));

INLINE vec all(double x) { return V(set1)(x); }
INLINE vec lesser(vec a, vec b) { return V(min)(a, b); }
INLINE vec greater(vec a, vec b) { return V(max)(a, b); }
INLINE vec root(vec a) { return V(sqrt)(a); }
INLINE vec size(vec a) { return (vec)((words)a & INT64_MAX); }
INLINE vec flip(vec a, words sign) { return (vec)((words)a ^ (sign & 1ULL << 63)); }
// The comparisons hold only `within` a mask, which is free with AVX-512.
INLINE mask below(mask within, vec a, vec b) { return COMPARE(within, a, b, _CMP_LT_OQ); }
INLINE mask up_to(mask within, vec a, vec b) { return COMPARE(within, a, b, _CMP_LE_OQ); }
INLINE vec lane_numbers(void) { return V(loadu)((const double[]){0, 1, 2, 3, 4, 5, 6, 7}); }

// ---- Elementary functions, by their Taylor series, to about 1e-14, for ordinary arguments ----

#define SERIES(x, ...) series(x, (const double[]){__VA_ARGS__}, sizeof((double[]){__VA_ARGS__}) / sizeof(double))
INLINE vec series(vec x, const double *terms, int count) {
  vec sums[2] = {all(terms[count - 1]), all(terms[count - 2])}, square = x * x;
  UNROLLED for (int k = count - 3; k >= 0; k--)
    sums[(count - 1 - k) % 2] = sums[(count - 1 - k) % 2] * square + terms[k];
  return sums[count % 2] * x + sums[1 - count % 2];
}

static const double SHIFT = 0x1.8p52;  // Adding it rounds to a whole number, which is left in the low bits.

INLINE void sine_cosine(vec x, vec *sine, vec *cosine) {
  vec shifted = x * M_2_PI + SHIFT, turns = shifted - SHIFT, r = x - turns * M_PI_2 - turns * 6.123233995736766e-17;
  vec q = r * r;
  vec s = r + r * q * SERIES(q, -1. / 6, 1. / 120, -1. / 5040, 1. / 362880, -1. / 39916800, 1. / 6227020800);
  vec c = 1 + q * SERIES(q, -.5, 1. / 24, -1. / 720, 1. / 40320, -1. / 3628800, 1. / 479001600, -1. / 87178291200);
  words quadrant = (words)shifted;
  mask odd = below(EVERY, flip(all(1), quadrant << 63), all(0));
  *sine = flip(pick(odd, c, s), quadrant << 62), *cosine = flip(pick(odd, s, c), (quadrant + 1) << 62);
}

INLINE vec logarithm(vec x) {
  words exponent = ((words)x + ((words)all(1) - (words)all(M_SQRT1_2))) >> 52;
  vec m = (vec)((words)x - ((exponent - 1023) << 52)), s = (m - 1) / (m + 1);
  vec k = (vec)(exponent + (words)all(SHIFT)) - (SHIFT + 1023);
  return k * M_LN2 + s * SERIES(s * s, 2, 2. / 3, 2. / 5, 2. / 7, 2. / 9, 2. / 11, 2. / 13, 2. / 15);
}

// The point is folded into the first octant, and turned by 0, 1 or 2 sixteenths of a turn to lie near the axis.
INLINE vec angle(vec x, vec y) {
  vec low = lesser(size(x), size(y)), high = greater(size(x), size(y));
  mask one = below(EVERY, high * 0.1989, low), two = below(EVERY, high * 0.6682, low);
  vec slope = pick(two, all(1), pick(one, all(M_SQRT2 - 1), all(0))), t = (low - slope * high) / (high + slope * low);
  vec a = pick(two, all(M_PI / 4), pick(one, all(M_PI / 8), all(0))) +
          t * SERIES(t * t, 1, -1. / 3, 1. / 5, -1. / 7, 1. / 9, -1. / 11, 1. / 13, -1. / 15, 1. / 17);
  a = pick(below(EVERY, size(x), size(y)), M_PI_2 - a, a);
  return flip(pick(below(EVERY, x, all(0)), M_PI - a, a), (words)y);
}

typedef struct { vec x, y; } pair;
INLINE vec ssq(pair a) { return a.x * a.x + a.y * a.y; }
INLINE pair times(pair a, pair b) { return (pair){a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x}; }
INLINE pair square_plus(pair a, vec x, vec y) { return (pair){a.x * a.x + (x - a.y * a.y), (a.x + a.x) * a.y + y}; }
INLINE pair over(pair a, pair b) {
  vec scale = 1 / ssq(b);
  return (pair){(a.x * b.x + a.y * b.y) * scale, (a.y * b.x - a.x * b.y) * scale};
}

// ---- The engine ----

enum { SIDE = 32, TILE = SIDE * SIDE, MOST_FIELDS = 10, MOST_CHAINS = 8 };
// A pixel's state is a few numbers. These two are the engine's, and a workload names the rest.
enum { PLACE, COUNT, OWN };
// The parts of a burst that has only one test: its start, each iteration, and the test.
enum stage { OPEN, ITERATE, CLOSE };

struct workload {
  double left, bottom, right, top;  // The edges of the `mapping`.
  int width, height, limit;
  int fields, results;  // The first `results` fields are those that `paint` needs.
  int chains, burst;    // Vectors in flight, and iterations between packings. `burst` divides `limit`.
  void (*start)(vec *s, vec x, vec y);
  mask (*step)(vec *s, mask live, int number);  // Does one iteration, and returns the lanes that want another.
  // In place of `step`, for mandelbrot. Only its stage CLOSE returns the lanes that want more.
  mask (*rush)(vec (*s)[MOST_FIELDS], int chain, enum stage stage);
  ints (*paint)(vec *s);
};

INLINE ints rgb(mask shown, vec r, vec g, vec b) {
#define LEVEL(x) __builtin_convertvector(pick(shown, x, all(0)), ints)
  return LEVEL(r) | LEVEL(g) << 8 | LEVEL(b) << 16;
}

// One field of a tile's pixels, with room for the vectors that run past the last.
typedef double column[TILE + WIDTH * (MOST_CHAINS + 1)];
static _Alignas(64) column running[MOST_FIELDS], finished[MOST_FIELDS];

// Adds the `chosen` lanes of a vector's state to a list, and returns its new length.
INLINE int append(column *list, int length, const vec *s, int fields, unsigned chosen) {
  UNROLLED for (int f = 0; f < fields; f++) V(storeu)(list[f] + length, packed(chosen, s[f]));
  return length + __builtin_popcount(chosen);
}

// Takes `count` running pixels to the list of finished ones.
INLINE void iterate(const struct workload w, int count) {
  int done = 0;
  for (int number = 0; count; number += w.burst) {
    int kept = 0;
    for (int at = 0; at < count; at += w.chains * WIDTH) {
      vec s[MOST_CHAINS][MOST_FIELDS];
      mask live[MOST_CHAINS];
      unsigned real[MOST_CHAINS];
      UNROLLED for (int c = 0; c < w.chains; c++) {
        UNROLLED for (int f = 0; f < w.fields; f++) s[c][f] = V(load)(running[f] + at + c * WIDTH);
        live[c] = below(EVERY, lane_numbers(), all(count - at - c * WIDTH)), real[c] = bits(live[c]);
      }
      if (w.rush) {
        UNROLLED for (int c = 0; c < w.chains; c++) w.rush(s, c, OPEN);
        for (int k = 0; k < w.burst; k++) {
          UNROLLED for (int c = 0; c < w.chains; c++) w.rush(s, c, ITERATE);
        }
        UNROLLED for (int c = 0; c < w.chains; c++) live[c] = w.rush(s, c, CLOSE);
      } else {
        for (int k = 0; k < w.burst; k++) {
          UNROLLED for (int c = 0; c < w.chains; c++) {
            s[c][COUNT] = add_where(live[c], s[c][COUNT], all(1));
            live[c] = w.step(s[c], live[c], number + k);
          }
        }
      }
      UNROLLED for (int c = 0; c < w.chains; c++) {
        unsigned staying = number + w.burst < w.limit ? bits(live[c]) & real[c] : 0;
        kept = append(running, kept, s[c], w.fields, staying);
        if (staying != real[c]) done = append(finished, done, s[c], w.results, real[c] & ~staying);
      }
    }
    count = kept;
  }
}

// Draws a band of tiles at a time. A pixel's PLACE is its offset in the band, since packing changes the order.
INLINE int render(const struct workload w, FILE *file) {
  uint8_t *band = malloc(3 * SIDE * w.width);  // Each width is a multiple of 8.
  if (!band) return 1;
  fprintf(file, "P6\n%d %d\n255\n", w.width, w.height);
  for (int top = 0; top < w.height; top += SIDE) {
    int rows = w.height - top < SIDE ? w.height - top : SIDE;
    for (int left = 0; left < w.width; left += SIDE) {
      int count = 0, columns = w.width - left < SIDE ? w.width - left : SIDE;
      vec xs[SIDE / WIDTH];
      for (int k = 0; k < columns; k += WIDTH)
        xs[k / WIDTH] = w.left + (lane_numbers() + (double)(left + k)) * (w.right - w.left) / (w.width - 1.0);
      for (int row = 0; row < rows; row++) {
        vec y = all(w.top - (top + row) * (w.top - w.bottom) / (w.height - 1));
        for (int k = 0; k < columns; k += WIDTH, count += WIDTH) {
          vec s[MOST_FIELDS] = {[PLACE] = 3 * (lane_numbers() + (double)(row * w.width + left + k))};
          w.start(s, xs[k / WIDTH], y);
          UNROLLED for (int f = 0; f < w.fields; f++) V(store)(running[f] + count, s[f]);
        }
      }
      iterate(w, count);
      static _Alignas(64) int32_t places[TILE], colours[TILE];
      for (int at = 0; at < count; at += WIDTH) {
        vec s[MOST_FIELDS];
        UNROLLED for (int f = 0; f < w.results; f++) s[f] = V(load)(finished[f] + at);
        ints place = __builtin_convertvector(s[PLACE], ints), colour = w.paint(s);
        memcpy(places + at, &place, sizeof place), memcpy(colours + at, &colour, sizeof colour);
      }
      for (int k = 0; k < count; k++) memcpy(band + places[k], colours + k, 3);
    }
    fwrite(band, 3 * w.width, rows, file);
  }
  free(band);
  return ferror(file) | fclose(file);
}

// ---- mandelbrot ----
// An orbit that has escaped stays out, so a burst needs only one test, at its end. A pixel that fails it goes back to
// where the burst began, and `paint` repeats those iterations with the test. A compiler cannot assume this of a formula.

enum { M_BURST = 40 };
enum { M_X = OWN, M_Y, M_RE, M_IM, M_FIELDS, M_NEXT_X = M_FIELDS, M_NEXT_Y };
INLINE void mandelbrot_start(vec *s, vec x, vec y) { s[M_RE] = x, s[M_IM] = y; }
INLINE mask mandelbrot_rush(vec (*states)[MOST_FIELDS], int chain, enum stage stage) {
  vec *s = states[chain];
  pair z = {s[M_NEXT_X], s[M_NEXT_Y]};
  if (stage != CLOSE) {
    z = stage == ITERATE ? square_plus(z, s[M_RE], s[M_IM]) : (pair){s[M_X], s[M_Y]};
    s[M_NEXT_X] = z.x, s[M_NEXT_Y] = z.y;
    return EVERY;
  }
  mask in = below(EVERY, ssq(z), all(256));
  s[M_X] = pick(in, z.x, s[M_X]), s[M_Y] = pick(in, z.y, s[M_Y]), s[COUNT] = add_where(in, s[COUNT], all(M_BURST));
  return in;
}
INLINE ints mandelbrot_paint(vec *s) {
  pair z = {s[M_X], s[M_Y]};
  vec count = s[COUNT], squares = all(256), sine, cosine;
  mask live = below(EVERY, count, all(1000));
  if (!bits(live)) return (ints){0};
  for (int k = 0; k < M_BURST; k++) {
    z = square_plus(z, s[M_RE], s[M_IM]);
    squares = pick(live, ssq(z), squares), count = add_where(live, count, all(1));
    live = below(live, ssq(z), all(256));
  }
  sine_cosine(root(count + 1 - logarithm(logarithm(squares) * 0.5) * M_LOG2E) * (M_PI / 8), &sine, &cosine);
#define WAVE(offset) 127.5 * (1 - (cosine * cos(M_PI * offset / 255) - sine * sin(M_PI * offset / 255)))
  return rgb(below(EVERY, count, all(1000)), WAVE(0), WAVE(60), WAVE(120));
}

// ---- newton: (z^5 - 1) / 5z^4 is (z - 1 / z^4) / 5 ----

enum { Z_X = OWN, Z_Y, Z_FIELDS };
INLINE void z_start(vec *s, vec x, vec y) { s[Z_X] = x, s[Z_Y] = y; }
INLINE mask newton_step(vec *s, mask live, int number) {
  pair z = {s[Z_X], s[Z_Y]}, fourth = times(times(z, z), times(z, z));
  vec squares = ssq(z) * ssq(z), scale = 0.2 / (squares * squares);
  pair back = {fourth.x * scale - 0.2 * z.x, -0.2 * z.y - fourth.y * scale};
  s[Z_X] = add_where(live, z.x, back.x), s[Z_Y] = add_where(live, z.y, back.y);
  return below(live, all(1e-12), ssq(back));
}
INLINE vec hue_level(vec away, vec value) {
  return value * (1 - lesser(greater(away - 60, all(0)), all(60)) * (200.0 / 15300)) + 0.5000001;
}
INLINE ints newton_paint(vec *s) {
  vec hue = whole(angle(s[Z_X], s[Z_Y]) * (180 / M_PI) + 20.5), value = 255 - 3 * s[COUNT];
  hue = add_where(below(EVERY, hue, all(0)), hue, all(360));
  return rgb(up_to(EVERY, hue, hue), hue_level(lesser(hue, 360 - hue), value), hue_level(size(hue - 120), value),
             hue_level(size(hue - 240), value));
}

// ---- traps: no branches at all. The inner loop adds 1 + 1/2 + 1/3 times one number ----

enum { T_SHADE = OWN, T_AWAY, T_X, T_Y, T_FIELDS };
INLINE void traps_start(vec *s, vec x, vec y) { s[T_X] = x, s[T_Y] = y; }
INLINE mask in_ring(mask within, vec away) {
  return below(up_to(within, away, all(0.1 * 0.1)), all(0.09 * 0.09), away);
}
INLINE mask traps_step(vec *s, mask live, int number) {
  mask right = below(EVERY, all(0), s[T_X]);
  pair z = square_plus((pair){s[T_X], s[T_Y]}, pick(right, all(-0.79), all(-0.78)), pick(right, all(0.15), all(0.13)));
  vec away = ssq((pair){z.x - 0.1, z.y - 0.2});
  // The ring and the box do not overlap.
  mask boxed = up_to(up_to(live, size(z.x + 0.35), all(0.15)), size(z.y + 0.3), all(0.2));
  s[T_SHADE] = add_where(boxed, s[T_SHADE], z.x * z.y);
  s[T_X] = z.x, s[T_Y] = z.y, s[T_AWAY] = pick(live, away, s[T_AWAY]);
  return but_not(below(live, ssq(z), all(16)), in_ring(EVERY, away));
}
INLINE ints traps_paint(vec *s) {
  mask trapped = in_ring(EVERY, s[T_AWAY]);
  vec twice = 2 * add_where(trapped, s[COUNT], all(-1));
  return rgb(EVERY, pick(trapped, 250 - twice, all(0)), lesser(all(250), 165 * s[T_SHADE]), twice);
}

// ---- phoenix ----

enum { P_NEAR = OWN, P_X, P_Y, P_LAST_X, P_LAST_Y, P_RE, P_IM, P_FIELDS };
INLINE void phoenix_start(vec *s, vec x, vec y) { s[P_NEAR] = all(4), s[P_RE] = x, s[P_IM] = y; }
INLINE mask phoenix_step(vec *s, mask live, int number) {
  vec x = s[P_X], y = s[P_Y], u = s[P_LAST_X], v = s[P_LAST_Y];
  pair z = {s[P_RE] - 0.12 * u - 0.03 * v - y * y + x * x, s[P_IM] - 0.12 * v + 0.03 * u + 2 * size(x * y)};
  s[P_LAST_X] = x, s[P_LAST_Y] = y, s[P_X] = z.x, s[P_Y] = z.y;
  s[P_NEAR] = pick(live, lesser(s[P_NEAR], size(z.x + z.y)), s[P_NEAR]);
  return below(live, ssq(z), all(64));
}
INLINE ints phoenix_paint(vec *s) {
  return rgb(below(EVERY, s[COUNT], all(200)), s[COUNT], lesser(all(255), 400 * s[P_NEAR]), 250 - s[COUNT]);
}

// ---- rational ----

INLINE mask rational_step(vec *s, mask live, int number) {
  pair z = {s[Z_X], s[Z_Y]}, q = times(z, z);
  pair top = {0.002 + q.x * z.x - q.y * z.y, 0.001 + q.x * z.y + q.y * z.x};
  z = over(top, (pair){z.x + 0.01, z.y + 0.02});
  s[Z_X] = z.x -= 0.77, s[Z_Y] = z.y += 0.125;
  return below(live, ssq(z), all(1e4));
}
INLINE ints rational_paint(vec *s) {
  return rgb(below(EVERY, s[COUNT], all(250)), s[COUNT], 0.5 * s[COUNT], 250 - s[COUNT]);
}

// ---- The table. Chains and bursts are the fastest of a search on Zen 4 ----

#define WORKLOAD(name, ...) \
  static int name(FILE *file) { return render((struct workload){__VA_ARGS__, .paint = name##_paint}, file); }

WORKLOAD(mandelbrot, -0.758, 0.094, -0.734, 0.112, 1600, 1200, 1000, M_FIELDS, M_FIELDS, BY_LEVEL(6, 4), M_BURST,
         mandelbrot_start, .rush = mandelbrot_rush)
WORKLOAD(newton, -2, -1.5, 2, 1.5, 2000, 1500, 64, Z_FIELDS, Z_FIELDS, BY_LEVEL(3, 4), 4, z_start, newton_step)
WORKLOAD(traps, -1.6, -1.2, 1.6, 1.2, 1600, 1200, 120, T_FIELDS, T_X, 2, 4, traps_start, traps_step)
WORKLOAD(phoenix, -1.9, -1.5, 1.3, 0.9, 1600, 1200, 200, P_FIELDS, P_X, 2, 10, phoenix_start, phoenix_step)
WORKLOAD(rational, -1.6, -1.2, 1.6, 1.2, 1600, 1200, 250, Z_FIELDS, OWN, 4, 10, z_start, rational_step)

int main(int argc, char **argv) {
#define ROW(name) {#name, name}
  static const struct { const char *name; int (*run)(FILE *); } rows[] = {
      ROW(mandelbrot), ROW(newton), ROW(traps), ROW(phoenix), ROW(rational)};
  for (size_t k = 0; argc == 3 && k < sizeof rows / sizeof *rows; k++) {
    if (strcmp(argv[1], rows[k].name)) continue;
    FILE *file = fopen(argv[2], "wb");
    if (!file || rows[k].run(file)) return perror(argv[2]), 1;
    return 0;
  }
  fputs("usage: simd mandelbrot|newton|traps|phoenix|rational OUT.ppm\n", stderr);
  return 2;
}
