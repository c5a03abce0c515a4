// The geometry of views. As on the server, the corner pixels sit on the corners of the region.

/** @import { Pair, View } from "./api.js" */

/** @param {number} pixels */
const steps = (pixels) => Math.max(pixels - 1, 1);

/**
 * The point at a column and row, which may be fractions.
 * @param {View} view
 * @param {number[]} pixel
 * @returns {Pair}
 */
export function pointAt({ bounds: [x0, y0, x1, y1], width, height }, [column, row]) {
  return [x0 + (column * (x1 - x0)) / steps(width), y1 - (row * (y1 - y0)) / steps(height)];
}

/**
 * @param {View} view
 * @param {number[]} point
 * @returns {Pair}
 */
export function pixelAt({ bounds: [x0, y0, x1, y1], width, height }, [re, im]) {
  return [((re - x0) / (x1 - x0)) * steps(width), ((y1 - im) / (y1 - y0)) * steps(height)];
}

/**
 * The view magnified about `from`, which then moves to `to`. Past what numbers can hold, it stays as it is.
 * @param {View} view
 * @param {number} factor
 * @param {number[]} from
 * @param {number[]} to
 * @returns {View}
 */
export function moved(view, factor, from, to = from) {
  const bounds = view.bounds.map((bound, k) => from[k % 2] + (bound - to[k % 2]) / factor);
  const isSound = bounds.every((bound, k) => Math.abs(bound) < 1e290 && bound !== bounds[(k + 2) % 4]);
  return isSound ? { ...view, bounds } : view;
}

/** @param {View} view */
export function centre({ bounds: [x0, y0, x1, y1] }) {
  return [(x0 + x1) / 2, (y0 + y1) / 2];
}

/**
 * The same region in more or fewer pixels.
 * @param {View} view
 * @param {number} factor
 * @returns {View}
 */
export function scaled({ bounds, width, height }, factor) {
  return { bounds, width: Math.max(Math.round(width * factor), 2), height: Math.max(Math.round(height * factor), 2) };
}

/** @param {View} view */
export function pixelSize({ bounds: [x0, , x1], width }) {
  return Math.abs(x1 - x0) / steps(width);
}

/**
 * A point's parts, with just the digits that tell this view's pixels apart.
 * @param {View} view
 * @param {number[]} point
 */
export function rounded(view, point) {
  const digits = Math.min(Math.max(Math.ceil(-Math.log10(pixelSize(view))), 0), 100);
  return point.map((value) => value.toFixed(digits));
}
