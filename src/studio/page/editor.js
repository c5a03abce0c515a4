// The text, its colours, and its problems.

import { find, make, part, prose } from "./dom.js";
import { tokenize } from "./tokens.js";

/** @import { Problem } from "./api.js" */

/** A longer text is shown without colours, to keep typing quick. */
const MOST_HIGHLIGHTED = 100_000;
const INDENT = "  ";

export class Editor {
  area = find("text", HTMLTextAreaElement);
  /** @type {Problem[]} */
  #problems = [];
  #builtins;

  /**
   * @param {Set<string>} builtins
   * @param {() => void} onChange
   */
  constructor(builtins, onChange) {
    this.#builtins = builtins;
    this.area.addEventListener("input", () => {
      // Their places are out of date. The list stays, so that it does not flicker.
      this.#problems = [];
      this.#highlight();
      this.area.scrollTo(0, 0);
      onChange();
    });
    // On the parent, so that completion sees a key first.
    part("sheet").addEventListener("keydown", (event) => this.#press(event));
  }

  get text() {
    return this.area.value;
  }

  /**
   * Starts afresh, with nothing to undo.
   * @param {string} text
   */
  load(text) {
    this.area.value = text;
    this.area.setSelectionRange(0, 0);
    this.show([]);
    part("editor").scrollTo(0, 0);
  }

  /**
   * Types over the selection. Only `execCommand` keeps the browser's undo.
   * @param {string} text
   */
  type(text) {
    document.execCommand(text ? "insertText" : "delete", false, text);
  }

  /**
   * Changes the text as one step that can be undone.
   * @param {string} text
   */
  change(text) {
    const { area, text: old } = this;
    if (text === old) return;
    const [focused, caret, scroller] = [document.activeElement, area.selectionStart, part("editor")];
    const { scrollLeft, scrollTop } = scroller;
    let [start, tail] = [0, 0];
    while (old[start] === text[start]) start++;
    while (tail < Math.min(old.length, text.length) - start && old.at(-1 - tail) === text.at(-1 - tail)) tail++;
    area.focus({ preventScroll: true });
    area.setSelectionRange(start, old.length - tail);
    if (document.activeElement === area) this.type(text.slice(start, text.length - tail));
    if (area.value !== text) {
      // Behind a dialog or the gallery, nothing can be typed.
      area.value = text;
      area.dispatchEvent(new Event("input"));
    }
    area.setSelectionRange(caret, caret);
    scroller.scrollTo(scrollLeft, scrollTop);
    if (focused instanceof HTMLElement) focused.focus({ preventScroll: true });
  }

  /**
   * Where the token at an offset ends up once lines are wrapped: its lower left corner on the sheet.
   * @param {number} offset
   */
  below(offset) {
    const lines = this.text.slice(0, offset).split("\n");
    const line = part("highlights").children[lines.length - 1];
    let column = lines[lines.length - 1].length;
    const token =
      [...line.children].find((span) => (column -= span.textContent?.length ?? 0) < 0) ?? line.lastElementChild ?? line;
    const [place, sheet] = [token.getBoundingClientRect(), part("sheet").getBoundingClientRect()];
    return { left: place.left - sheet.left, top: place.bottom - sheet.top + 2 };
  }

  /** @param {Problem[]} problems */
  show(problems) {
    this.#problems = problems;
    this.#highlight();
    part("problems").replaceChildren(
      ...problems.map(({ isError, message, hints, place }) =>
        make(
          "li",
          { className: isError ? "error" : "warning", onclick: () => place && this.#reveal(place.range, place.line) },
          make("span", { className: "faint" }, place ? `Line ${place.line}: ` : ""),
          ...prose(message),
          ...hints.map((hint) => make("div", { className: "faint" }, ...prose(hint))),
        ),
      ),
    );
  }

  /**
   * @param {number[]} range
   * @param {number} line
   */
  #reveal([start, end], line) {
    this.area.focus({ preventScroll: true });
    this.area.setSelectionRange(start, end);
    part("highlights").children[line - 1]?.scrollIntoView({ block: "center" });
  }

  /**
   * Changes the lines that the selection touches, and selects them.
   * @param {(lines: string) => string} change
   */
  #changeLines(change) {
    const [{ selectionStart: from, selectionEnd: to }, { text }] = [this.area, this];
    const start = text.slice(0, from).lastIndexOf("\n") + 1;
    const end = `${text}\n`.indexOf("\n", Math.max(to - 1, from));
    const lines = change(text.slice(start, end));
    this.change(text.slice(0, start) + lines + text.slice(end));
    this.area.setSelectionRange(start, start + lines.length);
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (event.defaultPrevented || event.isComposing) return;
    const { selectionStart: start, selectionEnd: end } = this.area;
    const line = this.text.slice(0, start).split("\n").at(-1) ?? "";
    if (event.ctrlKey || event.metaKey) {
      if (event.key !== "/") return;
      this.#changeLines((lines) =>
        /^\s*(?!\/\/)\S/m.test(lines)
          ? lines.replace(/^( *)(?=.*\S)/gm, "$1// ")
          : lines.replace(/^(\s*)\/\/ ?/gm, "$1"),
      );
    } else if (event.key === "Tab" && event.shiftKey) this.#changeLines((lines) => lines.replace(/^(\t| {1,2})/gm, ""));
    else if (event.shiftKey) return;
    else if (event.key === "Escape") part("frame").focus();
    else if (event.key === "Tab" && start < end) this.#changeLines((lines) => lines.replace(/^(?=.)/gm, INDENT));
    else if (event.key === "Tab") this.type(INDENT);
    else if (event.key === "Enter")
      this.type(`\n${line.match(/^\s*/)?.[0]}${line.trimEnd().endsWith("{") ? INDENT : ""}`);
    else return;
    event.preventDefault();
  }

  #highlight() {
    const { text } = this;
    const tokens = text.length > MOST_HIGHLIGHTED ? [{ kind: "", text, start: 0, end: text.length }] : tokenize(text);
    const placed = this.#problems.flatMap(({ place, ...problem }) => (place ? [{ ...problem, ...place }] : []));
    const lines = [make("div", { className: "line" })];
    for (const token of tokens) {
      // A problem with no width, like a missing `;`, marks the token before it.
      const marked = placed.find(
        ({ range: [start, end] }) => token.start < end && token.end > Math.min(start, end - 1),
      );
      const kind = token.kind === "name" && this.#builtins.has(token.text) ? "builtin" : token.kind;
      const className = marked ? `${kind} ${marked.isError ? "error" : "warning"}` : kind;
      token.text.split("\n").forEach((piece, k) => {
        if (k > 0) lines.push(make("div", { className: "line" }));
        if (piece) lines[lines.length - 1].append(make("span", { className }, piece));
      });
    }
    for (const { line, isError, message, hints } of new Map(
      placed.toReversed().map((problem) => [problem.line, problem]),
    ).values()) {
      lines[line - 1]?.append(
        make("span", { className: isError ? "note" : "note mild" }, ...prose(hints[0] ?? message)),
      );
    }
    const fragment = new DocumentFragment();
    lines.forEach((line) => fragment.append(line));
    part("highlights").replaceChildren(fragment);
  }
}
