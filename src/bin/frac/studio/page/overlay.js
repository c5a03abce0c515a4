// What is drawn over the picture: a traced orbit.

import { decimal } from "./decimal.js";
import { blank, find } from "./dom.js";
import { pixelAt } from "./view.js";

/** @import { View } from "./view.js" */
/** @typedef {{points: number[][], marked: number}} Orbit Points of the plane, and the index of the one to stand out. */

/** A canvas drops a line to a huge coordinate, so a point further out than this many pixels is pulled in. */
const FAR = 1e6;
/** The radii of the dots, in CSS pixels. */
const DOT = 2;
const MARKED_DOT = 5;
/** The line of an orbit with more points than this fades, or it would hide the picture. */
const FEW_POINTS = 36;

/**
 * Returns where a point is on the canvas. One that is not finite gives NaN, which a path skips.
 * @param {View} view
 * @param {number[]} point
 */
function placeOf(view, point) {
  const pixel = point.every(Number.isFinite) ? pixelAt(view, point.map(decimal)) : [NaN, NaN];
  const excess = Math.max(Math.hypot(...pixel) / FAR, 1);
  return pixel.map((at) => at / excess + 0.5);
}

/**
 * Clears the overlay and draws an orbit. Returns its context, with a thin white line, for drawing a box.
 * @param {View} view
 * @param {Orbit} orbit
 */
export function drawOverlay(view, { points, marked }) {
  const line = new Path2D();
  const dots = new Path2D();
  for (const [k, point] of points.entries()) {
    const [x, y] = placeOf(view, point);
    const radius = (k === marked ? MARKED_DOT : DOT) * devicePixelRatio;
    line.lineTo(x, y);
    dots.moveTo(x + radius, y);
    dots.arc(x, y, radius, 0, 2 * Math.PI);
  }

  // A dark edge comes first, so that the orbit shows on any colour.
  const context = blank(find("overlay", HTMLCanvasElement), view);
  context.globalAlpha = Math.min(Math.sqrt(FEW_POINTS / points.length), 1);
  Object.assign(context, { strokeStyle: "#0009", lineWidth: 3 * devicePixelRatio, lineJoin: "round" });
  context.stroke(line);
  context.stroke(dots);

  Object.assign(context, { strokeStyle: "#fff", fillStyle: "#f5b14c", lineWidth: devicePixelRatio });
  context.stroke(line);
  context.globalAlpha = 1;
  context.fill(dots);
  return context;
}
