// The plotted benchmark formulas in scalar C, with a quick generator of its own.
// usage: plotted NAME OUT.ppm
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { SIDE = 800 };
// How many points have landed in each pixel.
static uint32_t hits[SIDE * SIDE];

// A number from 0 up to 1, by one round of SplitMix64.
static double chance(void) {
  static uint64_t state;
  uint64_t bits = state += 0x9e3779b97f4a7c15;
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
  return ((bits ^ bits >> 31) >> 11) * 0x1p-53;
}

// Counts a point in the nearest pixel of a picture with these edges.
static inline void plot(double x, double y, double left, double bottom, double right, double top) {
  double column = (x - left) * ((SIDE - 1) / (right - left)) + 0.5, row = (top - y) * ((SIDE - 1) / (top - bottom)) + 0.5;
  if (column >= 0 && column < SIDE && row >= 0 && row < SIDE) hits[(int)row * SIDE + (int)column]++;
}

// Plots the orbits that escape. Each is run twice, since only its end shows whether it does.
static void buddhabrot(void) {
  for (int sample = 0; sample < 10000000; sample++) {
    double a = 4 * chance() - 2, b = 4 * chance() - 2, x = 0, y = 0;
    int count = 0;
    for (; count < 500 && x * x + y * y < 4; count++) {
      double next = x * x - y * y + a;
      y = 2 * x * y + b;
      x = next;
    }
    if (count == 500) continue;
    x = y = 0;
    for (int k = 0; k < count; k++) {
      double next = x * x - y * y + a;
      y = 2 * x * y + b;
      x = next;
      plot(x, y, -2, -1.5, 1, 1.5);
    }
  }
}

// Plots Clifford's attractor, once each orbit has had 20 steps to settle onto it.
static void clifford(void) {
  for (int sample = 0; sample < 200000; sample++) {
    double x = 2 * chance() - 1, y = 2 * chance() - 1;
    for (int count = 0; count < 200; count++) {
      double next = sin(-1.4 * y) + cos(-1.4 * x);
      y = sin(1.6 * x) + 0.7 * cos(1.6 * y);
      x = next;
      if (count >= 20) plot(x, y, -2.1, -1.8, 2.1, 1.8);
    }
  }
}

int main(int argc, char **argv) {
  static unsigned char image[3 * SIDE * SIDE];
  if (argc != 3) return fputs("usage: plotted NAME OUT.ppm\n", stderr), 2;
  (strcmp(argv[1], "clifford") ? buddhabrot : clifford)();
  // The grey level goes by the square root of a pixel's hits over the mean.
  double total = 0;
  for (int k = 0; k < SIDE * SIDE; k++) total += hits[k];
  for (int k = 0; k < SIDE * SIDE; k++) memset(image + 3 * k, fmin(255, 60 * sqrt(hits[k] / (total / (SIDE * SIDE)))), 3);
  FILE *file = fopen(argv[2], "wb");
  if (!file) return perror(argv[2]), 1;
  fprintf(file, "P6\n%d %d\n255\n", SIDE, SIDE);
  return fwrite(image, sizeof image, 1, file) != 1 || fclose(file);
}
