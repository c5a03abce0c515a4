// Where the user is looking: panning, zooming, and the way back.

import { decimal } from "./decimal.js";
import { button, find, input, part, pen } from "./dom.js";
import { depth, fromStored, moved, pixelAt, pointAt, resized, rounded, scaled } from "./view.js";

/** @import { Pair } from "./api.js" */
/** @import { View } from "./view.js" */

/** A press that moves less than this is a click. */
const CLICK_PIXELS = 4;
/** Steps that follow each other this closely are one step back. */
const GESTURE_MS = 400;
/** @type {Record<string, Pair>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Viewer {
  #frame = part("frame");
  #overlay = find("overlay", HTMLCanvasElement);
  /** @type {View} The view that the text gives. */
  home = fromStored({ bounds: [-1, -1, 1, 1], width: 2, height: 2 });
  /** @type {(View | null)[]} Null stands for the view that the text gives. */
  #history = [null];
  #position = 0;
  #lastGesture = -Infinity;
  /** @type {{pixel: Pair, view: View, isBox: boolean, hasMoved: boolean} | null} */
  #press = null;
  /** @type {{points: number[][], marked: number}} */
  #orbit = { points: [], marked: 0 };
  /** @type {((parts: string[], isDone: boolean) => void) | null} While set, it gets the points that are pressed. */
  picker = null;
  #listener;

  /** @param {{onMove: () => void, onClick: (pixel: number[]) => void}} listener */
  constructor(listener) {
    this.#listener = listener;
    /** @type {Record<string, [string[], () => void]>} */
    const commands = {
      back: [["[", "Backspace"], () => this.#step(-1)],
      forward: [["]"], () => this.#step(1)],
      "zoom-in": [["+", "="], () => this.go(moved(this.view, 2, this.view.centre))],
      "zoom-out": [["-"], () => this.go(moved(this.view, 0.5, this.view.centre))],
      home: [["0"], () => this.go(null)],
    };
    for (const [id, [, run]] of Object.entries(commands)) button(id).onclick = run;
    button("box").onclick = () => (button("box").ariaPressed = String(button("box").ariaPressed !== "true"));
    input("rotation").oninput = () => {
      const [rotation, { view }] = [input("rotation").valueAsNumber, this];
      if (Number.isFinite(rotation)) this.#nudge({ ...view, angles: [rotation % 360, view.angles[1]] });
    };
    this.#frame.addEventListener("keydown", (event) => {
      const [arrow, command] = [ARROWS[event.key], Object.values(commands).find(([keys]) => keys.includes(event.key))];
      if (event.ctrlKey || event.metaKey || !(arrow || command)) return;
      event.preventDefault();
      if (command) return command[1]();
      const { view } = this;
      this.#nudge(
        moved(
          view,
          1,
          pointAt(view, [(arrow[0] * view.width) / 10, (arrow[1] * view.height) / 10]),
          pointAt(view, [0, 0]),
        ),
      );
    });
    this.#frame.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    this.#frame.addEventListener("pointerdown", (event) => this.#down(event));
    this.#frame.addEventListener("pointermove", (event) => this.#move(event));
    this.#frame.addEventListener("pointerup", (event) => this.#up(event));
    this.#frame.addEventListener("pointercancel", () => (this.#press = null));
    new ResizeObserver(() => this.#changed()).observe(part("stage"));
  }

  /** The user's own view, if there is one. */
  get chosen() {
    return this.#history[this.#position];
  }

  get view() {
    return this.chosen ?? this.home;
  }

  /** The view at the size that it has on the screen. */
  get shown() {
    const [{ clientWidth, clientHeight }, { view }] = [part("stage"), this];
    return scaled(view, Math.min(clientWidth / view.width, clientHeight / view.height) * devicePixelRatio);
  }

  /** @param {View | null} view */
  start(view) {
    [this.#history, this.#position, this.picker] = [[view], 0, null];
  }

  /**
   * Follows the text. What has changed there takes the place of the user's own, which keeps the rest.
   * @param {View} view
   * @param {boolean} isMoved Whether the mapping's edges were edited, and not just a value that they use.
   */
  setHome(view, isMoved) {
    const { home: old, chosen } = this;
    this.home = view;
    if (!chosen) return this.#changed();
    if (isMoved) return this.go(null);
    const isResized = view.width !== old.width || view.height !== old.height;
    const angles = String(view.angles) === String(old.angles) ? chosen.angles : view.angles;
    this.#history[this.#position] = { ...(isResized ? resized(chosen, view.width, view.height) : chosen), angles };
    this.#changed();
  }

  /** @param {View | null} view */
  go(view) {
    this.#history.splice(++this.#position, Infinity, view);
    this.#lastGesture = -Infinity;
    this.#changed();
  }

  /**
   * @param {number[][]} points
   * @param {number} marked
   */
  showOrbit(points, marked = 0) {
    this.#orbit = { points, marked };
    this.#drawOverlay();
  }

  /** @param {View} view */
  #nudge(view) {
    if (performance.now() - this.#lastGesture < GESTURE_MS) this.#position--;
    this.go(view);
    this.#lastGesture = performance.now();
  }

  /** @param {number} by */
  #step(by) {
    this.#position = Math.min(Math.max(this.#position + by, 0), this.#history.length - 1);
    this.#lastGesture = -Infinity;
    this.#changed();
  }

  #changed() {
    const { width, height } = this.shown;
    Object.assign(this.#frame.style, {
      width: `${width / devicePixelRatio}px`,
      height: `${height / devicePixelRatio}px`,
    });
    const power = depth(this.view, this.home);
    const [digits, exponent] = (10 ** (power - Math.floor(power))).toExponential(1).split("e").map(Number);
    part("magnification").textContent =
      Math.abs(power) < 4 ? `×${Number((10 ** power).toPrecision(3))}` : `×${digits}e${Math.floor(power) + exponent}`;
    if (document.activeElement !== input("rotation")) input("rotation").valueAsNumber = this.view.angles[0];
    button("back").disabled = this.#position === 0;
    button("forward").disabled = this.#position === this.#history.length - 1;
    this.#drawOverlay();
    this.#listener.onMove();
  }

  /**
   * @param {MouseEvent} event
   * @returns {Pair}
   */
  #pixel({ clientX, clientY }) {
    const { left, top } = this.#frame.getBoundingClientRect();
    return [(clientX - left) * devicePixelRatio - 0.5, (clientY - top) * devicePixelRatio - 0.5];
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    event.preventDefault();
    const distance = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    if (!this.#press)
      this.#nudge(
        moved(this.view, 2 ** Math.min(Math.max(-distance / 240, -16), 16), pointAt(this.shown, this.#pixel(event))),
      );
  }

  /** @param {PointerEvent} event */
  #down(event) {
    if (event.button !== 0 || !event.isPrimary) return;
    this.#frame.setPointerCapture(event.pointerId);
    const isBox = event.shiftKey || button("box").ariaPressed === "true";
    this.#press = { pixel: this.#pixel(event), view: this.shown, isBox, hasMoved: false };
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const [pixel, press] = [this.#pixel(event), this.#press];
    const parts = rounded(this.shown, pointAt(this.shown, pixel));
    part("pointer").textContent = `[${parts.join(", ")}]`;
    if (!press) return;
    if (this.picker) return this.picker(parts, false);
    if (!press.hasMoved && Math.hypot(pixel[0] - press.pixel[0], pixel[1] - press.pixel[1]) < CLICK_PIXELS) return;
    if (press.isBox) {
      this.#drawOverlay().strokeRect(
        press.pixel[0],
        press.pixel[1],
        pixel[0] - press.pixel[0],
        pixel[1] - press.pixel[1],
      );
    } else {
      this.#position -= Number(press.hasMoved);
      this.go({
        ...this.view,
        centre: moved(press.view, 1, pointAt(press.view, press.pixel), pointAt(press.view, pixel)).centre,
      });
    }
    press.hasMoved = true;
  }

  /** @param {PointerEvent} event */
  #up(event) {
    const [pixel, press, { shown, view }] = [this.#pixel(event), this.#press, this];
    this.#press = null;
    if (!press) return;
    if (this.picker) return this.picker(rounded(shown, pointAt(shown, pixel)), true);
    if (!press.hasMoved)
      return this.#listener.onClick(
        [shown.width, shown.height].map((side, k) => Math.min(Math.max(Math.round(pixel[k]), 0), side - 1)),
      );
    if (!press.isBox) return;
    const share = Math.max(
      Math.abs(pixel[0] - press.pixel[0]) / shown.width,
      Math.abs(pixel[1] - press.pixel[1]) / shown.height,
    );
    const middle = pointAt(
      shown,
      pixel.map((at, k) => (at + press.pixel[k]) / 2),
    );
    this.go(moved(view, 1 / Math.max(share, 0.001), middle, view.centre));
  }

  #drawOverlay() {
    const { shown } = this;
    Object.assign(this.#overlay, { width: shown.width, height: shown.height });
    const [context, unit, far] = [pen(this.#overlay), devicePixelRatio, 1e6];
    const pixels = this.#orbit.points.map((point) => {
      const pixel = point.every(Number.isFinite) ? pixelAt(shown, point.map(decimal)) : [NaN, NaN];
      // The canvas drops a line to a huge coordinate, so such a point is pulled in along its direction.
      return pixel.map((at) => at / Math.max(Math.hypot(...pixel) / far, 1) + 0.5);
    });
    const [line, dots] = [new Path2D(), new Path2D()];
    pixels.forEach(([x, y], k) => {
      const radius = (k === this.#orbit.marked ? 5 : 2) * unit;
      line.lineTo(x, y);
      dots.moveTo(x + radius, y);
      dots.arc(x, y, radius, 0, 2 * Math.PI);
    });
    Object.assign(context, { strokeStyle: "#0009", lineWidth: 3 * unit, lineJoin: "round" });
    // A long orbit would hide the picture.
    const faintness = Math.min(6 / Math.sqrt(pixels.length), 1);
    context.globalAlpha = faintness;
    context.stroke(line);
    context.stroke(dots);
    Object.assign(context, { strokeStyle: "#fff", fillStyle: "#f5b14c", lineWidth: unit });
    context.stroke(line);
    context.globalAlpha = 1;
    context.fill(dots);
    return context;
  }
}
