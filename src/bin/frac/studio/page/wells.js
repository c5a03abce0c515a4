// What the editors of both kinds of gradient are made of: a strip of colours, and wells that can be dragged beneath it.

import { blank } from "./dom.js";

/** @import { Color } from "./api.js" */

/** More colours than this, such as a whole palette, get no wells. They would be too many to use. */
export const MAX_WELLS = 64;
/** A press that moves less than this is a click. */
const CLICK_PIXELS = 3;
/** The share of its gradient by which a key moves a stop. */
const KEY_SHARE = 0.02;

/**
 * Draws colours side by side, one pixel each, for CSS to stretch. An undefined entry is transparent.
 * @param {HTMLCanvasElement} canvas
 * @param {(Color | null)[]} colors
 */
export function drawStrip(canvas, colors) {
  const pixels = Uint8ClampedArray.from(colors.flatMap((color) => (color ? [...color, 255] : [0, 0, 0, 0])));
  const image = new ImageData(pixels, colors.length);
  blank(canvas, image).putImageData(image, 0, 0);
}

/**
 * Lets a well be dragged, or moved by the arrow keys.
 * @param {HTMLInputElement} well
 * @param {() => string} currentText
 * @param {(share: number, text: string) => void} move Moves its stop by a share of the gradient, from where a text has it.
 */
export function makeMovable(well, currentText, move) {
  well.classList.add("movable");

  // Each move starts from the text at the press, so that rounding does not add up.
  let press = { x: 0, text: "", hasMoved: false };
  well.onpointerdown = (event) => {
    well.setPointerCapture(event.pointerId);
    press = { x: event.x, text: currentText(), hasMoved: false };
  };
  well.onpointermove = (event) => {
    if (!well.hasPointerCapture(event.pointerId)) return;
    press.hasMoved ||= Math.abs(event.x - press.x) >= CLICK_PIXELS;
    const track = (well.parentElement?.clientWidth ?? 0) - well.offsetWidth;
    if (press.hasMoved) move((event.x - press.x) / track, press.text);
  };
  // The end of a drag must not open the colour picker.
  well.onclick = (event) => {
    if (press.hasMoved) event.preventDefault();
    press.hasMoved = false;
  };
  well.onkeydown = ({ key }) => {
    if (key === "ArrowLeft") move(-KEY_SHARE, currentText());
    if (key === "ArrowRight") move(KEY_SHARE, currentText());
  };
}
