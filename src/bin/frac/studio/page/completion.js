// Offers the rest of a name, and explains the builtin at the caret.

import { make, part, prose } from "./dom.js";
import { KEYWORDS, namesIn, tokenize } from "./tokens.js";

/** @import { Builtin } from "./api.js" */
/** @import { Editor } from "./editor.js" */

const MAX_OFFERED = 8;
const TIP =
  "Put the caret on a builtin to read about it. Ctrl-Space completes a name, Ctrl-F finds, and Esc leaves the text.";

export class Completion {
  #editor;
  #builtins;
  #list = part("completions");
  /** @type {string[]} */
  #offers = [];
  #chosen = 0;
  #typed = "";

  /**
   * @param {Editor} editor
   * @param {Builtin[]} builtins
   */
  constructor(editor, builtins) {
    this.#editor = editor;
    this.#builtins = new Map(builtins.flatMap((builtin) => builtin.names.map((name) => [name, builtin])));
    const { area } = editor;
    area.addEventListener("input", (event) =>
      this.#offer(event instanceof InputEvent && event.data?.length === 1 ? 2 : Infinity),
    );
    area.addEventListener("keydown", (event) => this.#press(event));
    area.addEventListener("keyup", () => this.#explain());
    for (const type of ["click", "blur"]) area.addEventListener(type, () => this.#offer(Infinity));
    editor.listeners.push(() => this.#offer(Infinity));
    this.#explain();
  }

  /** @param {number} shortest The fewest typed letters to act on. */
  #offer(shortest) {
    const last = Number.isFinite(shortest) ? tokenize(this.#editor.line).at(-1) : undefined;
    const typed = last && ["name", "real", "triple", "keyword"].includes(last.kind) ? last.text : "";
    const isWanted = typed.length >= shortest;
    const { text, selection } = this.#editor;
    const others = isWanted ? `${text.slice(0, selection[0] - typed.length)} ${text.slice(selection[0])}` : "";
    const names = [...new Set([...namesIn(others), ...this.#builtins.keys(), ...KEYWORDS])];
    // A name that is whole already is left alone, so that Enter still starts a line.
    const isWhole = shortest > 0 && names.includes(typed);
    this.#offers = isWanted && !isWhole ? names.filter((name) => name.startsWith(typed)).slice(0, MAX_OFFERED) : [];
    this.#typed = typed;
    this.#choose(0);
  }

  /** @param {number} index */
  #choose(index) {
    this.#chosen = index;
    const items = this.#offers.map((name, k) =>
      make(
        "li",
        { role: "option", ariaSelected: String(k === index), onmousedown: (event) => this.#accept(name, event) },
        name,
      ),
    );
    this.#list.replaceChildren(...items);
    this.#list.hidden = items.length === 0;
    if (items.length > 0) {
      const { left, top } = this.#editor.below(this.#editor.selection[0] - this.#typed.length);
      Object.assign(this.#list.style, { top: `${top}px`, left: `min(${left - 12}px, 100% - 22ch)` });
    }
    this.#explain();
  }

  /**
   * @param {string} name
   * @param {Event} event
   */
  #accept(name, event) {
    event.preventDefault();
    if (name !== this.#typed) this.#editor.type(name.slice(this.#typed.length));
    this.#offer(Infinity);
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const count = this.#offers.length;
    if (event.key === " " && event.ctrlKey) this.#offer(0);
    else if (count === 0) return;
    else if (event.key === "Enter" || event.key === "Tab") this.#accept(this.#offers[this.#chosen], event);
    else if (event.key === "ArrowDown") this.#choose((this.#chosen + 1) % count);
    else if (event.key === "ArrowUp") this.#choose((this.#chosen + count - 1) % count);
    else if (event.key === "Escape") this.#offer(Infinity);
    else return event.key.length > 1 && event.key !== "Shift" ? this.#offer(Infinity) : undefined;
    event.preventDefault();
  }

  /** The name at the caret, and then each call that the caret is inside, innermost first. */
  #context() {
    const { line, selection } = this.#editor;
    const word = `${line.match(/[$@\w]*$/)?.[0]}${this.#editor.text.slice(selection[0]).match(/^[$@\w]*/)?.[0]}`;
    /** @type {string[]} */
    const calls = [];
    tokenize(line)
      .filter((token) => token.kind !== "space")
      .forEach((token, k, tokens) => {
        if (token.text === "(") calls.unshift(tokens[k - 1]?.text);
        if (token.text === ")") calls.shift();
      });
    return [word, ...calls];
  }

  #explain() {
    const names = this.#offers.length ? [this.#offers[this.#chosen]] : this.#context();
    const builtin = names.map((name) => this.#builtins.get(name)).find(Boolean);
    const text = builtin
      ? [make("code", {}, builtin.signatures.join("  ·  ")), make("br", {}), ...prose(builtin.help)]
      : [TIP];
    part("help").replaceChildren(...text);
  }
}
