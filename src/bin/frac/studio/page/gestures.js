// Turns the mouse, the wheel and fingers on the picture into what they mean. Places are in the picture's pixels, where a
// whole number is a pixel's centre.

/** @import { Pair } from "./api.js" */
/**
 * @typedef {object} Listener
 * @property {(pixel: Pair | null) => void} hover
 * @property {(factor: number, pixel: Pair) => void} wheel
 * @property {(isShifted: boolean) => void} press The start of a drag, a pinch or a click.
 * @property {(from: Pair, to: Pair, isDone: boolean) => void} drag
 * @property {(factor: number, from: Pair, to: Pair) => void} pinch All three count from the press.
 * @property {(pixel: Pair) => void} click
 */

/** A press that moves less than this is a click. */
const CLICK_PIXELS = 4;
/** What a line is worth, for a wheel that counts in lines. */
const LINE_PIXELS = 30;
/** The wheel's travel that doubles the zoom: about two notches. */
const WHEEL_PER_DOUBLING = 240;
/** A pinch on a touchpad comes as turns of the wheel with Ctrl, each shorter than any notch, and needs a finer scale. */
const LONGEST_PINCH = 50;
const PINCH_PER_DOUBLING = 70;
/** The most that one event may zoom, in doublings. A wheel that spins freely can report any travel. */
const MOST_DOUBLINGS = 16;

/** @type {(a: Pair, b: Pair) => number} */
const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
/** @type {(a: Pair, b: Pair) => Pair} */
export const midpoint = (a, b) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];

/**
 * Returns the magnification that a turn of the wheel asks for.
 * @param {WheelEvent} event
 */
function factorOf({ deltaY, deltaMode, ctrlKey }) {
  const travel = deltaMode === WheelEvent.DOM_DELTA_PIXEL ? deltaY : deltaY * LINE_PIXELS;
  const isPinch = ctrlKey && Math.abs(travel) < LONGEST_PINCH;
  const doublings = -travel / (isPinch ? PINCH_PER_DOUBLING : WHEEL_PER_DOUBLING);
  return 2 ** Math.min(Math.max(doublings, -MOST_DOUBLINGS), MOST_DOUBLINGS);
}

/**
 * Tells a listener of the gestures on an element.
 * @param {HTMLElement} element
 * @param {Listener} listener
 * @returns {{cancel: () => boolean}} `cancel` drops the gesture that is under way, and says whether there was one.
 */
export function watchGestures(element, listener) {
  /** @type {Map<number, {from: Pair, to: Pair}>} Those that are down, by their ids. There are two at most. */
  const pointers = new Map();
  /** Whether the gesture can no longer be a click. */
  let hasMoved = false;

  /** @type {(event: MouseEvent) => Pair} */
  const pixelOf = ({ clientX, clientY }) => {
    const { left, top } = element.getBoundingClientRect();
    return [(clientX - left) * devicePixelRatio - 0.5, (clientY - top) * devicePixelRatio - 0.5];
  };
  /** A finger more or less starts a new gesture, from where the others are. */
  const restart = (isShifted = false) => {
    for (const pointer of pointers.values()) pointer.from = pointer.to;
    listener.press(isShifted);
  };
  const cancel = () => {
    const wasUnderWay = pointers.size > 0;
    pointers.clear();
    return wasUnderWay;
  };

  /** @param {WheelEvent} event */
  const turnWheel = (event) => {
    event.preventDefault();
    if (pointers.size === 0) listener.wheel(factorOf(event), pixelOf(event));
  };
  element.addEventListener("wheel", turnWheel, { passive: false });

  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || pointers.size === 2) return;
    element.setPointerCapture(event.pointerId);
    hasMoved = pointers.size > 0;
    pointers.set(event.pointerId, { from: pixelOf(event), to: pixelOf(event) });
    restart(event.shiftKey);
  });

  element.addEventListener("pointermove", (event) => {
    listener.hover(pixelOf(event));
    const pointer = pointers.get(event.pointerId);
    if (!pointer) return;
    pointer.to = pixelOf(event);
    hasMoved ||= distance(pointer.from, pointer.to) >= CLICK_PIXELS;
    const [first, second] = pointers.values();
    if (second) {
      const factor = Math.max(distance(first.to, second.to), 1) / Math.max(distance(first.from, second.from), 1);
      listener.pinch(factor, midpoint(first.from, second.from), midpoint(first.to, second.to));
    } else if (hasMoved) {
      listener.drag(pointer.from, pointer.to, false);
    }
  });

  element.addEventListener("pointerup", (event) => {
    const pointer = pointers.get(event.pointerId);
    if (!pointer) return;
    pointers.delete(event.pointerId);
    if (pointers.size > 0) restart();
    else if (hasMoved) listener.drag(pointer.from, pixelOf(event), true);
    else listener.click(pixelOf(event));
  });

  element.addEventListener("pointercancel", cancel);
  element.addEventListener("pointerleave", () => listener.hover(null));
  return { cancel };
}
