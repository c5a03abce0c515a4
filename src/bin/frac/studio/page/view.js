// The geometry of views. As on the server, the corner pixels sit on the corners of the region.

import { atPlace, decimal, log10, order, plus, ratio, times, written } from "./decimal.js";

/** @import { Pair, SentView, StoredView } from "./api.js" */
/** @import { Decimal } from "./decimal.js" */
/** @typedef {{centre: Decimal[], spans: Decimal[], angles: Pair, width: number, height: number}} View */
/** @typedef {Omit<View, "centre" | "spans"> & {centre: string[], spans: string[]}} PackedView */

/** A view that has been moved is rounded to this many digits of its spans. */
const DIGITS = 9;
/** Wider than this, pixels overflow. */
const WIDEST = 290;

/** @param {number} pixels */
const steps = (pixels) => Math.max(pixels - 1, 1);

/**
 * @param {StoredView} view
 * @returns {View}
 */
export function fromStored({ bounds, exact, angles = [0, 0], width, height }) {
  const isFine = [0, 1].some((k) => Math.abs(bounds[k + 2] - bounds[k]) < 1e-9 * Math.max(1, ...bounds.map(Math.abs)));
  const edges = bounds.map(decimal);
  const [re, im, ...spans] =
    exact && isFine
      ? exact.map(decimal)
      : [
          ...[0, 1].map((k) => times(plus(edges[k], edges[k + 2]), 0.5)),
          ...[0, 1].map((k) => plus(edges[k + 2], edges[k], -1)),
        ];
  return { centre: [re, im], spans, angles, width, height };
}

/**
 * @param {View} view
 * @returns {SentView}
 */
export function sent({ centre, spans, angles, width, height }) {
  const edges = [-0.5, 0.5].flatMap((side) => centre.map((middle, k) => written(plus(middle, spans[k], side))));
  return { edges, angles, width, height };
}

/**
 * From shares of the picture's width and height to the plane, in units of the first span.
 * @param {View} view
 */
function matrix({ spans, angles }) {
  const shape = ratio(spans[1], spans[0]);
  const [rotation, skew] = angles.map((degrees) => (Math.sign(shape) * degrees * Math.PI) / 180);
  const [sin, cos, lean] = [Math.sin(rotation), Math.cos(rotation), Math.tan(skew)];
  return [cos, (cos * lean + sin) * shape, -sin, (cos - sin * lean) * shape];
}

/**
 * The point at a column and row, which may be fractions.
 * @param {View} view
 * @param {number[]} pixel
 */
export function pointAt(view, [column, row]) {
  const [[a, b, c, d], x, y] = [matrix(view), column / steps(view.width) - 0.5, 0.5 - row / steps(view.height)];
  return [a * x + b * y, c * x + d * y].map((offset, k) => plus(view.centre[k], view.spans[0], offset));
}

/**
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
 * The view magnified about `from`, which then moves to `to`.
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
 * The same region in more or fewer pixels.
 * @param {View} view
 * @param {number} factor
 * @returns {View}
 */
export function scaled(view, factor) {
  const [width, height] = [view.width, view.height].map((side) => Math.max(Math.round(side * factor), 2));
  return { ...view, width, height };
}

/**
 * The view at another size. Where the proportions change by more than rounding, the region widens.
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
 * How many times as wide for their height shapes are than with square pixels.
 * @param {View} view
 */
export const aspect = ({ spans, width, height }) =>
  Math.abs(ratio(spans[1], spans[0]) * (steps(width) / steps(height)));

/**
 * The view with this `aspect`. A pixel keeps its area.
 * @param {View} view
 * @param {number} wanted
 * @returns {View}
 */
export function withAspect(view, wanted) {
  const root = Math.sqrt(wanted / aspect(view));
  return moved({ ...view, spans: [times(view.spans[0], 1 / root), times(view.spans[1], root)] }, 1, view.centre);
}

/**
 * The view upside down.
 * @param {View} view
 * @returns {View}
 */
export function mirrored(view) {
  const [rotation, skew] = view.angles;
  return { ...view, spans: [view.spans[0], times(view.spans[1], -1)], angles: [0 - rotation, 0 - skew] };
}

/**
 * The logarithm of the distance between pixels.
 * @param {View} view
 */
export const grain = ({ spans, width }) => log10(spans[0]) - Math.log10(steps(width));

/**
 * As `$depth`: the logarithm of the magnification over `home`.
 * @param {View} view
 * @param {View} home
 */
export function depth(view, home) {
  return Number(Math.max(...view.spans.map((span, k) => log10(home.spans[k]) - log10(span))).toFixed(9));
}

/**
 * A point's parts, with just the digits that tell this view's pixels apart.
 * @param {View} view
 * @param {Decimal[]} point
 */
export function rounded(view, point) {
  return point.map((part) => written(atPlace(part, Math.min(Math.floor(grain(view)), 0))));
}

/**
 * For JSON.
 * @param {View} view
 * @returns {PackedView}
 */
export const packed = (view) => ({ ...view, centre: view.centre.map(written), spans: view.spans.map(written) });

/**
 * @param {PackedView} view
 * @returns {View}
 */
export const unpacked = (view) => ({ ...view, centre: view.centre.map(decimal), spans: view.spans.map(decimal) });
