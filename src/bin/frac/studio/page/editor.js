// The owner of the text: a textarea, with its history and the list of its problems.

import { find, make, part, shortcut } from "./dom.js";
import { Highlights } from "./highlights.js";
import { History, difference } from "./history.js";
import { prose } from "./messages.js";

/** @import { Pair, Problem } from "./api.js" */
/** @import { Mark } from "./highlights.js" */

/** From this many characters on, sending the text for every key would slow the typing. */
const LONG_TEXT = 20_000;
/** A pause of this length means that the user has stopped typing. */
const TYPING_MS = 300;

/**
 * Returns the milliseconds to wait after an edit, before the server is asked about the text.
 * @param {string} text
 */
export const typingDelay = (text) => (text.length < LONG_TEXT ? 0 : TYPING_MS);

/**
 * Returns the kind of step, for the history, that an `input` event is part of.
 * @param {string} inputType
 */
function kindOf(inputType) {
  if (/^insert(Text|Composition|LineBreak)/.test(inputType)) return "typing";
  return /^deleteContent/.test(inputType) ? "deleting" : "";
}

/**
 * The text of the open formula.
 *
 * The user types into a transparent textarea, which lies on the coloured lines of `Highlights`. All changes, the user's and
 * the page's, pass through here: each is recorded for undo, and then told to the `listeners`. Offsets count UTF-16 units.
 */
export class Editor {
  area = find("text", HTMLTextAreaElement);
  /** The textarea's value, as of the last change that has been recorded. */
  text = "";
  /** @type {(text: string) => Mark[]} Gives the matches to mark. find.js supplies it. */
  search = () => [];
  /** @type {(() => void)[]} Called after each change, but not for `load`. */
  listeners = [];
  /** @type {Problem[]} Those that are underlined. */
  #problems = [];
  #history = new History();
  /** @type {Pair} The selection before the change that is under way. */
  #selected = [0, 0];
  #highlights;

  /** @param {Set<string>} builtins The names to colour as such. */
  constructor(builtins) {
    this.#highlights = new Highlights(builtins);

    // Undo from the browser's menu is turned to our own history too.
    this.area.addEventListener("beforeinput", (event) => {
      this.#selected = this.selection;
      if (!event.inputType.startsWith("history")) return;
      event.preventDefault();
      this.#travel(event.inputType === "historyUndo" ? "undo" : "redo");
    });
    shortcut("z", (event) => this.#travelByKey(event, event.shiftKey ? "redo" : "undo"));
    shortcut("y", (event) => this.#travelByKey(event, "redo"));

    this.area.addEventListener("input", (event) => {
      const { inputType = "", data = "" } = event instanceof InputEvent ? event : {};
      const kind = kindOf(inputType);
      // A step of typing is a word, with the space after it.
      const followsSpace = /\s/.test(this.text[this.#selected[0] - 1] ?? "");
      this.#record(kind, kind === "typing" && followsSpace && /^\S/.test(data ?? ""));
    });
  }

  /** @returns {Pair} */
  get selection() {
    return [this.area.selectionStart, this.area.selectionEnd];
  }

  /** The line up to the caret. */
  get line() {
    const before = this.text.slice(0, this.area.selectionStart);
    return before.slice(before.lastIndexOf("\n") + 1);
  }

  /**
   * Starts afresh, with nothing to undo.
   * @param {string} text The textarea turns any line ends into `\n`.
   */
  load(text) {
    this.area.value = text;
    this.text = this.area.value;
    this.#history = new History();
    this.area.setSelectionRange(0, 0);
    this.show([]);
    part("editor").scrollTo(0, 0);
  }

  /**
   * Types over the selection, as a key would.
   * @param {string} text
   * @param {number} after How many of its characters are to be after the caret.
   */
  type(text, after = 0) {
    this.#selected = this.selection;
    const caret = this.#selected[0] + text.length - after;

    // `execCommand` lays out less anew than `setRangeText`. But its event comes before the caret is in place, so that is
    // swallowed, and another is sent.
    const swallow = (/** @type {Event} */ event) => event.stopPropagation();
    addEventListener("input", swallow, true);
    document.execCommand(text ? "insertText" : "delete", false, text);
    removeEventListener("input", swallow, true);
    this.area.setSelectionRange(caret, caret);
    this.area.dispatchEvent(new InputEvent("input", { inputType: text ? "insertText" : "deleteContent", data: text }));
    this.reveal(caret, "nearest");
  }

  /**
   * Changes the text as a step that can be undone.
   * @param {string} text
   * @param {{kind?: string, selection?: Pair}} options Changes of one kind that follow each other are one step.
   */
  change(text, { kind = "", selection } = {}) {
    if (text === this.text) return;
    this.#selected = this.selection;
    this.#put(text, selection);
    this.#record(kind, false);
  }

  /**
   * Scrolls an offset into sight.
   * @param {number} offset
   * @param {ScrollLogicalPosition} block
   */
  reveal(offset, block) {
    this.#tokenAt(offset).scrollIntoView({ block });
  }

  /**
   * Returns the place on the sheet just below the start of the token at an offset, once lines are wrapped.
   * @param {number} offset
   */
  below(offset) {
    const token = this.#tokenAt(offset).getBoundingClientRect();
    const sheet = part("sheet").getBoundingClientRect();
    return { left: token.left - sheet.left, top: token.bottom - sheet.top + 2 };
  }

  /**
   * Lists problems, and underlines them.
   * @param {Problem[]} problems
   */
  show(problems) {
    this.#problems = problems;
    this.highlight();
    const room = part("editor").clientHeight;
    part("problems").replaceChildren(...problems.map((problem) => this.#makeItem(problem)));

    // A longer list takes room from the text, and must not hide the line that is being typed.
    const isCrowded = part("editor").clientHeight < room && document.activeElement === this.area;
    if (isCrowded) this.reveal(this.selection[0], "nearest");
  }

  /** Colours the text anew, as after a change of what `search` finds. */
  highlight() {
    this.#highlights.show(this.text, this.#problems, this.search(this.text));
  }

  /** @param {Problem} problem */
  #makeItem({ isError, message, hints, place, action }) {
    const item = make("li", { className: isError ? "error" : "warning" }, ...prose(message));
    for (const hint of hints) item.append(make("div", { className: "faint" }, ...prose(hint)));
    if (place) {
      item.prepend(make("span", { className: "faint" }, `Line ${place.line}: `));
      item.onclick = () => {
        this.area.focus({ preventScroll: true });
        this.area.setSelectionRange(...place.range);
        this.reveal(place.range[0], "center");
      };
    }
    if (action) {
      const button = item.appendChild(make("button", {}, action.label));
      button.onclick = (event) => {
        event.stopPropagation();
        action.run();
      };
    }
    return item;
  }

  /**
   * Returns the coloured element that shows an offset.
   * @param {number} offset
   */
  #tokenAt(offset) {
    const lines = this.text.slice(0, offset).split("\n");
    const row = this.#highlights.row(lines.length - 1);
    let column = lines[lines.length - 1].length;
    for (const token of row.children) {
      column -= token.textContent.length;
      if (column < 0) return token;
    }
    return row.lastElementChild ?? row;
  }

  /**
   * Replaces only the part that differs, so that the caret and the scrolling stay.
   * @param {string} text
   * @param {Pair} [selection]
   */
  #put(text, selection) {
    const { start, removed, inserted } = difference(this.text, text);
    this.area.setRangeText(inserted, start, start + removed.length, "preserve");
    if (selection) this.area.setSelectionRange(...selection);
  }

  /**
   * Returns false in a box that is typed in, which has the browser's own undo.
   * @param {KeyboardEvent} event
   * @param {"undo" | "redo"} direction
   */
  #travelByKey({ target }, direction) {
    const isInBox = target instanceof HTMLInputElement && ["text", "number"].includes(target.type);
    if (!isInBox) this.#travel(direction);
    return !isInBox;
  }

  /** @param {"undo" | "redo"} direction */
  #travel(direction) {
    const state = this.#history[direction](this.text);
    if (!state) return;
    this.#put(state.text, state.selection);
    this.#changed();
    if (document.activeElement === this.area) this.reveal(state.selection[0], "nearest");
  }

  /**
   * Takes in a change that the textarea has already. See `History.record`.
   * @param {string} kind
   * @param {boolean} startsStep
   */
  #record(kind, startsStep) {
    const before = { text: this.text, selection: this.#selected };
    const after = { text: this.area.value, selection: this.selection };
    if (before.text === after.text) return;
    this.#history.record(before, after, kind, startsStep);
    this.#changed();
  }

  #changed() {
    this.text = this.area.value;
    // The underlines would now be in the wrong places. The list stays, so that it does not flicker.
    this.#problems = [];
    this.highlight();
    for (const listener of this.listeners) listener();
  }
}
