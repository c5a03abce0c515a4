// The colour table as a strip, with a well for each colour that is written in the text.

import { find, fromHex, hex, make, part, pen } from "./dom.js";
import { applied, replacing } from "./edits.js";
import { bracketed, section } from "./tokens.js";

/** @import { Color } from "./api.js" */
/** @import { Editor } from "./editor.js" */
/** @import { Token } from "./tokens.js" */

const MOST_WELLS = 64;

/**
 * The written colours: a group for each gradient, with its length, and one for each run of plain entries.
 * @param {string} text
 */
function groups(text) {
  const tokens = section(text, "colors");
  /** @type {{length: number, stops: Token[][]}[]} */
  const found = [{ length: 0, stops: [] }];
  tokens.forEach((token, k) => {
    const last = found[found.length - 1];
    if (token.text === "gradient") found.push({ length: Number(tokens[k + 2]?.text), stops: [] });
    else if (token.text === "}" && last.length) found.push({ length: 0, stops: [] });
    else if (token.text === "[") last.stops.push(bracketed(tokens, k));
  });
  return found.filter((group) => group.stops.length > 0);
}

/** @param {Token[]} stop */
const levels = (stop) => stop.slice(1, 4).map((token) => Number(token.text));

export class Colors {
  #editor;
  #layout = "";

  /** @param {Editor} editor */
  constructor(editor) {
    this.#editor = editor;
  }

  /** @param {(Color | null)[]} colors */
  show(colors) {
    part("colors").hidden = colors.length === 0;
    if (colors.length === 0) return;
    const strip = Object.assign(find("strip", HTMLCanvasElement), { width: colors.length });
    const pixels = Uint8ClampedArray.from(colors.flatMap((color) => (color ? [...color, 255] : [0, 0, 0, 0])));
    pen(strip).putImageData(new ImageData(pixels, colors.length), 0, 0);

    const all = groups(this.#editor.text);
    const written = all.flatMap((group) => group.stops).length <= MOST_WELLS ? all : [];
    // Making the wells anew would close an open colour picker.
    const layout = JSON.stringify(written.map(({ length, stops }) => [length, stops.length]));
    if (layout !== this.#layout) part("stops").replaceChildren(...written.map((group, k) => this.#makeRow(k, group)));
    this.#layout = layout;
    const wells = part("stops").querySelectorAll("input");
    written.flatMap((group) => group.stops).forEach((stop, k) => (wells[k].value = hex(levels(stop))));
  }

  /**
   * @param {number} index
   * @param {{length: number, stops: Token[][]}} group
   */
  #makeRow(index, { length, stops }) {
    /** @type {(k: number, edit: (stop: Token[], before: Token[]) => import("./edits.js").Edit) => void} */
    const change = (k, edit) => {
      const now = groups(this.#editor.text)[index]?.stops ?? [];
      if (now[k]) this.#editor.change(applied(this.#editor.text, [edit(now[k], now[k - 1])]));
    };
    const wells = stops.map((_, k) => {
      const well = make("input", { type: "color", ariaLabel: `Colour ${k + 1}` });
      well.oninput = () => change(k, (stop) => replacing(stop, `[${fromHex(well.value).join(" ")}]`));
      return well;
    });
    const last = stops.length - 1;
    const add = () => change(last, (stop) => replacing(stop.slice(-1), `] [${levels(stop).join(" ")}]`));
    const remove = () => change(last, (stop, before) => replacing([...before.slice(-1), ...stop], "]"));
    const buttons = [
      make("button", { title: "Remove the last stop", disabled: stops.length <= 2, onclick: remove }, "−"),
      make("button", { title: "Add a stop", disabled: stops.length >= length, onclick: add }, "+"),
    ];
    return make("div", { className: "stops" }, make("div", {}, ...wells), ...(length ? buttons : []));
  }
}
