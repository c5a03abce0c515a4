// The keys that do more than type: indenting, commenting, and closing brackets.

import { part } from "./dom.js";
import { code } from "./tokens.js";

/** @import { Editor } from "./editor.js" */

const INDENT = "  ";
/** @type {Record<string, string>} */
const CLOSERS = { "(": ")", "[": "]", "{": "}" };
/** A bracket is closed only before one of these, or at the end. Before a name, it is probably meant to go round that. */
const ROOM_TO_CLOSE = /^[\s)\]};,]?$/;

/**
 * Comments lines out, or back in if all of them are comments.
 * @param {string} lines
 */
function toggleComment(lines) {
  const hasCode = /^\s*(?!\/\/)\S/m.test(lines);
  return hasCode ? lines.replace(/^( *)(?=.*\S)/gm, "$1// ") : lines.replace(/^(\s*)\/\/ ?/gm, "$1");
}

/** @param {string} text */
function lacksClosingBrace(text) {
  const count = (/** @type {string} */ brace) => code(text).filter((token) => token.text === brace).length;
  return count("{") > count("}");
}

export class Typing {
  /**
   * The brackets that were closed for the user, innermost last. Each is known by its distance from the end of the text,
   * which typing before it does not change.
   * @type {number[]}
   */
  #closed = [];
  #editor;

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
   * Returns whether the key has been dealt with.
   * @param {KeyboardEvent} event
   */
  #press({ key, shiftKey, ctrlKey, altKey, metaKey }) {
    const [start, end] = this.#editor.selection;
    // AltGr, which types brackets on many keyboards, shows as Ctrl and Alt.
    const isCommand = (ctrlKey && !altKey) || metaKey;
    if (isCommand && key !== "/") return false;
    if (key === "Escape") {
      // The key goes on to the page, where it may also end a Pick.
      part("frame").focus();
      return false;
    }

    if (isCommand) this.#changeLines(toggleComment);
    else if (key === "Tab" && shiftKey) this.#changeLines((lines) => lines.replace(/^(\t| {1,2})/gm, ""));
    else if (key === "Tab" && start < end) this.#changeLines((lines) => lines.replace(/^(?=.)/gm, INDENT));
    else if (key === "Tab") this.#editor.type(INDENT);
    else if (key === "Enter" && !shiftKey) this.#breakLine();
    else return this.#bracket(key);
    return true;
  }

  /** Starts a line with this one's margin. After `{` it is indented, and a `}` at the caret gets a line of its own. */
  #breakLine() {
    const editor = this.#editor;
    const newLine = `\n${editor.line.match(/^\s*/)?.[0]}`;
    const opens = editor.line.trimEnd().endsWith("{");
    const after = opens && editor.text[editor.selection[1]] === "}" ? newLine : "";
    editor.type(newLine + (opens ? INDENT : "") + after, after.length);
  }

  /**
   * Closes a bracket, types over a closed one, or removes an empty pair. Returns whether the key called for any of those.
   * @param {string} key
   */
  #bracket(key) {
    const editor = this.#editor;
    const { text, area } = editor;
    const [start, end] = editor.selection;
    this.#closed = this.#closed.filter((distance) => distance <= text.length - end);
    const isAtClosed = start === end && this.#closed.at(-1) === text.length - end;

    if (key in CLOSERS && (start < end || ROOM_TO_CLOSE.test(text.charAt(end)))) {
      editor.type(key + text.slice(start, end) + CLOSERS[key], 1);
      area.setSelectionRange(start + 1, end + 1);
      this.#closed.push(text.length - end + 1);
    } else if (isAtClosed && key === text[end]) {
      area.setSelectionRange(end + 1, end + 1);
    } else if (isAtClosed && key === "Backspace" && CLOSERS[text[end - 1]] === text[end]) {
      area.setSelectionRange(end - 1, end + 1);
      editor.type("");
    } else {
      return key === "}" && start === end && !editor.line.trim() && this.#closeBlock();
    }
    return true;
  }

  /** Takes a `}` on a line that is blank so far. Returns false if it is just to be typed. */
  #closeBlock() {
    const editor = this.#editor;
    const { text, line, area } = editor;
    const [caret] = editor.selection;

    // If a `}` follows and none is missing, that is this block's own. The blank line goes, and the caret steps over it.
    const [gap = "", margin = ""] = /^(?:\s*\n)?([ \t]*)(?=\})/.exec(text.slice(caret)) ?? [];
    const brace = caret + gap.length;
    const isOwn = text[brace] === "}" && !lacksClosingBrace(text);
    if (isOwn && gap.includes("\n")) {
      area.setSelectionRange(caret - line.length, brace + 1);
      editor.type(`${margin}}`);
    } else if (isOwn) {
      area.setSelectionRange(brace + 1, brace + 1);
    } else if (line.endsWith(INDENT)) {
      area.setSelectionRange(caret - INDENT.length, caret);
      editor.type("}");
    } else {
      return false;
    }
    return true;
  }

  /**
   * Changes the lines that the selection touches, and selects them. A mere caret keeps its place in its line.
   * @param {(lines: string) => string} change
   */
  #changeLines(change) {
    const { text, line, selection } = this.#editor;
    const [from, to] = selection;
    const start = from - line.length;
    // A selection that ends at the start of a line does not touch that line.
    const end = `${text}\n`.indexOf("\n", Math.max(to - 1, from));
    const lines = change(text.slice(start, end));
    const caret = Math.max(from + lines.length - (end - start), start);
    this.#editor.change(text.slice(0, start) + lines + text.slice(end), {
      selection: from < to ? [start, start + lines.length] : [caret, caret],
    });
  }
}
