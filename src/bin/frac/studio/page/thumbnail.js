// Small pictures, for the library, for drafts, and for the Julia set under the pointer.

import { QUICK_SAMPLES, ask, render } from "./api.js";
import { blank } from "./dom.js";
import { fromStored, scaled, sent } from "./view.js";

/** @import { Recipe } from "./api.js" */
/** @import { View } from "./view.js" */

/**
 * Renders a recipe onto a canvas, which takes the picture's size. A plotted picture gets only a few of its samples, unless
 * the recipe says how many.
 * @param {HTMLCanvasElement} canvas
 * @param {Recipe} recipe
 * @param {number} side The picture's longer side, in pixels.
 * @param {AbortSignal} signal
 * @param {View} [view] Without one, the text's own.
 */
export async function drawThumbnail(canvas, recipe, side, signal, view) {
  view ??= fromStored((await ask("compile", recipe, signal)).view);
  const small = scaled(view, side / Math.max(view.width, view.height));
  const { image } = await render({ max_samples: QUICK_SAMPLES, ...recipe }, sent(small), signal);
  blank(canvas, image).drawImage(image, 0, 0);
}
