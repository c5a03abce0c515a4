// The colour table as a strip, a well for each colour that is written in the text, and palettes to choose from.

import { find, fromHex, hex, make, part, pen } from "./dom.js";
import { applied, replacing, withColors } from "./edits.js";
import { levels, positions, rewriting, runs, spelt, total, withEndChanged, withStopAt } from "./gradient.js";

/** @import { Color, Compiled } from "./api.js" */
/** @import { Editor } from "./editor.js" */
/** @import { Piece, Run } from "./gradient.js" */

const MAX_WELLS = 64;
/** A palette is written as a gradient through this many of its colours, which can then be edited. */
const PALETTE_STOPS = 17;
/** A press that moves less than this is a click. */
const CLICK_PIXELS = 3;

/**
 * @param {HTMLCanvasElement} canvas
 * @param {(Color | null)[]} colors
 */
function drawStrip(canvas, colors) {
  const pixels = Uint8ClampedArray.from(colors.flatMap((color) => (color ? [...color, 255] : [0, 0, 0, 0])));
  pen(Object.assign(canvas, { width: colors.length, height: 1 })).putImageData(
    new ImageData(pixels, colors.length),
    0,
    0,
  );
  return canvas;
}

export class Colors {
  #editor;
  #layout = "";
  #entries = 0;

  /**
   * @param {Editor} editor
   * @param {[string, Color[]][]} palettes
   */
  constructor(editor, palettes) {
    this.#editor = editor;
    for (const [name, colors] of palettes) {
      const onclick = () => this.#take(colors);
      part("palettes").append(
        make("button", { title: name, ariaLabel: name, onclick }, drawStrip(make("canvas", {}), colors)),
      );
    }
  }

  /** @param {Compiled} compiled */
  show({ colors, entries }) {
    this.#entries = entries;
    part("strip").hidden = entries === 0;
    if (entries) drawStrip(find("strip", HTMLCanvasElement), colors);
    const all = runs(this.#editor.text);
    const written = all.flatMap((run) => run.stops).length <= MAX_WELLS ? all : [];
    // Making the wells anew would close an open colour picker, or end a drag.
    const layout = JSON.stringify(written.map(({ pieces, stops }) => [total(pieces), stops.length]));
    if (layout !== this.#layout) part("stops").replaceChildren(...written.map((run, k) => this.#makeRow(k, run)));
    this.#layout = layout;
    written.forEach(({ pieces, stops }, k) => {
      const [wells, entries] = [part("stops").children[k].querySelectorAll("input"), positions(pieces)];
      stops.forEach(([color], at) => (wells[at].value = hex(levels(color))));
      entries.forEach((entry, at) => wells[at].style.setProperty("--at", String(entry / (total(pieces) - 1))));
    });
  }

  /**
   * The table keeps its length, since a formula may count on that.
   * @param {Color[]} palette
   */
  #take(palette) {
    const length = this.#entries > 1 ? this.#entries : palette.length;
    const count = Math.min(PALETTE_STOPS, length);
    const stops = Array.from(
      { length: count },
      (_, k) => palette[Math.round((k * (palette.length - 1)) / (count - 1))],
    );
    this.#editor.change(withColors(this.#editor.text, stops, length), { kind: "palette" });
  }

  /**
   * @param {number} index Of the run.
   * @param {(pieces: Piece[]) => Piece[]} change
   */
  #rewrite(index, change, text = this.#editor.text, kind = "") {
    const run = runs(text)[index];
    if (run) this.#editor.change(applied(text, [rewriting(text, run, change(run.pieces))]), { kind });
  }

  /**
   * @param {number} index
   * @param {Run} run
   */
  #makeRow(index, { pieces, stops }) {
    const wells = stops.map((_, k) => {
      const well = make("input", { type: "color", ariaLabel: `Colour ${k + 1}` });
      well.oninput = () => {
        const { text } = this.#editor;
        const edits = (runs(text)[index]?.stops[k] ?? []).map((color) => replacing(color, spelt(fromHex(well.value))));
        this.#editor.change(applied(text, edits), { kind: `colour ${index} ${k}` });
      };
      if (pieces.length && k > 0 && k < stops.length - 1) this.#makeMovable(well, index, k);
      return well;
    });
    if (pieces.length === 0) return make("div", { className: "entries" }, ...wells);
    /** @param {boolean} isMore */
    const change = (isMore) => () => this.#rewrite(index, (now) => withEndChanged(now, isMore));
    const last = pieces[pieces.length - 1];
    return make(
      "div",
      { className: "stops" },
      make("div", {}, ...wells),
      make("button", { title: "Remove the last stop", disabled: stops.length <= 2, onclick: change(false) }, "−"),
      make("button", { title: "Add a stop", disabled: last.colors.length >= last.length, onclick: change(true) }, "+"),
    );
  }

  /**
   * @param {HTMLInputElement} well
   * @param {number} index
   * @param {number} stop
   */
  #makeMovable(well, index, stop) {
    /** @type {(share: number, text?: string) => void} By a share of the run. */
    const move = (share, text) =>
      this.#rewrite(
        index,
        (pieces) => withStopAt(pieces, stop, positions(pieces)[stop] + share * (total(pieces) - 1)),
        text,
        `stop ${index} ${stop}`,
      );
    let press = { x: 0, text: "", hasMoved: false };
    Object.assign(well, { className: "movable", title: "Click for another colour, or drag" });
    well.onpointerdown = (event) => {
      well.setPointerCapture(event.pointerId);
      press = { x: event.x, text: this.#editor.text, hasMoved: false };
    };
    well.onpointermove = (event) => {
      if (!well.hasPointerCapture(event.pointerId)) return;
      press.hasMoved ||= Math.abs(event.x - press.x) >= CLICK_PIXELS;
      if (press.hasMoved)
        move((event.x - press.x) / ((well.parentElement?.clientWidth ?? 0) - well.offsetWidth), press.text);
    };
    well.addEventListener("click", (event) => {
      if (press.hasMoved) event.preventDefault();
      press.hasMoved = false;
    });
    well.addEventListener("keydown", ({ key }) => {
      if (key === "ArrowLeft" || key === "ArrowRight") move(key === "ArrowLeft" ? -0.02 : 0.02);
    });
  }
}
