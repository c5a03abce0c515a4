// What is drawn over the picture: a traced orbit, and the box that is being dragged.

import { decimal } from "./decimal.js";
import { find, pen } from "./dom.js";
import { pixelAt } from "./view.js";

/** @import { View } from "./view.js" */

/**
 * Returns the pen, with a thin white line.
 * @param {View} view
 * @param {{points: number[][], marked: number}} orbit
 */
export function drawOverlay(view, { points, marked }) {
  const canvas = Object.assign(find("overlay", HTMLCanvasElement), { width: view.width, height: view.height });
  const [context, unit, far] = [pen(canvas), devicePixelRatio, 1e6];
  const pixels = points.map((point) => {
    const pixel = point.every(Number.isFinite) ? pixelAt(view, point.map(decimal)) : [NaN, NaN];
    // The canvas drops a line to a huge coordinate, so such a point is pulled in along its direction.
    return pixel.map((at) => at / Math.max(Math.hypot(...pixel) / far, 1) + 0.5);
  });
  const [line, dots] = [new Path2D(), new Path2D()];
  pixels.forEach(([x, y], k) => {
    const radius = (k === marked ? 5 : 2) * unit;
    line.lineTo(x, y);
    dots.moveTo(x + radius, y);
    dots.arc(x, y, radius, 0, 2 * Math.PI);
  });
  Object.assign(context, { strokeStyle: "#0009", lineWidth: 3 * unit, lineJoin: "round" });
  // A long orbit would hide the picture.
  context.globalAlpha = Math.min(6 / Math.sqrt(pixels.length), 1);
  context.stroke(line);
  context.stroke(dots);
  Object.assign(context, { strokeStyle: "#fff", fillStyle: "#f5b14c", lineWidth: unit });
  context.stroke(line);
  context.globalAlpha = 1;
  context.fill(dots);
  return context;
}
