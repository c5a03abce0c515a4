// The benchmark formulas translated to scalar C, statement by statement: what a
// formula-to-C compiler produces.
// usage: baseline NAME OUT.ppm
#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef double complex cx;
typedef unsigned char byte;

// The language's builtins, as C. `stored` is what a real variable holds: NaN becomes 0.
static double ssq(cx z) { return creal(z) * creal(z) + cimag(z) * cimag(z); }
static double mag(cx z) { return sqrt(ssq(z)); }
static double stored(double x) { return isnan(x) ? 0 : x; }
static double lesser(double a, double b) { return a < b ? a : b; }
static double greater(double a, double b) { return a > b ? a : b; }
static cx power(cx z, cx w) { return z == 0 ? 0 : cpow(z, w); }

static double sin_color(double t, double start, double step) {
  double wave = 127 - 127 * cos(2 * M_PI * t);
  double level = 127 + 128 * sin(M_PI * (start + step * wave) / 360);
  return level < 0 ? 0 : level;
}
static double cos_color(double t, double offset) {
  return 127.5 * (1 - cos(M_PI * offset / 255 + 2 * M_PI * t));
}
// As with `set_color`, a level that is out of range leaves the pixel black.
static void paint(byte *out, double r, double g, double b) {
  if (r > -1 && r < 256 && g > -1 && g < 256 && b > -1 && b < 256) out[0] = r, out[1] = g, out[2] = b;
}
static void paint_hsv(byte *out, int h, int s, int v) {
  int ramp = h % 360 / 60 % 2 ? h % 60 : 60 - h % 60;
  int low = v * (255 - s) / 255.0 + 0.5, mid = v * (15300 - s * ramp) / 15300.0 + 0.5;
  int sectors[6][3] = {{v, mid, low}, {mid, v, low}, {low, v, mid}, {low, mid, v}, {mid, low, v}, {v, low, mid}};
  int *rgb = sectors[h % 360 / 60];
  paint(out, rgb[0], rgb[1], rgb[2]);
}

// Each workload is a function from a pixel's point to its colour. They follow benches/workloads/ and formulas/taylor.frm.

static void paint_mandelbrot(byte *out, double count, double squares) {
  if (count >= 1000) return;
  double t = stored(sqrt(count + 1 - log(log(sqrt(squares))) / M_LN2) / 16);
  paint(out, cos_color(t, 0), cos_color(t, 60), cos_color(t, 120));
}
static void mandelbrot(cx c, byte *out) {
  double x = 0, y = 0;
  int count = 0;
  for (; count < 1000 && x * x + y * y < 256; count++) {
    double next = x * x - y * y + creal(c);
    y = 2 * x * y + cimag(c);
    x = next;
  }
  paint_mandelbrot(out, count, x * x + y * y);
}

static void newton(cx z, byte *out) {
  cx step = 1;
  int count = 0;
  for (; count < 64 && ssq(step) > 1e-12; count++) {
    cx z4 = (z * z) * (z * z);
    step = (z4 * z - 1) / (5 * z4);
    z -= step;
  }
  double degrees = carg(z) * 180 / M_PI;
  if (!isnan(degrees)) paint_hsv(out, (degrees < 0 ? degrees + 360 : degrees) + 20.5, 200, 255 - 3 * count);
}

static void multibrot(cx c, byte *out) {
  cx z = c;
  int count = 0;
  for (; count < 200 && ssq(z) < 100; count++) z = power(z, CMPLX(2.2, 0.01)) + c;
  double t = sqrt(count / 200.0);
  if (count < 200) paint(out, 250 * t, 250 * t * t, 250 - 200 * t);
}

static void trig(cx c, byte *out) {
  cx z = c, last = 0;
  double sum = 0, low = 1e9, high = -1e9, turn = 0;
  int count = 0;
  for (; count < 24 && ssq(z - last) > 1e-8; count++) {
    last = z;
    cx sine = csin(z), cosine = ccos(z), sec = 1 / cosine;
    z -= (sec - z * (sine / cosine)) / (1 / sine * c + cosine * (sec * sec));
    cx v = clog(z);
    double m = stored(mag(v));
    sum = stored(sum + m), low = lesser(low, m), high = greater(high, m);
    turn = stored(turn + fabs(cimag(v)));
  }
  double a = stored((sum / count - low) / (high - low)), b = stored(fmod(turn / count, 1));
  paint(out, sin_color(a, 230, 1), sin_color(a * b, 200, 1.2), sin_color(b, 255, 1));
}

static void traps(cx z, byte *out) {
  double trap = 0, shade = 0;
  int count = 0;
  for (; count < 120 && ssq(z) < 16; count++) {
    z = z * z + (creal(z) > 0 ? CMPLX(-0.79, 0.15) : CMPLX(-0.78, 0.13));
    double x = creal(z), y = cimag(z), away = ssq(z - CMPLX(0.1, 0.2));
    if (away <= 0.1 * 0.1 && !(away <= 0.09 * 0.09)) {
      trap = 1;
      break;
    }
    if (x >= -0.5 && x <= -0.2 && y >= -0.5 && y <= -0.1)
      for (int k = 1; k <= 3; k++) shade += fabs(x * y) / k;
  }
  paint(out, trap * (250 - 2 * count), lesser(250, 90 * shade), 2 * count);
}

static void taylor(cx c, byte *out) {
  const double exponents[3] = {0.1, 0.2, 0.4};
  double mean[3] = {0}, peak[3] = {0}, total[3] = {0}, denominator = 1, level[3] = {0};
  cx point = cexp(c), sum = 0;
  int count = 0;
  for (; count < 15 && ssq(point - sum) > 1e-6; count++) {
    sum += cexp(point) * power(c - point, count) / denominator;
    denominator *= count + 1;
    cx value = ccos(sum) / csin(sum);
    for (int k = 0; k < 3; k++) {
      double x = stored(mag(power(value, exponents[k])));
      mean[k] = stored((x + mean[k] * count) / (count + 1));
      double deviation = stored(sqrt((x - mean[k]) * (x - mean[k])));
      peak[k] = greater(peak[k], deviation);
      total[k] += deviation;
    }
  }
  for (int k = 0; k < 3 && count > 0; k++) level[k] = sin_color(stored(total[k] / count / peak[k]), 255, 1);
  paint(out, level[0], level[1], level[2]);
}

static void paint_phoenix(byte *out, double count, double near) {
  if (count < 200) paint(out, count, lesser(255, 400 * near), 250 - count);
}
static void phoenix(cx c, byte *out) {
  cx z = 0, last = 0;
  double near = 4;
  int count = 0;
  for (; count < 200 && ssq(z) < 64; count++) {
    cx w = CMPLX(fabs(creal(z)), fabs(cimag(z))), next = w * w + c + CMPLX(-0.12, 0.03) * last;
    last = z;
    z = next;
    near = stored(lesser(near, fabs(creal(z) + cimag(z))));
  }
  paint_phoenix(out, count, near);
}

static void paint_rational(byte *out, double count) {
  if (count < 250) paint(out, count, 0.5 * count, 250 - count);
}
static void rational(cx z, byte *out) {
  int count = 0;
  for (; count < 250 && ssq(z) < 1e4; count++)
    z = (z * z * z + CMPLX(0.002, 0.001)) / (z + CMPLX(0.01, 0.02)) + CMPLX(-0.77, 0.125);
  paint_rational(out, count);
}

static void histogram(cx c, byte *out) {
  double bins[64] = {0}, x = 0, y = 0, most = 0, used = 0;
  int count = 0;
  for (; count < 1000 && x * x + y * y < 4; count++) {
    bins[(int)(16 * (x * x + y * y))] += 1;
    double next = x * x - y * y + creal(c);
    y = 2 * x * y + cimag(c);
    x = next;
  }
  for (int k = 0; k < 64; k++) most = greater(most, bins[k]), used += lesser(bins[k], 1);
  paint(out, 255 * most / count, 3.9 * used, 80);
}

// Each workload's `mapping`: the left, bottom, right and top, and the size.
static const struct workload {
  const char *name;
  void (*pixel)(cx, byte *);
  double x0, y0, x1, y1;
  int width, height;
} workloads[] = {
    {"mandelbrot", mandelbrot, -0.7580, 0.0940, -0.7340, 0.1120, 1600, 1200},
    {"newton", newton, -2, -1.5, 2, 1.5, 2000, 1500},
    {"multibrot", multibrot, -2, -1.2, 1.2, 1.2, 640, 480},
    {"trig", trig, 0.2, -1.2, 3.4, 1.2, 640, 480},
    {"traps", traps, -1.6, -1.2, 1.6, 1.2, 1600, 1200},
    {"taylor", taylor, -2.33672316384180778215, 3.4101, 1.1862146892655369701, 8, 450, 585},
    {"phoenix", phoenix, -1.9, -1.5, 1.3, 0.9, 1600, 1200},
    {"rational", rational, -1.6, -1.2, 1.6, 1.2, 1600, 1200},
    {"histogram", histogram, -0.758, 0.094, -0.734, 0.112, 800, 600},
};

static void render(const struct workload *w, byte *image) {
  double dx = (w->x1 - w->x0) / (w->width - 1), dy = (w->y0 - w->y1) / (w->height - 1);
  for (int row = 0; row < w->height; row++) {
    byte *line = image + 3L * row * w->width;
    double y = w->y1 + row * dy;
    for (int col = 0; col < w->width; col++) w->pixel(CMPLX(w->x0 + col * dx, y), line + 3 * col);
  }
}

int main(int argc, char **argv) {
  for (size_t i = 0; argc == 3 && i < sizeof workloads / sizeof *workloads; i++) {
    const struct workload *w = &workloads[i];
    if (strcmp(w->name, argv[1])) continue;
    size_t pixels = (size_t)w->width * w->height;
    byte *image = calloc(pixels, 3);
    FILE *file = fopen(argv[2], "wb");
    if (!image || !file) return perror(argv[2]), 1;
    render(w, image);
    fprintf(file, "P6\n%d %d\n255\n", w->width, w->height);
    return fwrite(image, 3, pixels, file) != pixels || fclose(file);
  }
  fputs("usage: baseline NAME OUT.ppm\n", stderr);
  return 2;
}
