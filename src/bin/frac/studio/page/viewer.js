// The owner of where the user is looking: panning, zooming, turning, and the way back.

import { button, input, isPressed, part, setPressed } from "./dom.js";
import { midpoint, watchGestures } from "./gestures.js";
import { isFull, showFull } from "./layout.js";
import { drawOverlay } from "./overlay.js";
import {
  aspect,
  depth,
  fromStored,
  mirrored,
  moved,
  pointAt,
  resized,
  rounded,
  roundedAngle,
  scaled,
  withAspect,
} from "./view.js";

/** @import { Pair } from "./api.js" */
/** @import { Orbit } from "./overlay.js" */
/** @import { View } from "./view.js" */
/**
 * @typedef {object} Listener A point is its two parts, with the digits that tell pixels apart.
 * @property {() => void} onMove The view may have changed.
 * @property {() => void} onResize Only the room for the picture has.
 * @property {(pixel: number[], point: string[]) => void} onClick
 * @property {(point: string[] | null, isOnLeft: boolean) => void} onHover
 *
 * @typedef {object} Picker Takes the next click or drag on the picture, which then does not move the view.
 * @property {(point: string[]) => void} onPoint
 * @property {() => void} onUndo Esc has called off a drag that had given points.
 * @property {() => void} onEnd
 */

/** The degrees by which a key turns the picture. */
const TURN = 5;
/** The share of the picture by which a key pans it. */
const PAN = 0.1;
/** A box that is smaller than this share of the picture counts as this large, so that a slip cannot zoom without end. */
const SMALLEST_BOX = 0.001;
/** Nudges that follow each other this closely are one step back. */
const GESTURE_MS = 400;
/** @type {Record<string, Pair>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/**
 * Writes a magnification in a few characters, however deep it is.
 * @param {number} power Its logarithm.
 */
function magnificationText(power) {
  if (Math.abs(power) < 4) return `×${Number((10 ** power).toPrecision(3))}`;
  // Rounding may carry 9.96 over to 1.0e1.
  const [digits, carry] = (10 ** (power - Math.floor(power))).toExponential(1).split("e").map(Number);
  return `×${digits}e${Math.floor(power) + carry}`;
}

/**
 * The view, with its history and the controls that move it.
 *
 * The text gives `home`. Once the user has moved, `chosen` overrides that. A view has the size in pixels that the text asks
 * for, and `shown` is the same at the size that it has on the screen.
 */
export class Viewer {
  /** @type {View} */
  home = fromStored({ bounds: [-1, -1, 1, 1], width: 2, height: 2 });
  /** @type {Pair | null} The pixel that is pointed at. */
  pointer = null;
  /** @type {(View | null)[]} Null stands for `home`, whatever that is by then. */
  #history = [null];
  #position = 0;
  #lastNudge = -Infinity;
  /** @type {WeakMap<View, View>} For a view that has followed the text's size, the one that the user chose. */
  #beforeResizing = new WeakMap();
  /** How things were when the picture was pressed, and whether that press has added a step to the history. */
  #press = { view: this.home, shown: this.home, isBox: false, hasStep: false };
  /** @type {Orbit} */
  #orbit = { points: [], marked: 0 };
  /** @type {Picker | null} */
  #picker = null;
  #frame = part("frame");
  #gestures;
  #listener;

  /** @param {Listener} listener */
  constructor(listener) {
    this.#listener = listener;
    this.#bindCommands();
    this.#bindShaping();
    this.#gestures = watchGestures(this.#frame, {
      hover: (pixel) => {
        this.pointer = pixel;
        this.#hover();
      },
      wheel: (factor, pixel) => this.#nudge(moved(this.view, factor, pointAt(this.shown, pixel))),
      press: (isShifted) => {
        const isBox = isShifted || isPressed(button("box"));
        this.#press = { view: this.view, shown: this.shown, isBox, hasStep: false };
      },
      drag: (from, to, isDone) => this.#drag(from, to, isDone),
      pinch: (factor, from, to) => this.#pull(factor, from, to),
      click: (pixel) => this.#click(pixel),
    });
    new ResizeObserver(() => {
      this.#show();
      listener.onResize();
    }).observe(part("stage"));
  }

  /** The user's own view, if there is one. */
  get chosen() {
    return this.#history[this.#position];
  }

  get view() {
    return this.chosen ?? this.home;
  }

  /** The view in the screen's own pixels. Alone on the screen, it widens to fill it. */
  get shown() {
    const { view } = this;
    const width = part("stage").clientWidth * devicePixelRatio;
    const height = part("stage").clientHeight * devicePixelRatio;
    if (isFull()) return resized(view, Math.round(width), Math.round(height));
    return scaled(view, Math.min(width / view.width, height / view.height));
  }

  /**
   * Takes the view of a formula that is being opened, with no way back.
   * @param {View | null} view
   */
  start(view) {
    this.#gestures.cancel();
    this.pickWith(null);
    this.#history = [view];
    this.#position = 0;
    this.#lastNudge = -Infinity;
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

    // A size passes through odd shapes as it is typed, and each would widen the view for good.
    const own = this.#beforeResizing.get(chosen) ?? chosen;
    const isResized = view.width !== old.width || view.height !== old.height;
    const angles = String(view.angles) === String(old.angles) ? chosen.angles : view.angles;
    const next = { ...(isResized ? resized(own, view.width, view.height) : chosen), angles };
    this.#beforeResizing.set(next, own);
    this.#history[this.#position] = next;
    this.#changed();
  }

  /** Ends the override, since the chosen view is being written into the text. The next `setHome` shows the result. */
  makeHome() {
    if (!this.chosen) return;
    this.home = this.chosen;
    this.#addStep(null);
  }

  /** @param {View | null} view */
  go(view) {
    this.#addStep(view);
    this.#changed();
  }

  /** @param {Picker | null} picker */
  pickWith(picker) {
    this.#picker?.onEnd();
    this.#picker = picker;
  }

  /** Calls off a drag, and ends the picking or the drawing of boxes. Returns whether there was any of those. */
  cancel() {
    const wasDragging = this.#gestures.cancel();
    const wasBusy = wasDragging || this.#picker !== null || isPressed(button("box"));
    if (wasDragging) this.#picker?.onUndo();
    if (wasDragging && this.#press.hasStep) {
      this.#history.pop();
      this.#step(-1);
    }
    this.pickWith(null);
    setPressed(button("box"), false);
    drawOverlay(this.shown, this.#orbit);
    return wasBusy;
  }

  /**
   * @param {Orbit["points"]} points
   * @param {Orbit["marked"]} marked
   */
  showOrbit(points, marked = 0) {
    this.#orbit = { points, marked };
    drawOverlay(this.shown, this.#orbit);
  }

  /** Binds each command to its button, and to its keys for when the picture has the focus. */
  #bindCommands() {
    const commands = [
      { id: "back", keys: ["[", "Backspace"], run: () => this.#step(-1) },
      { id: "forward", keys: ["]"], run: () => this.#step(1) },
      { id: "zoom-in", keys: ["+", "="], run: () => this.go(moved(this.view, 2, this.view.centre)) },
      { id: "zoom-out", keys: ["-"], run: () => this.go(moved(this.view, 0.5, this.view.centre)) },
      { id: "box", keys: [], run: () => setPressed(button("box"), !isPressed(button("box"))) },
      { id: "home", keys: ["0"], run: () => this.go(null) },
      { id: "turn-left", keys: [","], run: () => this.#turnTo(roundedAngle(this.view.angles[0] + TURN)) },
      { id: "turn-right", keys: ["."], run: () => this.#turnTo(roundedAngle(this.view.angles[0] - TURN)) },
      { id: "full", keys: ["f"], run: () => showFull(!isFull()) },
    ];
    for (const { id, run } of commands) button(id).onclick = run;
    this.#frame.addEventListener("keydown", (event) => {
      const arrow = ARROWS[event.key];
      const command = commands.find(({ keys }) => keys.includes(event.key));
      if (event.ctrlKey || event.metaKey || !(arrow || command)) return;
      event.preventDefault();
      if (command) command.run();
      else this.#pan(arrow);
    });
  }

  #bindShaping() {
    input("rotation").oninput = () => this.#turnTo(input("rotation").valueAsNumber);
    button("shape").onclick = () => {
      part("shaping").hidden = !part("shaping").hidden;
      setPressed(button("shape"), !part("shaping").hidden);
    };
    button("mirror").onclick = () => this.go(mirrored(this.view));
    input("skew").oninput = () => {
      const degrees = input("skew").valueAsNumber;
      if (Math.abs(degrees) < 90) this.#nudge({ ...this.view, angles: [this.view.angles[0], degrees] });
    };
    input("aspect").oninput = () => {
      const wanted = input("aspect").valueAsNumber;
      if (wanted > 0 && Number.isFinite(wanted)) this.#nudge(withAspect(this.view, wanted));
    };
  }

  /**
   * Makes a view the current one, in place of all that Forward led to.
   * @param {View | null} view
   */
  #addStep(view) {
    this.#position++;
    this.#history.splice(this.#position, Infinity, view);
    this.#lastNudge = -Infinity;
  }

  /**
   * Goes to a view as one of many small changes, like those of the wheel, which together are one step.
   * @param {View} view
   */
  #nudge(view) {
    if (performance.now() - this.#lastNudge < GESTURE_MS) this.#position--;
    this.go(view);
    this.#lastNudge = performance.now();
  }

  /** @param {number} by */
  #step(by) {
    this.#position = Math.min(Math.max(this.#position + by, 0), this.#history.length - 1);
    this.#lastNudge = -Infinity;
    this.#changed();
  }

  /** @param {Pair} direction */
  #pan([right, down]) {
    const { view } = this;
    const ahead = pointAt(view, [right * PAN * view.width, down * PAN * view.height]);
    this.#nudge(moved(view, 1, ahead, pointAt(view, [0, 0])));
  }

  /** @param {number} degrees */
  #turnTo(degrees) {
    if (Number.isFinite(degrees)) this.#nudge({ ...this.view, angles: [degrees % 360, this.view.angles[1]] });
  }

  #changed() {
    this.#show();
    this.#listener.onMove();
  }

  /** Brings the frame, the controls and the readings up to date. */
  #show() {
    const { view, shown } = this;
    this.#frame.style.width = `${shown.width / devicePixelRatio}px`;
    this.#frame.style.height = `${shown.height / devicePixelRatio}px`;
    part("canvas-size").textContent = `${shown.width}×${shown.height}`;
    part("magnification").textContent = magnificationText(depth(view, this.home));

    // The boxes have room for a few digits, and must never hide an exponent. The one that is typed in is left alone.
    const [rotation, skew] = view.angles.map((degrees) => Number(degrees.toFixed(2)));
    for (const [id, value] of Object.entries({ rotation, skew, aspect: Number(aspect(view).toPrecision(3)) })) {
      if (document.activeElement !== input(id)) input(id).valueAsNumber = value;
    }
    button("back").disabled = this.#position === 0;
    button("forward").disabled = this.#position === this.#history.length - 1;
    drawOverlay(shown, this.#orbit);
    this.#hover();
  }

  /** @param {Pair} pixel */
  #pointAt(pixel) {
    return rounded(this.shown, pointAt(this.shown, pixel));
  }

  #hover() {
    const pixel = this.pointer;
    const point = pixel && this.#pointAt(pixel);
    if (point) {
      part("pointer").textContent = `[${point.join(", ")}]`;
      part("pointer").title = part("pointer").textContent;
    }
    this.#listener.onHover(point, !pixel || pixel[0] < this.shown.width / 2);
  }

  /**
   * Magnifies the view as it was at the press, and brings what was at one pixel to another. A press makes one step.
   * @param {number} factor
   * @param {Pair} from
   * @param {Pair} to
   */
  #pull(factor, from, to) {
    const { view, shown, hasStep } = this.#press;
    if (hasStep) this.#position--;
    this.#press.hasStep = true;
    this.go(moved(view, factor, pointAt(shown, from), pointAt(shown, to)));
  }

  /**
   * @param {Pair} from
   * @param {Pair} to
   * @param {boolean} isDone
   */
  #drag(from, to, isDone) {
    if (this.#picker) this.#pick(to, isDone);
    else if (this.#press.isBox) this.#dragBox(from, to, isDone);
    else if (!isDone) this.#pull(1, from, to);
  }

  /**
   * Draws the box, and in the end goes to the least view that holds it.
   * @param {Pair} from
   * @param {Pair} to
   * @param {boolean} isDone
   */
  #dragBox(from, to, isDone) {
    const { shown, view } = this;
    const across = to[0] - from[0];
    const down = to[1] - from[1];
    if (!isDone) return drawOverlay(shown, this.#orbit).strokeRect(from[0], from[1], across, down);
    const share = Math.max(Math.abs(across) / shown.width, Math.abs(down) / shown.height, SMALLEST_BOX);
    this.go(moved(view, 1 / share, pointAt(shown, midpoint(from, to)), view.centre));
  }

  /**
   * @param {Pair} pixel
   * @param {boolean} isDone
   */
  #pick(pixel, isDone) {
    this.#picker?.onPoint(this.#pointAt(pixel));
    if (isDone) this.pickWith(null);
  }

  /** @param {Pair} pixel */
  #click(pixel) {
    if (this.#picker) return this.#pick(pixel, true);
    const { width, height } = this.shown;
    const nearest = [width, height].map((side, k) => Math.min(Math.max(Math.round(pixel[k]), 0), side - 1));
    this.#listener.onClick(nearest, this.#pointAt(pixel));
  }
}
