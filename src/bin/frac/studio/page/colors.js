// The colour table as a strip, a well for each colour that is written in the text, and palettes to choose from.

import { blank, find, fromHex, hex, make, part } from "./dom.js";
import { applied, replacing, withColors } from "./edits.js";
import {
  levels,
  positions,
  rewriting,
  runs,
  spelt,
  total,
  withLastStopRemoved,
  withLastStopRepeated,
  withStopAt,
} from "./gradient.js";

/** @import { Color, Compiled } from "./api.js" */
/** @import { Editor } from "./editor.js" */
/** @import { Piece, Run } from "./gradient.js" */

/** A text with more colours than this, such as a whole palette, gets no wells. They would be too many to use. */
const MAX_WELLS = 64;
/** A palette is written as a gradient through this many of its colours, which can then be edited. */
const PALETTE_STOPS = 17;
/** A press that moves less than this is a click. */
const CLICK_PIXELS = 3;
/** The share of its run by which a key moves a stop. */
const KEY_SHARE = 0.02;

/**
 * Draws colours side by side, one pixel each, for CSS to stretch. An undefined entry is transparent.
 * @param {HTMLCanvasElement} canvas
 * @param {(Color | null)[]} colors
 */
function drawStrip(canvas, colors) {
  const pixels = Uint8ClampedArray.from(colors.flatMap((color) => (color ? [...color, 255] : [0, 0, 0, 0])));
  const image = new ImageData(pixels, colors.length);
  blank(canvas, image).putImageData(image, 0, 0);
}

/** The panel of colours. It holds no colours of its own: each control edits the text, and shows what has compiled. */
export class Colors {
  /** Differs when the wells have to be made anew. */
  #shape = "";
  /** The length of the colour table. */
  #entries = 0;
  #editor;

  /**
   * @param {Editor} editor
   * @param {[string, Color[]][]} palettes
   */
  constructor(editor, palettes) {
    this.#editor = editor;
    for (const [name, colors] of palettes) {
      const strip = make("canvas", {});
      drawStrip(strip, colors);
      part("palettes").append(
        make("button", { title: name, ariaLabel: name, onclick: () => this.#take(colors) }, strip),
      );
    }
  }

  /** @param {Pick<Compiled, "colors" | "entries">} compiled Of the editor's text. */
  show({ colors, entries }) {
    this.#entries = entries;
    part("strip").hidden = entries === 0;
    if (entries) drawStrip(find("strip", HTMLCanvasElement), colors);

    // Making the wells anew would close an open colour picker, or end a drag.
    const all = runs(this.#editor.text);
    const shown = all.flatMap((run) => run.stops).length <= MAX_WELLS ? all : [];
    const shape = JSON.stringify(shown.map(({ pieces, stops }) => [total(pieces), stops.length]));
    if (shape !== this.#shape) part("stops").replaceChildren(...shown.map((run, index) => this.#makeRow(index, run)));
    this.#shape = shape;

    for (const [index, { pieces, stops }] of shown.entries()) {
      const wells = part("stops").children[index].querySelectorAll("input");
      for (const [stop, [color]] of stops.entries()) wells[stop].value = hex(levels(color));
      for (const [stop, entry] of positions(pieces).entries()) {
        wells[stop].style.setProperty("--at", String(entry / (total(pieces) - 1)));
      }
    }
  }

  /** Forgets the last formula's colours. */
  clear() {
    this.#entries = 0;
    this.#shape = "";
    part("strip").hidden = true;
    part("stops").replaceChildren();
  }

  /**
   * Writes a palette into the text. The table keeps its length, since a formula may count on that.
   * @param {Color[]} palette
   */
  #take(palette) {
    const length = this.#entries > 1 ? this.#entries : palette.length;
    const count = Math.min(PALETTE_STOPS, length);
    const spacing = (palette.length - 1) / (count - 1);
    const stops = Array.from({ length: count }, (_, k) => palette[Math.round(k * spacing)]);
    this.#editor.change(withColors(this.#editor.text, stops, { length }), { kind: "palette" });
  }

  /**
   * Changes the gradients of a run.
   * @param {number} index Of the run.
   * @param {(pieces: Piece[]) => Piece[]} change
   * @param {{text?: string, kind?: string}} options The text to start from, and the kind of step for undo.
   */
  #rewrite(index, change, { text = this.#editor.text, kind } = {}) {
    const run = runs(text)[index];
    if (run) this.#editor.change(applied(text, [rewriting(text, run, change(run.pieces))]), { kind });
  }

  /**
   * @param {number} index
   * @param {Run} run
   */
  #makeRow(index, { pieces, stops }) {
    const wells = stops.map((_, stop) => this.#makeWell(index, stop));
    if (pieces.length === 0) return make("div", { className: "entries" }, ...wells);
    for (let stop = 1; stop < stops.length - 1; stop++) this.#makeMovable(wells[stop], index, stop);

    // A gradient needs two stops, and has no room for more stops than entries.
    const last = pieces[pieces.length - 1];
    const remove = make("button", { title: "Remove the last stop", disabled: stops.length <= 2 }, "−");
    const add = make("button", { title: "Add a stop", disabled: last.colors.length >= last.length }, "+");
    remove.onclick = () => this.#rewrite(index, withLastStopRemoved);
    add.onclick = () => this.#rewrite(index, withLastStopRepeated);
    return make("div", { className: "stops" }, make("div", {}, ...wells), remove, add);
  }

  /**
   * @param {number} index Of the run.
   * @param {number} stop
   */
  #makeWell(index, stop) {
    const well = make("input", { type: "color", ariaLabel: `Colour ${stop + 1}` });
    well.oninput = () => {
      const { text } = this.#editor;
      const places = runs(text)[index]?.stops[stop] ?? [];
      const edits = places.map((color) => replacing(color, spelt(fromHex(well.value))));
      this.#editor.change(applied(text, edits), { kind: `colour ${index} ${stop}` });
    };
    return well;
  }

  /**
   * Lets an inner stop be dragged, or moved by the arrow keys.
   * @param {HTMLInputElement} well
   * @param {number} index Of the run.
   * @param {number} stop
   */
  #makeMovable(well, index, stop) {
    /** @type {(share: number, text?: string) => void} Moves it by a share of the run, from where a text has it. */
    const move = (share, text) => {
      /** @param {Piece[]} pieces */
      const change = (pieces) => withStopAt(pieces, stop, positions(pieces)[stop] + share * (total(pieces) - 1));
      this.#rewrite(index, change, { text, kind: `stop ${index} ${stop}` });
    };
    well.className = "movable";
    well.title = "Click for another colour, or drag";

    // Each move starts from the text at the press, so that rounding does not add up.
    let press = { x: 0, text: "", hasMoved: false };
    well.onpointerdown = (event) => {
      well.setPointerCapture(event.pointerId);
      press = { x: event.x, text: this.#editor.text, hasMoved: false };
    };
    well.onpointermove = (event) => {
      if (!well.hasPointerCapture(event.pointerId)) return;
      press.hasMoved ||= Math.abs(event.x - press.x) >= CLICK_PIXELS;
      const track = (well.parentElement?.clientWidth ?? 0) - well.offsetWidth;
      if (press.hasMoved) move((event.x - press.x) / track, press.text);
    };
    // The end of a drag must not open the colour picker.
    well.onclick = (event) => {
      if (press.hasMoved) event.preventDefault();
      press.hasMoved = false;
    };
    well.onkeydown = ({ key }) => {
      if (key === "ArrowLeft") move(-KEY_SHARE);
      if (key === "ArrowRight") move(KEY_SHARE);
    };
  }
}
