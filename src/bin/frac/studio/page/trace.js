// Why a pixel has its colour: the JSON of `frac trace`, as words, a table and an orbit on the picture.

import { ask, reasonOf } from "./api.js";
import { hex, make, part } from "./dom.js";
import { prose } from "./messages.js";
import { Task } from "./tasks.js";
import { pointAt, rounded, sent } from "./view.js";

/** @import { Color, Problem } from "./api.js" */
/** @import { LayerMenu } from "./layers.js" */
/** @import { Scene } from "./painter.js" */
/** @import { Viewer } from "./viewer.js" */
/**
 * @typedef {number | string | (number | string)[]} Value NaN and the infinities are strings.
 * @typedef {{passes: number, line: number, text: string, source?: string}} Place
 * @typedef {{pixel: number[], point: Value, color: Color, center_color: Color, variables: string[], passes: Value[][],
 *   after_loop: Value[] | null, final: Value[], ending: (Place & {reason: string}) | null, first_nan: Place | null,
 *   colorings: (Place & {levels: (number | string)[], accepted: boolean})[]}} Trace docs/formats.md has its fields.
 */

/** The most iterations in the table. The orbit on the picture has them all. */
const MAX_ROWS = 500;
/** The story tells of only the last few colour statements, and of the one that decided. */
const MAX_COLORINGS = 4;
/** The digits of a number, unless the user asks for every one. */
const FEW_DIGITS = 6;
/** The most of a statement that the story quotes. */
const QUOTED_CHARACTERS = 44;
/** A coordinate that takes more characters than this does not fit a double. */
const DOUBLE_CHARACTERS = 17;

/** @type {Record<string, string>} What to say of the place where the loop ended, for each reason. */
const ENDINGS = { condition: "was false", break: "was reached", budget: "used up the budget" };

/**
 * @param {Value} value
 * @returns {string}
 */
function written(value, hasAllDigits = false) {
  if (Array.isArray(value)) return `[${value.map((part) => written(part, hasAllDigits)).join(", ")}]`;
  return typeof value === "number" && !hasAllDigits ? String(Number(value.toPrecision(FEW_DIGITS))) : String(value);
}

/** @param {Place} place */
function where({ text, line, source }) {
  const quoted = text.length > QUOTED_CHARACTERS ? `${text.slice(0, QUOTED_CHARACTERS - 1)}…` : text;
  return `\`${quoted}\` on line ${line}${source ? ` of ${source}` : ""}`;
}

/** @param {Place} place */
const when = ({ passes }) => `after ${passes} ${passes === 1 ? "iteration" : "iterations"}`;

/**
 * Tells in a few sentences how the pixel got its colour.
 * @param {Trace} trace
 */
function story({ ending, first_nan: nan, colorings, color, center_color: atCentre }) {
  const lines = [];
  if (ending) lines.push(`The loop ended ${when(ending)}: ${where(ending)} ${ENDINGS[ending.reason]}.`);
  else lines.push("There is no main loop.");
  if (nan) lines.push(`The first NaN arose ${when(nan)}, in ${where(nan)}.`);

  const deciding = colorings.findLastIndex((coloring) => coloring.accepted);
  for (const [k, coloring] of colorings.entries()) {
    if (k !== deciding && k < colorings.length - MAX_COLORINGS) continue;
    let verdict = `was rejected: ${written(coloring.levels)} is out of range, or not in the table`;
    if (coloring.accepted) verdict = k === deciding ? "took effect" : "was painted over";
    lines.push(`${where(coloring)} ${verdict}.`);
  }
  if (deciding < 0) lines.push("No colour was set, so the centre stays black.");
  if (hex(color) !== hex(atCentre)) lines.push(`The centre is ${atCentre.join(", ")}, before anti-aliasing.`);
  return lines;
}

/**
 * Makes the menu of the complex variables, whose orbits can be drawn. It starts at `z`, or else at one that changes.
 * @param {Trace} trace
 */
function makeOrbitMenu({ variables, passes, final }) {
  const complex = variables.filter((_, k) => Array.isArray(final[k]));
  const changes = (/** @type {string} */ name) =>
    new Set(passes.slice(1).map((row) => String(row[variables.indexOf(name)]))).size > 1;
  const menu = make(
    "select",
    { ariaLabel: "The variable to draw" },
    ...complex.map((name) => make("option", {}, name)),
  );
  menu.value = complex.includes("z") ? "z" : (complex.find(changes) ?? complex[0]);
  return menu;
}

/**
 * Makes the table of the variables' values after each iteration.
 * @param {Trace} trace
 * @param {boolean} hasAllDigits
 * @param {(iteration: number) => void} onPoint Called for the row that is pointed at.
 */
function makeTable({ variables, passes, final }, hasAllDigits, onPoint) {
  /** @type {(label: string, values: Value[], iteration: number) => HTMLElement} */
  const makeRow = (label, values, iteration) => {
    const cells = [label, ...values].map((value) => make("td", {}, written(value, hasAllDigits)));
    return make("tr", { onmouseenter: () => onPoint(iteration) }, ...cells);
  };
  const rows = passes.slice(0, MAX_ROWS).map((values, k) => makeRow(String(k), values, k));
  if (passes.length > MAX_ROWS) rows.push(makeRow("…", [], MAX_ROWS));
  rows.push(makeRow("end", final, passes.length));

  const head = make("tr", {}, ...["iteration", ...variables].map((name) => make("th", {}, name)));
  return make("div", { className: "table" }, make("table", {}, make("thead", {}, head), make("tbody", {}, ...rows)));
}

/**
 * The trace panel. A pixel's numbers count in the canvas, whose size is the window's and not the text's. So wherever they
 * are shown, that size is too.
 */
export class Tracer {
  #tracing = new Task(() => this.clear("The trace was stopped."));
  #hasAllDigits = false;
  /** @type {{scene: Scene, pixel: number[]} | null} What the panel is about. */
  #traced = null;
  #viewer;
  #layers;
  #onCopy;

  /**
   * @param {Viewer} viewer
   * @param {LayerMenu} layers
   * @param {(scene: Scene, pixel: number[]) => void} onCopy The user wants the command for a trace.
   */
  constructor(viewer, layers, onCopy) {
    this.#viewer = viewer;
    this.#layers = layers;
    this.#onCopy = onCopy;
    this.clear();
  }

  /** @param {string} message What the panel says instead. */
  clear(message = "Click the picture to ask a pixel why it has its colour.") {
    this.#tracing.cancel();
    this.#traced = null;
    this.#viewer.showOrbit([]);
    part("trace").replaceChildren(make("h2", {}, "Trace"), make("p", { className: "faint" }, ...prose(message)));
  }

  /**
   * @param {Scene} scene
   * @param {number[]} pixel
   */
  trace(scene, pixel) {
    this.clear("Tracing…");
    this.#traced = { scene, pixel };
    const request = [{ ...scene.recipe, view: sent(scene.view) }, pixel, this.#layers.chosen];
    this.#tracing
      .run(async (signal) => this.#show(await ask("trace", request, signal), scene))
      .catch((cause) => this.clear(reasonOf(cause)));
  }

  /** Follows the same pixel through the layer that is now chosen. */
  traceAgain() {
    if (this.#traced) this.trace(this.#traced.scene, this.#traced.pixel);
  }

  /**
   * Returns a render's warning so that a pixel in it can be found: with the canvas's size, and a button that traces it.
   * @param {Problem} problem
   * @param {Scene} scene
   * @returns {Problem}
   */
  withPixel(problem, scene) {
    const pattern = /\bpixel (\d+),(\d+)/;
    const match = pattern.exec(problem.hints.join("\n"));
    if (!match) return problem;
    const hints = problem.hints.map((hint) => hint.replace(pattern, `$& of ${scene.view.width}×${scene.view.height}`));
    const run = () => this.trace(scene, match.slice(1).map(Number));
    return { ...problem, hints, action: { label: "Trace that pixel", run } };
  }

  /**
   * @param {Trace} trace
   * @param {Scene} scene
   */
  #show(trace, scene) {
    const menu = makeOrbitMenu(trace);
    /** @param {number} marked The orbit starts with the pixel's own point, which is number 0. */
    const drawOrbit = (marked) => {
      const column = trace.variables.indexOf(menu.value);
      const values = [...trace.passes, trace.after_loop ?? trace.final].map((row) => row[column] ?? trace.point);
      const points = [trace.point, ...values].map((point) => [point].flat().map(Number));
      this.#viewer.showOrbit(points, marked);
    };
    menu.onchange = () => drawOrbit(0);
    drawOrbit(0);

    const swatch = make("span", { className: "swatch" });
    swatch.style.background = hex(trace.color);
    const summary = make("p", {}, swatch, make("strong", { id: "trace-color" }, trace.color.join(", ")));
    summary.append(` at ${this.#pointOf(trace, scene)}`);
    if (menu.length > 0) summary.append(", orbit of ", menu);

    const copy = make("button", { id: "trace-command", title: "The same trace, from a shell" }, "Copy command");
    copy.onclick = () => this.#onCopy(scene, trace.pixel);
    part("trace").replaceChildren(
      this.#makeHeading(trace, scene),
      summary,
      ...story(trace).map((line) => make("p", {}, ...prose(line))),
      make("p", {}, copy),
      makeTable(trace, this.#hasAllDigits, (iteration) => drawOrbit(iteration + 1)),
    );
  }

  /**
   * @param {Trace} trace
   * @param {Scene} scene
   */
  #makeHeading(trace, scene) {
    const digits = make("input", { id: "digits", type: "checkbox", checked: this.#hasAllDigits });
    digits.onchange = () => {
      this.#hasAllDigits = digits.checked;
      this.#show(trace, scene);
      part("digits").focus();
    };
    const title = `Pixel ${trace.pixel.join(", ")} of ${scene.view.width}×${scene.view.height}`;
    const close = make("button", { ariaLabel: "Close the trace", onclick: () => this.clear() }, "×");
    return make("h2", {}, title, make("label", {}, digits, " Every digit"), close);
  }

  /**
   * Writes the pixel's point. At depth, the trace's doubles have too few digits to say which it is, but the view has them.
   * @param {Trace} trace
   * @param {Scene} scene
   */
  #pointOf({ pixel, point }, { view }) {
    const exact = rounded(view, pointAt(view, pixel));
    const isDeep = exact.some((part) => part.length > DOUBLE_CHARACTERS);
    return written(this.#hasAllDigits && isDeep ? exact : point, this.#hasAllDigits);
  }
}
