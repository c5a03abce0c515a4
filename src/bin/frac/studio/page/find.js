// Find and replace. Letter case matters, as it does in a formula.

import { button, input, part, shortcut } from "./dom.js";

/** @import { Editor } from "./editor.js" */
/** @import { Mark } from "./highlights.js" */

/** With more matches than this, only the current one is marked, which keeps typing quick. */
const MAX_MARKED = 2000;

/** The bar above the text. It keeps no list of matches, but looks for them anew, so it is right after any edit. */
export class Finder {
  #bar = part("finding");
  /** The current match is the first from this offset on, or else the first of all. */
  #from = 0;
  #editor;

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
      // Unlike `replaceAll`, this gives a `$` in the replacement no meaning.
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

  /**
   * Returns where each match starts, and the index of the current one.
   * @param {string} text
   */
  #matches(text) {
    const sought = this.#sought;
    const starts = [];
    for (let at = sought ? text.indexOf(sought) : -1; at >= 0; at = text.indexOf(sought, at + sought.length)) {
      starts.push(at);
    }
    const next = starts.findIndex((start) => start >= this.#from);
    return { starts, current: Math.max(next, 0) };
  }

  /**
   * Shows how many matches there are, and returns their marks.
   * @param {string} text
   * @returns {Mark[]}
   */
  #mark(text) {
    const { starts, current } = this.#matches(text);
    const { length } = this.#sought;
    if (starts.length) part("matches").textContent = `${current + 1} of ${starts.length}`;
    else part("matches").textContent = length ? "none" : "";
    return (starts.length > MAX_MARKED ? [starts[current]] : starts).map((start) => ({
      range: [start, start + length],
      className: start === starts[current] ? "found current" : "found",
    }));
  }

  /** Returns false while the text is hidden, so that the browser's own search works in the library. */
  #open() {
    const { area, text, selection } = this.#editor;
    if (area.getClientRects().length === 0) return false;
    const selected = text.slice(...selection);
    if (selected && !selected.includes("\n")) input("sought").value = selected;
    this.#bar.hidden = false;
    this.#from = selection[0];
    input("sought").focus();
    input("sought").select();
    this.#step(0);
    return true;
  }

  /** Goes back to the text, with the current match selected. */
  #close() {
    const { area, text } = this.#editor;
    const { starts, current } = this.#matches(text);
    const { length } = this.#sought;
    this.#bar.hidden = true;
    this.#editor.highlight();
    area.focus({ preventScroll: true });
    if (starts.length) area.setSelectionRange(starts[current], starts[current] + length);
  }

  /** @param {number} by 0 only shows the current match. */
  #step(by) {
    const { starts, current } = this.#matches(this.#editor.text);
    const start = starts.at((current + by) % starts.length);
    if (by && start !== undefined) this.#from = start;
    this.#editor.highlight();
    if (start !== undefined) this.#editor.reveal(start, "center");
  }

  #replace() {
    const { text } = this.#editor;
    const { starts, current } = this.#matches(text);
    if (!starts.length) return;
    const start = starts[current];
    const replacement = input("replacement").value;
    // The search goes on after the replacement, which may itself have a match in it.
    this.#from = start + replacement.length;
    this.#editor.change(text.slice(0, start) + replacement + text.slice(start + this.#sought.length));
    this.#step(0);
  }
}
