// The controls of one `stops`: its options, a strip of its colours, and a well for each stop.

import { fromHex, hex, make } from "./dom.js";
import { applied } from "./edits.js";
import { inserting, moving, notation, plainPlace, recoloring, removing, stopLists, switching } from "./stops.js";
import { STOP_OPTIONS } from "./tokens.js";
import { MAX_WELLS, drawStrip, makeMovable } from "./wells.js";

/** @import { CompiledStops } from "./api.js" */
/** @import { Editor } from "./editor.js" */
/** @import { Edit, Stop, StopList } from "./stops.js" */

/**
 * Returns a text that differs when a list needs other controls, and not only other values in them.
 * @param {StopList} list
 */
export const shapeOf = ({ name, stops }) =>
  JSON.stringify([name, stops.map((stop) => [plainPlace(stop) === null, notation(stop) === "expression"])]);

/** Each control edits the text, and shows what has compiled. It lasts as long as its list keeps its `shapeOf`. */
export class StopEditor {
  #editor;
  /** Among the text's lists. */
  #index;
  /** @type {CompiledStops} */
  #compiled = { start: 0, places: [], colors: [], strip: [] };
  /** The stop that the button removes: the one that was last in focus, or else the last. */
  #chosen;
  #strip = make("canvas", { className: "strip", title: "Click to add a stop" });
  #ticks;
  #wells;

  /**
   * @param {Editor} editor
   * @param {number} index
   * @param {StopList} list
   */
  constructor(editor, index, { name, stops }) {
    this.#editor = editor;
    this.#index = index;
    this.#chosen = stops.length - 1;
    const title = name || "table";
    this.#ticks = STOP_OPTIONS.map((option) => this.#makeTick(option));
    this.#wells = stops.length <= MAX_WELLS ? stops.map((stop, k) => this.#makeWell(stop, k, title)) : [];
    this.#strip.onclick = ({ offsetX }) => this.#add(offsetX / this.#strip.clientWidth);

    const remove = make("button", { title: "Remove the chosen stop", disabled: this.#wells.length <= 1 }, "−");
    const add = make("button", { title: "Add a stop in the widest gap" }, "+");
    remove.onclick = () => this.#remove(this.#chosen);
    add.onclick = () => this.#add(this.#middleOfWidestGap());
    const labels = this.#ticks.map((tick, k) => make("label", {}, tick, STOP_OPTIONS[k]));
    this.element = make(
      "div",
      { className: "stop-list", role: "group", ariaLabel: `Stops of ${title}` },
      make("div", { className: "options" }, make("code", {}, title), ...labels),
      this.#strip,
      make("div", { className: "stops" }, make("div", {}, ...this.#wells), remove, add),
    );
  }

  /**
   * @param {StopList} list
   * @param {CompiledStops} compiled
   */
  show({ options, stops }, compiled) {
    this.#compiled = compiled;
    const { places, colors, strip } = compiled;
    drawStrip(this.#strip, strip);
    for (const [k, tick] of this.#ticks.entries()) tick.checked = options.includes(STOP_OPTIONS[k]);
    for (const [k, well] of this.#wells.entries()) {
      well.value = hex(colors[k]);
      well.title = this.#hint(stops[k]);
      well.style.setProperty("--at", String(places[k]));
      // The two stops of an edge stand side by side.
      const side = Number(places[k] === places[k - 1]) - Number(places[k] === places[k + 1]);
      well.style.setProperty("--side", String(side));
    }
  }

  /** @param {Stop} stop */
  #hint(stop) {
    const uses = [];
    if (notation(stop) !== "expression") uses.push("click for another colour");
    if (plainPlace(stop) !== null) uses.push("drag to move it");
    return [this.#editor.text.slice(stop.start, stop.end - 1), ...uses].join("\n");
  }

  /**
   * Edits the list. While the text has other stops than those that are shown, as when it is being typed, nothing happens.
   * @param {(list: StopList, text: string) => Edit} edit
   * @param {{text?: string, kind?: string}} options The text to start from, and the kind of step for undo.
   */
  #change(edit, { text = this.#editor.text, kind } = {}) {
    const list = stopLists(text)[this.#index];
    if (list?.stops.length !== this.#compiled.places.length) return;
    this.#editor.change(applied(text, [edit(list, text)]), { kind });
  }

  /**
   * Returns the place of each stop. The text is newer than what has compiled, but an expression has its value only there.
   * @param {StopList} list
   */
  #places({ stops }) {
    return stops.map((stop, k) => plainPlace(stop) ?? this.#compiled.places[k]);
  }

  /** @param {string} option */
  #makeTick(option) {
    const tick = make("input", { type: "checkbox" });
    tick.onchange = () => this.#change((list) => switching(list, option, tick.checked));
    return tick;
  }

  /**
   * @param {Stop} stop
   * @param {number} k Its index.
   * @param {string} title Of the list.
   */
  #makeWell(stop, k, title) {
    const well = make("input", { type: "color", ariaLabel: `Stop ${k + 1} of ${title}` });
    well.onfocus = () => (this.#chosen = k);
    well.addEventListener("keydown", ({ key }) => key === "Delete" && this.#remove(k));

    // An expression is never overwritten by its value.
    if (notation(stop) === "expression") {
      well.classList.add("computed");
      well.addEventListener("click", (event) => event.preventDefault());
    } else {
      const kind = `colour of stop ${this.#index} ${k}`;
      well.oninput = () => this.#change(({ stops }) => recoloring(stops[k], fromHex(well.value)), { kind });
    }
    if (plainPlace(stop) !== null) {
      makeMovable(
        well,
        () => this.#editor.text,
        (share, text) => this.#move(k, share, text),
      );
    }
    return well;
  }

  /**
   * Moves a stop by a share of the gradient from where a text has it, as far as its neighbours allow.
   * @param {number} k
   * @param {number} share
   * @param {string} text
   */
  #move(k, share, text) {
    /** @param {StopList} list */
    const edit = (list) => {
      const places = this.#places(list);
      return moving(list.stops[k], places[k] + share, [places[k - 1] ?? 0, places[k + 1] ?? 1]);
    };
    this.#change(edit, { text, kind: `place of stop ${this.#index} ${k}` });
  }

  /**
   * Adds a stop with the colour that the gradient has there.
   * @param {number} place
   */
  #add(place) {
    const { strip } = this.#compiled;
    const color = strip[Math.min(Math.floor(place * strip.length), strip.length - 1)];
    this.#change((list, text) => {
      const places = this.#places(list);
      const index = places.filter((other) => other <= place).length;
      return inserting(text, list, index, { place, color, bounds: [places[index - 1] ?? 0, places[index] ?? 1] });
    });
  }

  #middleOfWidestGap() {
    const ends = [0, ...this.#compiled.places, 1];
    const widths = ends.slice(1).map((end, k) => end - ends[k]);
    const widest = widths.indexOf(Math.max(...widths));
    return ends[widest] + widths[widest] / 2;
  }

  /** @param {number} k */
  #remove(k) {
    if (this.#wells.length > 1) this.#change(({ stops }, text) => removing(text, stops[k]));
  }
}
