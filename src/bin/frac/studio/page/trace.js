// Why a pixel has its colour: the JSON of `frac trace`, in words, a table and an orbit.

import { ask, problemsOf } from "./api.js";
import { hex, make, part, prose } from "./dom.js";
import { pointAt, rounded, sent } from "./view.js";

/** @import { Color } from "./api.js" */
/** @import { Scene } from "./painter.js" */
/** @import { Viewer } from "./viewer.js" */
/**
 * @typedef {number | string | (number | string)[]} Value NaN and the infinities are strings.
 * @typedef {{passes: number, line: number, text: string, source?: string}} Place
 * @typedef {{pixel: number[], point: Value, color: Color, center_color: Color, variables: string[], passes: Value[][],
 *   after_loop: Value[] | null, final: Value[], ending: (Place & {reason: string}) | null, first_nan: Place | null,
 *   colorings: (Place & {levels: (number | string)[], accepted: boolean})[]}} Trace
 */

const MAX_ROWS = 500;
const MAX_COLORINGS = 4;
const FEW_DIGITS = 6;

/**
 * @param {Value} value
 * @returns {string}
 */
function written(value, isWhole = false) {
  if (Array.isArray(value)) return `[${value.map((part) => written(part, isWhole)).join(", ")}]`;
  return typeof value === "number" && !isWhole ? String(Number(value.toPrecision(FEW_DIGITS))) : String(value);
}

/** @param {Place} place */
const where = ({ text, line, source }) =>
  `\`${text.length > 44 ? `${text.slice(0, 43)}…` : text}\` on line ${line}${source ? ` of ${source}` : ""}`;
/** @param {Place} place */
const when = ({ passes }) => `after ${passes} ${passes === 1 ? "iteration" : "iterations"}`;

/** @param {Trace} trace */
function story({ ending, first_nan: nan, colorings, color, center_color: atCentre }) {
  /** @type {Record<string, string>} */
  const reasons = { condition: "was false", break: "was reached", budget: "used up the budget" };
  const deciding = colorings.findLastIndex((coloring) => coloring.accepted);
  const verdicts = colorings.flatMap((coloring, k) => {
    const rejection = `was rejected: ${written(coloring.levels)} is out of range, or not in the table`;
    const verdict = coloring.accepted ? (k === deciding ? "took effect" : "was painted over") : rejection;
    return k === deciding || k + MAX_COLORINGS >= colorings.length ? [`${where(coloring)} ${verdict}.`] : [];
  });
  return [
    ending ? `The loop ended ${when(ending)}: ${where(ending)} ${reasons[ending.reason]}.` : "There is no main loop.",
    ...(nan ? [`The first NaN arose ${when(nan)}, in ${where(nan)}.`] : []),
    ...verdicts,
    ...(deciding < 0 ? ["No colour was set, so the centre stays black."] : []),
    ...(hex(color) === hex(atCentre) ? [] : [`The centre is ${atCentre.join(", ")}, before anti-aliasing.`]),
  ];
}

export class Tracer {
  #viewer;
  #running = new AbortController();
  #hasAllDigits = false;

  /** @param {Viewer} viewer */
  constructor(viewer) {
    this.#viewer = viewer;
    this.clear();
  }

  /** @param {string} message */
  clear(message = "Click the picture to ask a pixel why it has its colour.") {
    this.#running.abort();
    this.#viewer.showOrbit([]);
    part("trace").replaceChildren(make("h2", {}, "Trace"), make("p", { className: "faint" }, message));
  }

  /**
   * @param {Scene & {antialias: number}} scene
   * @param {number[]} pixel
   */
  async trace({ recipe, view, antialias }, pixel) {
    this.clear("Tracing…");
    const { signal } = (this.#running = new AbortController());
    try {
      const trace = await ask("trace", [{ ...recipe, view: sent(view), antialias }, pixel], signal);
      const point = rounded(view, pointAt(view, pixel));
      // At depth, a double has too few digits to say which point it is.
      this.#show(trace, point.some((part) => part.length > 17) ? point : trace.point);
    } catch (cause) {
      if (!signal.aborted) this.clear(problemsOf(cause)[0].message);
    }
  }

  /**
   * @param {Trace} trace
   * @param {Value} point With all its digits.
   */
  #show(trace, point) {
    const isWhole = this.#hasAllDigits;
    const digits = make("input", { id: "digits", type: "checkbox", checked: isWhole });
    digits.onchange = () => {
      this.#hasAllDigits = digits.checked;
      this.#show(trace, point);
      part("digits").focus();
    };
    const { variables, passes, final } = trace;
    const complex = variables.filter((_, k) => Array.isArray(final[k]));
    const moves = (/** @type {string} */ name) =>
      new Set(passes.slice(1).map((row) => String(row[variables.indexOf(name)]))).size > 1;
    const choice = make(
      "select",
      { ariaLabel: "The variable to draw" },
      ...complex.map((name) => make("option", {}, name)),
    );
    choice.value = complex.includes("z") ? "z" : (complex.find(moves) ?? complex[0]);
    /** @param {number} marked */
    const draw = (marked) => {
      const orbit = [...passes, trace.after_loop ?? final].map(
        (row) => row[variables.indexOf(choice.value)] ?? trace.point,
      );
      this.#viewer.showOrbit(
        [trace.point, ...orbit].map((point) => [point].flat().map(Number)),
        marked,
      );
    };
    choice.onchange = () => draw(0);
    draw(0);

    /** @type {(label: string, values: Value[], k: number) => HTMLElement} */
    const row = (label, values, k) =>
      make(
        "tr",
        { onmouseenter: () => draw(k + 1) },
        ...[label, ...values].map((value) => make("td", {}, written(value, isWhole))),
      );
    const rows = passes.slice(0, MAX_ROWS).map((values, k) => row(String(k), values, k));
    if (passes.length > MAX_ROWS) rows.push(row("…", [], MAX_ROWS));
    const swatch = make("span", { className: "swatch" });
    swatch.style.background = hex(trace.color);
    part("trace").replaceChildren(
      make(
        "h2",
        {},
        `Pixel ${trace.pixel.join(", ")}`,
        make("label", {}, digits, " Every digit"),
        make("button", { ariaLabel: "Close the trace", onclick: () => this.clear() }, "×"),
      ),
      make(
        "p",
        {},
        swatch,
        make("strong", { id: "trace-color" }, trace.color.join(", ")),
        ` at ${written(isWhole ? point : trace.point, isWhole)}`,
        ...(complex.length ? [", orbit of ", choice] : []),
      ),
      ...story(trace).map((line) => make("p", {}, ...prose(line))),
      make(
        "div",
        { className: "table" },
        make(
          "table",
          {},
          make("thead", {}, make("tr", {}, ...["iteration", ...variables].map((name) => make("th", {}, name)))),
          make("tbody", {}, ...rows, row("end", final, passes.length)),
        ),
      ),
    );
  }
}
