// The keys that do more than type: indenting, commenting, and closing brackets.

import { part } from "./dom.js";

/** @import { Editor } from "./editor.js" */

const INDENT = "  ";
/** @type {Record<string, string>} */
const CLOSERS = { "(": ")", "[": "]", "{": "}" };

export class Typing {
  #editor;
  /** @type {number[]} The brackets that were closed for the user, innermost last, by their distance from the end. */
  #closed = [];

  /** @param {Editor} editor */
  constructor(editor) {
    this.#editor = editor;
    // On the parent, so that completion sees a key first.
    part("sheet").addEventListener("keydown", (event) => {
      if (!event.defaultPrevented && !event.isComposing && this.#press(event)) event.preventDefault();
    });
    editor.area.addEventListener("pointerdown", () => (this.#closed = []));
    // The browser scrolls the text to the caret before the lines beneath it have grown.
    editor.area.addEventListener("scroll", () => editor.area.scrollTo(0, 0));
  }

  /**
   * Returns whether the key is dealt with.
   * @param {KeyboardEvent} event
   */
  #press(event) {
    const [{ key, shiftKey }, [start, end]] = [event, this.#editor.selection];
    // AltGr, which types brackets on many keyboards, shows as Ctrl and Alt.
    if ((event.ctrlKey && !event.altKey) || event.metaKey) {
      if (key !== "/") return false;
      this.#changeLines((lines) =>
        /^\s*(?!\/\/)\S/m.test(lines)
          ? lines.replace(/^( *)(?=.*\S)/gm, "$1// ")
          : lines.replace(/^(\s*)\/\/ ?/gm, "$1"),
      );
    } else if (key === "Tab" && shiftKey) this.#changeLines((lines) => lines.replace(/^(\t| {1,2})/gm, ""));
    else if (key === "Tab" && start < end) this.#changeLines((lines) => lines.replace(/^(?=.)/gm, INDENT));
    else if (key === "Tab") this.#editor.type(INDENT);
    else if (key === "Escape") part("frame").focus();
    else if (key === "Enter" && !shiftKey) this.#breakLine();
    else return this.#bracket(key);
    return true;
  }

  #breakLine() {
    const [editor, line] = [this.#editor, this.#editor.line];
    const [margin, opens] = [`\n${line.match(/^\s*/)?.[0]}`, line.trimEnd().endsWith("{")];
    const rest = opens && editor.text[editor.selection[1]] === "}" ? margin : "";
    editor.type(margin + (opens ? INDENT : "") + rest, rest.length);
  }

  /** @param {string} key */
  #bracket(key) {
    const [editor, { text, area }, [start, end]] = [this.#editor, this.#editor, this.#editor.selection];
    this.#closed = this.#closed.filter((distance) => distance <= text.length - end);
    const isAtClosed = start === end && this.#closed.at(-1) === text.length - end;
    if (key in CLOSERS && (start < end || /^[\s)\]};,]?$/.test(text.charAt(end)))) {
      editor.type(key + text.slice(start, end) + CLOSERS[key], 1);
      area.setSelectionRange(start + 1, end + 1);
      this.#closed.push(text.length - end + 1);
    } else if (isAtClosed && key === text[end]) {
      area.setSelectionRange(end + 1, end + 1);
    } else if (isAtClosed && key === "Backspace" && CLOSERS[text[end - 1]] === text[end]) {
      area.setSelectionRange(end - 1, end + 1);
      editor.type("");
    } else if (key === "}" && this.#editor.line.endsWith(INDENT) && !this.#editor.line.trim()) {
      area.setSelectionRange(start - INDENT.length, end);
      editor.type(key);
    } else return false;
    return true;
  }

  /**
   * Changes the lines that the selection touches, and selects them.
   * @param {(lines: string) => string} change
   */
  #changeLines(change) {
    const [[from, to], { text }] = [this.#editor.selection, this.#editor];
    const [start, end] = [from - this.#editor.line.length, `${text}\n`.indexOf("\n", Math.max(to - 1, from))];
    const lines = change(text.slice(start, end));
    const caret = Math.max(from + lines.length - (end - start), start);
    this.#editor.change(text.slice(0, start) + lines + text.slice(end), {
      selection: from < to ? [start, start + lines.length] : [caret, caret],
    });
  }
}
