// Find and replace. Letter case matters, as it does in a formula.

import { button, input, part, shortcut } from "./dom.js";

/** @import { Editor } from "./editor.js" */

const MAX_MARKED = 2000;

export class Finder {
  #editor;
  #bar = part("finding");
  /** The current match is the first from here on. */
  #from = 0;

  /** @param {Editor} editor */
  constructor(editor) {
    this.#editor = editor;
    editor.search = (text) => this.#mark(text);
    for (const key of ["f", "h"]) shortcut(key, () => this.#open());
    input("sought").oninput = () => this.#step(0);
    button("find-previous").onclick = () => this.#step(-1);
    button("find-next").onclick = () => this.#step(1);
    button("replace").onclick = () => this.#replace();
    button("replace-all").onclick = () => {
      if (this.#sought) editor.change(editor.text.split(this.#sought).join(input("replacement").value));
    };
    button("find-close").onclick = () => this.#close();
    this.#bar.addEventListener("keydown", ({ key, shiftKey, target }) => {
      if (key === "Enter" && target === input("sought")) this.#step(shiftKey ? -1 : 1);
      if (key === "Enter" && target === input("replacement")) this.#replace();
      if (key === "Escape") this.#close();
    });
  }

  get #sought() {
    return this.#bar.hidden ? "" : input("sought").value;
  }

  /** @param {string} text */
  #matches(text) {
    const [sought, starts] = [this.#sought, /** @type {number[]} */ ([])];
    for (let at = sought ? text.indexOf(sought) : -1; at >= 0; at = text.indexOf(sought, at + sought.length))
      starts.push(at);
    return {
      starts,
      current: Math.max(
        starts.findIndex((start) => start >= this.#from),
        0,
      ),
    };
  }

  /**
   * @param {string} text
   * @returns {import("./highlights.js").Mark[]}
   */
  #mark(text) {
    const [{ starts, current }, { length }] = [this.#matches(text), this.#sought];
    part("matches").textContent = starts.length ? `${current + 1} of ${starts.length}` : length ? "none" : "";
    return (starts.length > MAX_MARKED ? [starts[current]] : starts).map((start) => ({
      range: [start, start + length],
      className: start === starts[current] ? "found current" : "found",
    }));
  }

  #open() {
    if (!this.#editor.area.checkVisibility()) return false;
    const selected = this.#editor.text.slice(...this.#editor.selection);
    if (selected && !selected.includes("\n")) input("sought").value = selected;
    [this.#bar.hidden, this.#from] = [false, this.#editor.selection[0]];
    input("sought").focus();
    input("sought").select();
    this.#step(0);
    return true;
  }

  #close() {
    const [{ starts, current }, { length }, { area }] = [this.#matches(this.#editor.text), this.#sought, this.#editor];
    this.#bar.hidden = true;
    this.#editor.highlight();
    area.focus({ preventScroll: true });
    if (starts.length) area.setSelectionRange(starts[current], starts[current] + length);
  }

  /** @param {number} by */
  #step(by) {
    const { starts, current } = this.#matches(this.#editor.text);
    const start = starts.at((current + by) % starts.length);
    if (by && start !== undefined) this.#from = start;
    this.#editor.highlight();
    if (start !== undefined) this.#editor.reveal(start, "center");
  }

  #replace() {
    const [{ text }, { value }] = [this.#editor, input("replacement")];
    const { starts, current } = this.#matches(text);
    if (!starts.length) return;
    this.#from = starts[current] + value.length;
    this.#editor.change(text.slice(0, starts[current]) + value + text.slice(starts[current] + this.#sought.length));
    this.#step(0);
  }
}
