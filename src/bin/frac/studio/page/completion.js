// Offers the rest of a name, and explains the name at the caret. Both come from the analysis that `frac lsp` uses.

import { ask } from "./api.js";
import { make, part } from "./dom.js";
import { typingDelay } from "./editor.js";
import { prose } from "./messages.js";
import { Task, pause } from "./tasks.js";

/** @import { Help, Recipe } from "./api.js" */
/** @import { Editor } from "./editor.js" */

const MAX_OFFERED = 8;
/** How many letters must have been typed before offers are made: when asked for, while typing, and after anything else. */
const LETTERS = { asked: 0, typing: 2, never: Infinity };
/** What the help line says when the caret is on nothing known. */
const TIP =
  "Put the caret on a name to read about it. Ctrl-Space completes a name, Ctrl-F finds, and Esc leaves the text.";

export class Completion {
  #list = part("completions");
  #asking = new Task();
  /** @type {Help[]} Empty while the list is closed. */
  #offers = [];
  /** The index of the offer that Enter would take. */
  #chosen = 0;
  /** The part of the name that is before the caret. */
  #typed = "";
  /** @type {Help | null} For what is at the caret. */
  #help = null;
  #editor;
  #recipe;

  /**
   * @param {Editor} editor
   * @param {() => Recipe} recipe Gives the text as it is now.
   */
  constructor(editor, recipe) {
    this.#editor = editor;
    this.#recipe = recipe;
    const { area } = editor;
    // Any change closes the list. If it was a typed letter, the `input` event, which comes later, opens it again.
    editor.listeners.push(() => this.#update(LETTERS.never));
    area.addEventListener("input", (event) => {
      if (event instanceof InputEvent && event.data?.length === 1) this.#update(LETTERS.typing);
    });
    area.addEventListener("keydown", (event) => this.#press(event));
    area.addEventListener("click", () => this.#update(LETTERS.never));
    area.addEventListener("blur", () => this.#close());
    this.#choose(0);
  }

  /** The part of the name that is after the caret. A module's name, which is in quotes, may have hyphens. */
  get #tail() {
    const { text, line, selection } = this.#editor;
    const isInString = line.split('"').length % 2 === 0;
    return (isInString ? /^[\w-]*/ : /^[$@]?\w*/).exec(text.slice(selection[1]))?.[0] ?? "";
  }

  #close() {
    this.#asking.cancel();
    this.#offers = [];
    this.#choose(0);
  }

  /** @param {number} fewestLetters One of `LETTERS`. */
  #update(fewestLetters) {
    this.#close();
    const asking = this.#asking.run(async (signal) => {
      // Even a pause of 0 lets a key move the caret first.
      await pause(typingDelay(this.#editor.text), signal);
      /** @type {{typed: string, offers: Help[], help: Help | null}} */
      const { typed, offers, help } = await ask("assist", [this.#recipe(), this.#editor.selection[0]], signal);

      // A name that is whole already is left alone, so that Enter still starts a line.
      const isWhole = offers.some(({ name }) => name === typed || name === typed + this.#tail);
      const isWanted = fewestLetters === LETTERS.asked || (typed.length >= fewestLetters && !isWhole);
      this.#offers = isWanted ? offers.slice(0, MAX_OFFERED) : [];
      this.#typed = typed;
      this.#help = help;
      this.#choose(0);
    });
    // Whatever makes this fail shows when the text is compiled.
    asking.catch(() => {});
  }

  /**
   * Shows the list with one offer marked, and the help for that.
   * @param {number} index
   */
  #choose(index) {
    this.#chosen = index;
    const items = this.#offers.map(({ name }, k) => {
      const item = make("li", { role: "option", ariaSelected: String(k === index) }, name);
      // A click would come too late: the press has taken the focus from the text by then.
      item.onmousedown = (event) => {
        event.preventDefault();
        this.#accept(name);
      };
      return item;
    });
    this.#list.replaceChildren(...items);
    this.#list.hidden = items.length === 0;
    if (items.length > 0) {
      // The offers line up with the name, past the list's padding, unless that would push the list off the sheet.
      const { left, top } = this.#editor.below(this.#editor.selection[0] - this.#typed.length);
      this.#list.style.top = `${top}px`;
      this.#list.style.left = `min(${left - 12}px, 100% - 22ch)`;
    }

    const shown = this.#offers.at(index) ?? this.#help;
    if (!shown?.signatures.length) return part("help").replaceChildren(TIP);
    part("help").replaceChildren(
      make("code", {}, shown.signatures.join("  ·  ")),
      make("br", {}),
      ...prose(shown.help),
    );
  }

  /**
   * Puts a name in the place of the one that the caret is in.
   * @param {string} name
   */
  #accept(name) {
    const editor = this.#editor;
    const [caret, end] = editor.selection;
    const rest = name.slice(this.#typed.length);
    const tail = this.#typed && /^[$@]/.test(this.#tail) ? "" : this.#tail;
    if (rest === tail) {
      editor.area.setSelectionRange(end + tail.length, end + tail.length);
    } else {
      editor.area.setSelectionRange(caret, end + tail.length);
      editor.type(rest);
    }
    this.#update(LETTERS.never);
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const { key } = event;
    const count = this.#offers.length;
    if (key === " " && event.ctrlKey) this.#update(LETTERS.asked);
    else if (count && (key === "Enter" || key === "Tab")) this.#accept(this.#offers[this.#chosen].name);
    else if (count && key === "ArrowDown") this.#choose((this.#chosen + 1) % count);
    else if (count && key === "ArrowUp") this.#choose((this.#chosen + count - 1) % count);
    else if (count && key === "Escape") this.#close();
    else {
      // A key that has a name, and not a character, may move the caret.
      if (key.length > 1 && key !== "Shift") this.#update(LETTERS.never);
      return;
    }
    event.preventDefault();
  }
}
