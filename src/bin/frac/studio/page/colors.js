// The colour table as a strip, a well for each colour that is written in the text, and palettes to choose from.

import { find, fromHex, hex, make, part } from "./dom.js";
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
import { StopEditor, shapeOf } from "./stop-editor.js";
import { refilling, stopLists } from "./stops.js";
import { MAX_WELLS, drawStrip, makeMovable } from "./wells.js";

/** @import { Color, Compiled, CompiledStops } from "./api.js" */
/** @import { Editor } from "./editor.js" */
/** @import { Piece, Run } from "./gradient.js" */

/** A palette is written as a gradient through this many of its colours, which can then be edited. */
const PALETTE_STOPS = 17;
/** The entries that a `stops` adds to the table. */
const ENTRIES_OF_STOPS = 256;

/**
 * Returns some of a palette's colours, evenly spaced and with both ends.
 * @param {Color[]} palette
 * @param {number} count
 */
function thinned(palette, count) {
  const spacing = (palette.length - 1) / (count - 1);
  return Array.from({ length: count }, (_, k) => palette[Math.round(k * spacing)]);
}

/** The panel of colours. It holds no colours of its own: each control edits the text, and shows what has compiled. */
export class Colors {
  /** Differs when the wells have to be made anew. */
  #shape = "";
  /** The length of the colour table. */
  #entries = 0;
  /** @type {{shape: string, editor: StopEditor}[]} One for each `stops` that has compiled. */
  #lists = [];
  /** @type {number | null} The index of the `stops` that was last used, which a palette replaces in place of the table. */
  #touched = null;
  #editor;

  /**
   * @param {Editor} editor
   * @param {[string, Color[]][]} palettes
   */
  constructor(editor, palettes) {
    this.#editor = editor;
    for (const id of ["strip", "stops"]) part(id).onpointerdown = () => (this.#touched = null);
    for (const [name, colors] of palettes) {
      const strip = make("canvas", {});
      drawStrip(strip, colors);
      part("palettes").append(
        make("button", { title: name, ariaLabel: name, onclick: () => this.#take(colors) }, strip),
      );
    }
  }

  /** @param {Pick<Compiled, "colors" | "entries" | "stops">} compiled Of the editor's text. */
  show({ colors, entries, stops }) {
    this.#entries = entries;
    this.#showLists(stops);
    // A table that is one `stops` has its strip there.
    part("strip").hidden = entries === 0 || this.#listOfTable() !== undefined;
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

  /** @param {CompiledStops[]} compiled */
  #showLists(compiled) {
    const earlier = this.#lists;
    this.#lists = [];
    for (const [index, list] of stopLists(this.#editor.text).entries()) {
      const values = compiled.find(({ start }) => start === list.head[0].start);
      if (!values) continue;
      const shape = `${index} ${shapeOf(list)}`;
      const kept = earlier.find((other) => other.shape === shape);
      const editor = kept?.editor ?? new StopEditor(this.#editor, index, list);
      editor.element.onpointerdown = () => (this.#touched = index);
      editor.show(list, values);
      this.#lists.push({ shape, editor });
    }
    // Putting an element back would close its open colour picker, or end a drag.
    const isSame = (/** @type {{shape: string}} */ { shape }, /** @type {number} */ k) => shape === earlier[k].shape;
    if (this.#lists.length !== earlier.length || !this.#lists.every(isSame)) {
      part("stop-lists").replaceChildren(...this.#lists.map(({ editor }) => editor.element));
    }
  }

  /** Returns the `stops` that is the whole colour table, if one is. */
  #listOfTable() {
    return this.#entries === ENTRIES_OF_STOPS ? stopLists(this.#editor.text).find(({ name }) => !name) : undefined;
  }

  /** Forgets the last formula's colours. */
  clear() {
    this.#touched = null;
    this.#showLists([]);
    this.#entries = 0;
    this.#shape = "";
    part("strip").hidden = true;
    part("stops").replaceChildren();
  }

  /**
   * Writes a palette into the text: over the `stops` that was last used, or else the table, or else the first `stops`. A
   * table keeps its length, since a formula may count on that.
   * @param {Color[]} palette
   */
  #take(palette) {
    const { text } = this.#editor;
    const lists = stopLists(text);
    const touched = this.#touched === null ? undefined : lists[this.#touched];
    const list = touched ?? (this.#entries ? this.#listOfTable() : lists[0]);
    if (list) {
      // Round a circle, one stop fewer gives the same round places.
      const colors = thinned(palette, PALETTE_STOPS - Number(list.options.includes("cyclic")));
      this.#editor.change(applied(text, [refilling(text, list, colors)]), { kind: "palette" });
      return;
    }
    const length = this.#entries > 1 ? this.#entries : palette.length;
    const stops = thinned(palette, Math.min(PALETTE_STOPS, length));
    this.#editor.change(withColors(text, stops, { length }), { kind: "palette" });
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
    /** @type {(share: number, text: string) => void} Moves it by a share of the run, from where a text has it. */
    const move = (share, text) => {
      /** @param {Piece[]} pieces */
      const change = (pieces) => withStopAt(pieces, stop, positions(pieces)[stop] + share * (total(pieces) - 1));
      this.#rewrite(index, change, { text, kind: `stop ${index} ${stop}` });
    };
    well.title = "Click for another colour, or drag";
    makeMovable(well, () => this.#editor.text, move);
  }
}
