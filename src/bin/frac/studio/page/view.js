// The geometry of views. As on the server, the corner pixels sit on the corners of the region.

import { atPlace, decimal, log10, order, plus, ratio, times, written } from "./decimal.js";

/** @import { Pair, SentView, StoredView } from "./api.js" */
/** @import { Decimal } from "./decimal.js" */
/**
 * @typedef {object} View A region of the plane, to any depth, and its size in pixels. It is never changed, only replaced.
 * @property {Decimal[]} centre The real and the imaginary part.
 * @property {Decimal[]} spans From the left pixel to the right, and from the bottom to the top. Negative if mirrored.
 * @property {Pair} angles The rotation and the skew, in degrees.
 * @property {number} width
 * @property {number} height
 *
 * @typedef {Omit<View, "centre" | "spans"> & {centre: string[], spans: string[]}} PackedView The same as JSON, for a draft.
 */

/** A view that has been moved is rounded to this many digits of its spans, or each move would make its numbers longer. */
const DIGITS = 9;
/** No span reaches this power of ten. Near 1e308, a pixel's point would overflow a double. */
const WIDEST = 290;
/** Where a span is below this share of the edges' size, their doubles have lost too many of its digits. */
const FINE = 1e-9;
/** The decimals of an angle that the page has worked out. No picture has pixels enough to show more. */
const ANGLE_DECIMALS = 6;

/**
 * Returns the number of distances between pixels along a side.
 * @param {number} pixels
 */
const steps = (pixels) => Math.max(pixels - 1, 1);

/**
 * Reads a view from the server. Where doubles are enough it takes those, since their digits are the ones that were typed.
 * @param {StoredView} view
 * @returns {View}
 */
export function fromStored({ bounds, exact, angles = [0, 0], width, height }) {
  const axes = [0, 1];
  const size = Math.max(1, ...bounds.map(Math.abs));
  if (exact && axes.some((k) => Math.abs(bounds[k + 2] - bounds[k]) < FINE * size)) {
    const [re, im, ...spans] = exact.map(decimal);
    return { centre: [re, im], spans, angles, width, height };
  }
  const edges = bounds.map(decimal);
  const centre = axes.map((k) => times(plus(edges[k], edges[k + 2]), 0.5));
  const spans = axes.map((k) => plus(edges[k + 2], edges[k], -1));
  return { centre, spans, angles, width, height };
}

/**
 * Returns a view as the server takes it.
 * @param {View} view
 * @returns {SentView}
 */
export function sent({ centre, spans, angles, width, height }) {
  const edges = [-0.5, 0.5].flatMap((side) => centre.map((middle, k) => written(plus(middle, spans[k], side))));
  return { edges, angles, width, height };
}

/**
 * Returns the matrix, row by row, that takes shares of the picture's width and height, counted from its centre, to the
 * plane. Its unit is the first span, so that it is made of doubles at any depth.
 * @param {View} view
 */
function matrix({ spans, angles }) {
  const shape = ratio(spans[1], spans[0]);
  // The angles are as they look on the screen, so in a mirrored view they go the other way.
  const [rotation, skew] = angles.map((degrees) => (Math.sign(shape) * degrees * Math.PI) / 180);
  const sin = Math.sin(rotation);
  const cos = Math.cos(rotation);
  const lean = Math.tan(skew);
  return [cos, (cos * lean + sin) * shape, -sin, (cos - sin * lean) * shape];
}

/**
 * Returns the point at a column and row, which may be fractions.
 * @param {View} view
 * @param {number[]} pixel
 */
export function pointAt(view, [column, row]) {
  const [a, b, c, d] = matrix(view);
  const x = column / steps(view.width) - 0.5;
  const y = 0.5 - row / steps(view.height);
  return [a * x + b * y, c * x + d * y].map((offset, k) => plus(view.centre[k], view.spans[0], offset));
}

/**
 * Inverts `pointAt`.
 * @param {View} view
 * @param {Decimal[]} point
 * @returns {Pair}
 */
export function pixelAt(view, point) {
  const [a, b, c, d] = matrix(view);
  const [x, y] = point.map((part, k) => ratio(plus(part, view.centre[k], -1), view.spans[0]) / (a * d - b * c));
  return [(0.5 + d * x - b * y) * steps(view.width), (0.5 + c * x - a * y) * steps(view.height)];
}

/**
 * Returns the view that is magnified by `factor`, and has the point `from` where this one has `to`.
 * @param {View} view
 * @param {number} factor
 * @param {Decimal[]} from
 * @param {Decimal[]} to
 * @returns {View}
 */
export function moved(view, factor, from, to = from) {
  const spans = view.spans.map((span) => times(span, 1 / factor)).map((span) => atPlace(span, order(span) - DIGITS));
  const centre = view.centre.map((middle, k) =>
    atPlace(plus(from[k], plus(middle, to[k], -1), 1 / factor), Math.min(...spans.map(order)) - DIGITS),
  );
  return spans.every((span) => order(span) < WIDEST) ? { ...view, centre, spans } : view;
}

/**
 * Returns the same region in more or fewer pixels.
 * @param {View} view
 * @param {number} factor
 * @returns {View}
 */
export function scaled(view, factor) {
  const [width, height] = [view.width, view.height].map((side) => Math.max(Math.round(side * factor), 2));
  return { ...view, width, height };
}

/**
 * Returns the view at another size. Where the proportions change by more than rounding, the region widens.
 * @param {View} view
 * @param {number} width
 * @param {number} height
 * @returns {View}
 */
export function resized(view, width, height) {
  const change = (width * view.height) / (height * view.width);
  if (Math.abs(change - 1) <= 1 / Math.min(width, height)) return { ...view, width, height };
  const spans = [change, 1 / change].map((factor, k) => times(view.spans[k], Math.max(factor, 1)));
  return { ...view, spans, width, height };
}

/**
 * Returns how many times as wide for their height shapes are than with square pixels.
 * @param {View} view
 */
export const aspect = ({ spans, width, height }) =>
  Math.abs(ratio(spans[1], spans[0]) * (steps(width) / steps(height)));

/**
 * Returns the view with this `aspect`. A pixel keeps its area.
 * @param {View} view
 * @param {number} wanted
 * @returns {View}
 */
export function withAspect(view, wanted) {
  const root = Math.sqrt(wanted / aspect(view));
  return moved({ ...view, spans: [times(view.spans[0], 1 / root), times(view.spans[1], root)] }, 1, view.centre);
}

/**
 * Returns the view upside down.
 * @param {View} view
 * @returns {View}
 */
export function mirrored(view) {
  const [rotation, skew] = view.angles;
  // Unlike a minus sign, the subtraction makes no -0.
  return { ...view, spans: [view.spans[0], times(view.spans[1], -1)], angles: [0 - rotation, 0 - skew] };
}

/**
 * Takes the noise of arithmetic off an angle. The addition turns a -0 into 0.
 * @param {number} degrees
 */
export const roundedAngle = (degrees) => Number(degrees.toFixed(ANGLE_DECIMALS)) + 0;

/**
 * Returns the logarithm of the distance between pixels.
 * @param {View} view
 */
export const grain = ({ spans, width }) => log10(spans[0]) - Math.log10(steps(width));

/**
 * Returns what `$depth` is in a view: the logarithm of the magnification over `home`.
 * @param {View} view
 * @param {View} home
 */
export function depth(view, home) {
  return Number(Math.max(...view.spans.map((span, k) => log10(home.spans[k]) - log10(span))).toFixed(9));
}

/**
 * Returns a point's parts, with just the digits that tell this view's pixels apart.
 * @param {View} view
 * @param {Decimal[]} point
 */
export function rounded(view, point) {
  return point.map((part) => written(atPlace(part, Math.min(Math.floor(grain(view)), 0))));
}

/**
 * @param {View} view
 * @returns {PackedView}
 */
export const packed = (view) => ({ ...view, centre: view.centre.map(written), spans: view.spans.map(written) });

/**
 * @param {PackedView} view
 * @returns {View}
 */
export const unpacked = (view) => ({ ...view, centre: view.centre.map(decimal), spans: view.spans.map(decimal) });
