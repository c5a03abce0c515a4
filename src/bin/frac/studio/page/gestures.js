// Turns the mouse, the wheel and fingers on the picture into what they mean. Places are in the picture's pixels.

/** @import { Pair } from "./api.js" */
/**
 * @typedef {object} Listener
 * @property {(pixel: Pair | null) => void} hover
 * @property {(factor: number, pixel: Pair) => void} wheel
 * @property {(isShifted: boolean) => void} press The start of a drag, a pinch or a click.
 * @property {(from: Pair, to: Pair, isDone: boolean) => void} drag
 * @property {(factor: number, from: Pair, to: Pair) => void} pinch Since the press.
 * @property {(pixel: Pair) => void} click
 */

/** A press that moves less than this is a click. */
const CLICK_PIXELS = 4;

/** @type {(a: Pair, b: Pair) => number} */
const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
/** @type {(a: Pair, b: Pair) => Pair} */
export const midpoint = (a, b) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];

/**
 * @param {HTMLElement} element
 * @param {Listener} listener
 */
export function watchGestures(element, listener) {
  /** @type {Map<number, {from: Pair, to: Pair}>} */
  const pointers = new Map();
  let hasMoved = false;
  /** @type {(event: MouseEvent) => Pair} */
  const pixel = ({ clientX, clientY }) => {
    const { left, top } = element.getBoundingClientRect();
    return [(clientX - left) * devicePixelRatio - 0.5, (clientY - top) * devicePixelRatio - 0.5];
  };
  /** A finger more or less starts a gesture from where the others are. */
  const restart = (isShifted = false) => {
    pointers.forEach((pointer) => (pointer.from = pointer.to));
    listener.press(isShifted);
  };

  element.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const travel = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
      // A pinch on a touchpad comes as a short turn of the wheel with Ctrl.
      const doublings = -travel / (event.ctrlKey && Math.abs(travel) < 50 ? 70 : 240);
      if (pointers.size === 0) listener.wheel(2 ** Math.min(Math.max(doublings, -16), 16), pixel(event));
    },
    { passive: false },
  );
  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || pointers.size === 2) return;
    element.setPointerCapture(event.pointerId);
    hasMoved = pointers.size > 0;
    pointers.set(event.pointerId, { from: pixel(event), to: pixel(event) });
    restart(event.shiftKey);
  });
  element.addEventListener("pointermove", (event) => {
    listener.hover(pixel(event));
    const [pointer, [first, second]] = [pointers.get(event.pointerId), pointers.values()];
    if (!pointer) return;
    pointer.to = pixel(event);
    hasMoved ||= distance(pointer.from, pointer.to) >= CLICK_PIXELS;
    if (second) {
      const factor = Math.max(distance(first.to, second.to), 1) / Math.max(distance(first.from, second.from), 1);
      listener.pinch(factor, midpoint(first.from, second.from), midpoint(first.to, second.to));
    } else if (hasMoved) listener.drag(pointer.from, pointer.to, false);
  });
  element.addEventListener("pointerup", (event) => {
    const pointer = pointers.get(event.pointerId);
    if (!pointer) return;
    pointers.delete(event.pointerId);
    if (pointers.size > 0) restart();
    else if (hasMoved) listener.drag(pointer.from, pixel(event), true);
    else listener.click(pixel(event));
  });
  element.addEventListener("pointercancel", () => pointers.clear());
  element.addEventListener("pointerleave", () => listener.hover(null));
}
