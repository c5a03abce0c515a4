// Offers the rest of a name, and explains the name at the caret. Both come from the analysis that `frac lsp` uses.

import { ask } from "./api.js";
import { make, part, pause, prose } from "./dom.js";
import { LONG_TEXT, TYPING_MS } from "./session.js";

/** @import { Help, Recipe } from "./api.js" */
/** @import { Editor } from "./editor.js" */

const MAX_OFFERED = 8;
/** Unless they are asked for, offers wait for this many letters. */
const SHORTEST = 2;
const TIP =
  "Put the caret on a name to read about it. Ctrl-Space completes a name, Ctrl-F finds, and Esc leaves the text.";

export class Completion {
  #editor;
  #recipe;
  #list = part("completions");
  #asking = new AbortController();
  /** @type {Help[]} */
  #offers = [];
  /** @type {Help | null} */
  #help = null;
  #chosen = 0;
  #typed = "";

  /**
   * @param {Editor} editor
   * @param {() => Recipe} recipe It gives the text as it is now.
   */
  constructor(editor, recipe) {
    this.#editor = editor;
    this.#recipe = recipe;
    const { area } = editor;
    // The editor's own listener comes first, and has closed the list.
    area.addEventListener("input", (event) => {
      if (event instanceof InputEvent && event.data?.length === 1) this.#update(SHORTEST);
    });
    area.addEventListener("keydown", (event) => this.#press(event));
    area.addEventListener("click", () => this.#update(Infinity));
    area.addEventListener("blur", () => this.#close());
    editor.listeners.push(() => this.#update(Infinity));
    this.#choose(0);
  }

  #close() {
    this.#asking.abort();
    this.#offers = [];
    this.#choose(0);
  }

  /** @param {number} shortest The fewest typed letters to make offers for. */
  async #update(shortest) {
    this.#close();
    const { signal } = (this.#asking = new AbortController());
    // This also lets a key move the caret first.
    await pause(this.#editor.text.length < LONG_TEXT ? 0 : TYPING_MS);
    if (signal.aborted) return;
    /** @type {{typed: string, offers: Help[], help: Help | null} | null} A failure shows when the text is compiled. */
    const reply = await ask("assist", [this.#recipe(), this.#editor.selection[0]], signal).catch(() => null);
    if (!reply || signal.aborted) return;
    const { typed, offers, help } = reply;
    // A name that is whole already is left alone, so that Enter still starts a line.
    const isWhole = shortest > 0 && offers.some(({ name }) => name === typed);
    this.#offers = typed.length >= shortest && !isWhole ? offers.slice(0, MAX_OFFERED) : [];
    [this.#typed, this.#help] = [typed, help];
    this.#choose(0);
  }

  /** @param {number} index */
  #choose(index) {
    this.#chosen = index;
    const items = this.#offers.map(({ name }, k) =>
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
    const shown = this.#offers.at(index) ?? this.#help;
    const text = shown?.signatures.length
      ? [make("code", {}, shown.signatures.join("  ·  ")), make("br", {}), ...prose(shown.help)]
      : [TIP];
    part("help").replaceChildren(...text);
  }

  /**
   * @param {string} name
   * @param {Event} event
   */
  #accept(name, event) {
    event.preventDefault();
    if (name !== this.#typed) this.#editor.type(name.slice(this.#typed.length));
    this.#update(Infinity);
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const count = this.#offers.length;
    if (event.key === " " && event.ctrlKey) this.#update(0);
    else if (count && (event.key === "Enter" || event.key === "Tab"))
      this.#accept(this.#offers[this.#chosen].name, event);
    else if (count && event.key === "ArrowDown") this.#choose((this.#chosen + 1) % count);
    else if (count && event.key === "ArrowUp") this.#choose((this.#chosen + count - 1) % count);
    else if (count && event.key === "Escape") this.#close();
    else return event.key.length > 1 && event.key !== "Shift" ? void this.#update(Infinity) : undefined;
    event.preventDefault();
  }
}
