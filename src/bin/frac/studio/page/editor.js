// The text, its history, and its problems.

import { find, make, part, prose, shortcut } from "./dom.js";
import { Highlights } from "./highlights.js";
import { History, difference } from "./history.js";

/** @import { Pair, Problem } from "./api.js" */
/** @import { Mark } from "./highlights.js" */

export class Editor {
  area = find("text", HTMLTextAreaElement);
  text = "";
  /** @type {Problem[]} */
  #problems = [];
  /** @type {(text: string) => Mark[]} */
  search = () => [];
  /** @type {(() => void)[]} They are called after each change. */
  listeners = [];
  #history = new History();
  /** @type {Pair} Before the change that is under way. */
  #selected = [0, 0];
  #highlights;

  /** @param {Set<string>} builtins */
  constructor(builtins) {
    this.#highlights = new Highlights(builtins);
    this.area.addEventListener("beforeinput", (event) => {
      this.#selected = this.selection;
      if (!event.inputType.startsWith("history")) return;
      event.preventDefault();
      this.#travel(event.inputType === "historyUndo");
    });
    this.area.addEventListener("input", (event) => {
      const { inputType = "", data = "" } = event instanceof InputEvent ? event : {};
      const kind = /^insert(Text|Composition|LineBreak)/.test(inputType)
        ? "typing"
        : /^deleteContent/.test(inputType)
          ? "deleting"
          : "";
      // A step of typing is a word, with the space after it.
      const isWord = kind === "typing" && /\s/.test(this.text[this.#selected[0] - 1] ?? "") && /^\S/.test(data ?? "");
      this.#record(kind, isWord);
    });
    /** @type {(isBack: boolean) => (event: KeyboardEvent) => boolean} A box that is typed in has its own undo. */
    const travel = (isBack) => (event) => {
      const isInBox = event.target instanceof HTMLInputElement && ["text", "number"].includes(event.target.type);
      if (!isInBox) this.#travel(isBack && !event.shiftKey);
      return !isInBox;
    };
    shortcut("z", travel(true));
    shortcut("y", travel(false));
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
   * @param {string} text
   */
  load(text) {
    this.area.value = text;
    [this.text, this.#history] = [this.area.value, new History()];
    this.area.setSelectionRange(0, 0);
    this.show([]);
    part("editor").scrollTo(0, 0);
  }

  /**
   * Types over the selection, as a key would.
   * @param {string} text
   * @param {number} after How much of it is to be after the caret.
   */
  type(text, after = 0) {
    this.#selected = this.selection;
    const caret = this.#selected[0] + text.length - after;
    // This lays out less anew than `setRangeText`. Its own event comes before the caret is in place.
    const quiet = new AbortController();
    addEventListener("input", (event) => event.stopPropagation(), { capture: true, signal: quiet.signal });
    document.execCommand(text ? "insertText" : "delete", false, text);
    quiet.abort();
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
   * @param {number} offset
   * @param {ScrollLogicalPosition} block
   */
  reveal(offset, block) {
    this.#tokenAt(offset).scrollIntoView({ block });
  }

  /**
   * Where the token at an offset ends up once lines are wrapped: its lower left corner on the sheet.
   * @param {number} offset
   */
  below(offset) {
    const [place, sheet] = [this.#tokenAt(offset).getBoundingClientRect(), part("sheet").getBoundingClientRect()];
    return { left: place.left - sheet.left, top: place.bottom - sheet.top + 2 };
  }

  /** @param {Problem[]} problems */
  show(problems) {
    this.#problems = problems;
    this.highlight();
    /** @param {Pair} range */
    const select = (range) => {
      this.area.focus({ preventScroll: true });
      this.area.setSelectionRange(...range);
      this.reveal(range[0], "center");
    };
    const room = part("editor").clientHeight;
    part("problems").replaceChildren(
      ...problems.map(({ isError, message, hints, place }) =>
        make(
          "li",
          { className: isError ? "error" : "warning", onclick: () => place && select(place.range) },
          make("span", { className: "faint" }, place ? `Line ${place.line}: ` : ""),
          ...prose(message),
          ...hints.map((hint) => make("div", { className: "faint" }, ...prose(hint))),
        ),
      ),
    );
    const isCrowded = part("editor").clientHeight < room && document.activeElement === this.area;
    if (isCrowded) this.reveal(this.selection[0], "nearest");
  }

  highlight() {
    this.#highlights.show(this.text, this.#problems, this.search(this.text));
  }

  /** @param {number} offset */
  #tokenAt(offset) {
    const lines = this.text.slice(0, offset).split("\n");
    const line = this.#highlights.row(lines.length - 1);
    let column = lines[lines.length - 1].length;
    return (
      [...line.children].find((span) => (column -= span.textContent?.length ?? 0) < 0) ?? line.lastElementChild ?? line
    );
  }

  /**
   * @param {string} text
   * @param {Pair} [selection]
   */
  #put(text, selection) {
    const { start, removed, inserted } = difference(this.text, text);
    this.area.setRangeText(inserted, start, start + removed.length, "preserve");
    if (selection) this.area.setSelectionRange(...selection);
  }

  /** @param {boolean} isBack */
  #travel(isBack) {
    const state = this.#history.travel(this.text, isBack);
    if (!state) return;
    this.#put(state.text, state.selection);
    this.#changed();
    if (document.activeElement === this.area) this.reveal(state.selection[0], "nearest");
  }

  /**
   * @param {string} kind
   * @param {boolean} isStart
   */
  #record(kind, isStart) {
    const [before, after] = [
      { text: this.text, selection: this.#selected },
      { text: this.area.value, selection: this.selection },
    ];
    if (before.text === after.text) return;
    this.#history.record(before, after, kind, isStart);
    this.#changed();
  }

  #changed() {
    // Their places are out of date. The list stays, so that it does not flicker.
    [this.text, this.#problems] = [this.area.value, []];
    this.highlight();
    this.listeners.forEach((listener) => listener());
  }
}
