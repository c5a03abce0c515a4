// Where the user is looking: panning, zooming, and the way back.

import { button, input, part } from "./dom.js";
import { midpoint, watchGestures } from "./gestures.js";
import { isFull, showFull } from "./layout.js";
import { drawOverlay } from "./overlay.js";
import { aspect, depth, fromStored, mirrored, moved, pointAt, resized, rounded, scaled, withAspect } from "./view.js";

/** @import { Pair } from "./api.js" */
/** @import { View } from "./view.js" */

/** A key turns the picture by this many degrees. */
const TURN = 5;
/** Steps that follow each other this closely are one step back. */
const GESTURE_MS = 400;
/** @type {Record<string, Pair>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Viewer {
  #frame = part("frame");
  /** @type {View} The view that the text gives. */
  home = fromStored({ bounds: [-1, -1, 1, 1], width: 2, height: 2 });
  /** @type {(View | null)[]} Null stands for the view that the text gives. */
  #history = [null];
  #position = 0;
  /** @type {WeakMap<View, View>} */
  #beforeResizing = new WeakMap();
  /** @type {Pair | null} */
  #pointer = null;
  #lastGesture = -Infinity;
  /** How things were when the picture was pressed. */
  #press = { view: this.home, shown: this.home, isBox: false, hasMoved: false };
  /** @type {{points: number[][], marked: number}} */
  #orbit = { points: [], marked: 0 };
  /** @type {((parts: string[], isDone: boolean) => void) | null} While set, it gets the points that are pressed. */
  picker = null;
  #listener;

  /**
   * @param {{onMove: () => void, onClick: (pixel: number[], point: string[]) => void,
   *   onHover: (point: string[] | null, isOnLeft: boolean) => void}} listener
   */
  constructor(listener) {
    this.#listener = listener;
    /** @type {Record<string, [string[], () => void]>} */
    const commands = {
      back: [["[", "Backspace"], () => this.#step(-1)],
      forward: [["]"], () => this.#step(1)],
      "zoom-in": [["+", "="], () => this.go(moved(this.view, 2, this.view.centre))],
      "zoom-out": [["-"], () => this.go(moved(this.view, 0.5, this.view.centre))],
      home: [["0"], () => this.go(null)],
      "turn-left": [[","], () => this.#turn(this.view.angles[0] + TURN)],
      "turn-right": [["."], () => this.#turn(this.view.angles[0] - TURN)],
      full: [["f"], () => showFull(!isFull())],
    };
    for (const [id, [, run]] of Object.entries(commands)) button(id).onclick = run;
    button("box").onclick = () => (button("box").ariaPressed = String(button("box").ariaPressed !== "true"));
    input("rotation").oninput = () => this.#turn(input("rotation").valueAsNumber);
    this.#offerShapes();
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
    watchGestures(this.#frame, {
      hover: (pixel) => {
        this.#pointer = pixel;
        this.#hover();
      },
      wheel: (factor, pixel) => this.#nudge(moved(this.view, factor, pointAt(this.shown, pixel))),
      press: (isShifted) => {
        const isBox = isShifted || button("box").ariaPressed === "true";
        this.#press = { view: this.view, shown: this.shown, isBox, hasMoved: false };
      },
      drag: (from, to, isDone) => this.#drag(from, to, isDone),
      pinch: (factor, from, to) => this.#pull(factor, from, to),
      click: (pixel) => this.#click(pixel),
    });
    new ResizeObserver(() => this.#changed()).observe(part("stage"));
  }

  #offerShapes() {
    button("shape").onclick = () => {
      part("shaping").hidden = !part("shaping").hidden;
      button("shape").ariaPressed = String(!part("shaping").hidden);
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

  /** The pixel that is pointed at, if any. */
  get pointer() {
    return this.#pointer;
  }

  /** The user's own view, if there is one. */
  get chosen() {
    return this.#history[this.#position];
  }

  get view() {
    return this.chosen ?? this.home;
  }

  /** The view at the size that it has on the screen. Alone there, it widens to fill it. */
  get shown() {
    const [{ clientWidth, clientHeight }, { view }] = [part("stage"), this];
    if (isFull())
      return resized(view, Math.round(clientWidth * devicePixelRatio), Math.round(clientHeight * devicePixelRatio));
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
    // A size passes through odd shapes as it is typed, and each would widen the view for good.
    const own = this.#beforeResizing.get(chosen) ?? chosen;
    const next = { ...(isResized ? resized(own, view.width, view.height) : chosen), angles };
    this.#beforeResizing.set(next, own);
    this.#history[this.#position] = next;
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
    drawOverlay(this.shown, this.#orbit);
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
    const [rotation, skew] = this.view.angles;
    for (const [id, value] of Object.entries({ rotation, skew, aspect: Number(aspect(this.view).toPrecision(3)) }))
      if (document.activeElement !== input(id)) input(id).valueAsNumber = value;
    button("back").disabled = this.#position === 0;
    button("forward").disabled = this.#position === this.#history.length - 1;
    drawOverlay(this.shown, this.#orbit);
    this.#hover();
    this.#listener.onMove();
  }

  /** @param {number} degrees */
  #turn(degrees) {
    if (Number.isFinite(degrees)) this.#nudge({ ...this.view, angles: [degrees % 360, this.view.angles[1]] });
  }

  /** @param {Pair} pixel */
  #point(pixel) {
    return rounded(this.shown, pointAt(this.shown, pixel));
  }

  #hover() {
    const pixel = this.#pointer;
    const point = pixel && this.#point(pixel);
    if (point) part("pointer").textContent = part("pointer").title = `[${point.join(", ")}]`;
    this.#listener.onHover(point, !pixel || pixel[0] < this.shown.width / 2);
  }

  /**
   * Magnifies the view as it was at the press, and brings what was at one pixel to another.
   * @param {number} factor
   * @param {Pair} from
   * @param {Pair} to
   */
  #pull(factor, from, to) {
    const { view, shown, hasMoved } = this.#press;
    this.#position -= Number(hasMoved);
    this.#press.hasMoved = true;
    this.go(moved(view, factor, pointAt(shown, from), pointAt(shown, to)));
  }

  /**
   * @param {Pair} from
   * @param {Pair} to
   * @param {boolean} isDone
   */
  #drag(from, to, isDone) {
    const [{ shown, view }, [across, down]] = [this, to.map((at, k) => at - from[k])];
    if (this.picker) this.picker(this.#point(to), isDone);
    else if (!this.#press.isBox) void (isDone || this.#pull(1, from, to));
    else if (!isDone) drawOverlay(shown, this.#orbit).strokeRect(from[0], from[1], across, down);
    else {
      const share = Math.max(Math.abs(across) / shown.width, Math.abs(down) / shown.height, 0.001);
      this.go(moved(view, 1 / share, pointAt(shown, midpoint(from, to)), view.centre));
    }
  }

  /** @param {Pair} pixel */
  #click(pixel) {
    if (this.picker) return this.picker(this.#point(pixel), true);
    const nearest = [this.shown.width, this.shown.height].map((side, k) =>
      Math.min(Math.max(Math.round(pixel[k]), 0), side - 1),
    );
    this.#listener.onClick(nearest, this.#point(pixel));
  }
}
