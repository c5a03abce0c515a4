// How the window is shared out: the two splitters, and the picture alone.

import { button, part, setPressed } from "./dom.js";

/** How far a key moves a splitter, in CSS pixels. */
const STEP = 30;
/** The least and the most of the window that the part before a splitter can have. */
const LEAST_SHARE = 0.12;
const MOST_SHARE = 0.95;

/**
 * @typedef {object} Splitter
 * @property {string} id It also names the CSS property that holds the size of the part before it.
 * @property {"x" | "y"} axis The one that it moves along.
 * @property {string} sized The id of that part.
 * @property {string[]} keys Those that move it back and forth.
 */

/** @param {Splitter} splitter */
function bindSplitter({ id, axis, sized, keys }) {
  const handle = part(id);
  const { style } = part("driver");
  /** @param {number} change In CSS pixels. */
  const moveBy = (change) => {
    // The size is a share of the window, so that a banner or a long message does not resize the picture.
    const { width, height } = part(sized).getBoundingClientRect();
    const share = axis === "x" ? (width + change) / innerWidth : (height + change) / innerHeight;
    const percent = 100 * Math.min(Math.max(share, LEAST_SHARE), MOST_SHARE);
    style.setProperty(`--${id}`, `${percent}${axis === "x" ? "vw" : "dvh"}`);
  };

  handle.onpointerdown = (event) => {
    // Otherwise the drag would select text.
    event.preventDefault();
    handle.setPointerCapture(event.pointerId);
  };
  handle.onpointermove = (event) => {
    if (handle.hasPointerCapture(event.pointerId)) moveBy(event[axis] - handle.getBoundingClientRect()[axis]);
  };
  handle.ondblclick = () => style.removeProperty(`--${id}`);
  handle.onkeydown = ({ key }) => {
    if (keys.includes(key)) moveBy(key === keys[0] ? -STEP : STEP);
  };
}

/** Whether the picture is alone in the window. */
export const isFull = () => document.body.classList.contains("full");

/** @param {boolean} isWanted */
export function showFull(isWanted) {
  document.body.classList.toggle("full", isWanted);
  setPressed(button("full"), isWanted);
  // Where the browser keeps its frame, the picture still fills the window.
  if (isWanted) document.documentElement.requestFullscreen?.().catch(() => {});
  else if (document.fullscreenElement) document.exitFullscreen();
  part("frame").focus();
}

/** Makes the splitters work, and follows the browser out of its full screen. */
export function arrange() {
  bindSplitter({ id: "beside", axis: "x", sized: "writing", keys: ["ArrowLeft", "ArrowRight"] });
  bindSplitter({ id: "above", axis: "y", sized: "stage", keys: ["ArrowUp", "ArrowDown"] });
  document.addEventListener("fullscreenchange", () => {
    if (isFull() && !document.fullscreenElement) showFull(false);
  });
}
