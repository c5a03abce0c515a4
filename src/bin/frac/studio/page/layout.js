// How the window is shared out: the two splitters, and the picture alone.

import { button, part } from "./dom.js";

/** A key moves a splitter by this share. */
const STEP = 0.03;

/**
 * @param {string} id It also names the CSS property that holds the share before the splitter.
 * @param {boolean} isUpright
 */
function makeSplitter(id, isUpright) {
  const [handle, { style }] = [part(id), part("driver")];
  /** @param {{x: number, y: number}} point */
  const shareAt = ({ x, y }) => {
    const { left, top, width, height } = part("driver").getBoundingClientRect();
    return isUpright ? (x - left) / width : (y - top) / height;
  };
  /** @param {number} share */
  const move = (share) => style.setProperty(`--${id}`, `${100 * Math.min(Math.max(share, 0.12), 0.95)}%`);
  handle.onpointerdown = (event) => {
    event.preventDefault();
    handle.setPointerCapture(event.pointerId);
  };
  handle.onpointermove = (event) => handle.hasPointerCapture(event.pointerId) && move(shareAt(event));
  handle.ondblclick = () => style.removeProperty(`--${id}`);
  handle.addEventListener("keydown", ({ key }) => {
    const way = (isUpright ? ["ArrowLeft", "ArrowRight"] : ["ArrowUp", "ArrowDown"]).indexOf(key);
    if (way >= 0) move(shareAt(handle.getBoundingClientRect()) + (2 * way - 1) * STEP);
  });
}

export const isFull = () => document.body.classList.contains("full");

/** @param {boolean} isWanted */
export function showFull(isWanted) {
  document.body.classList.toggle("full", isWanted);
  button("full").ariaPressed = String(isWanted);
  // Where the browser keeps its frame, the picture still fills the window.
  if (isWanted) document.documentElement.requestFullscreen?.().catch(() => {});
  else if (document.fullscreenElement) document.exitFullscreen();
  part("frame").focus();
}

export function arrange() {
  makeSplitter("beside", true);
  makeSplitter("above", false);
  document.addEventListener("fullscreenchange", () => document.fullscreenElement || (isFull() && showFull(false)));
  addEventListener(
    "keydown",
    ({ key }) => key === "Escape" && isFull() && !document.querySelector("dialog[open]") && showFull(false),
  );
}
