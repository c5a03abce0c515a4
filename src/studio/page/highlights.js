// The coloured lines beneath the text. Only those that have changed are made anew, so a long text stays quick.

import { make, part, prose } from "./dom.js";
import { tokenize } from "./tokens.js";

/** @import { Pair, Problem } from "./api.js" */
/** @typedef {{range: Pair, className: string}} Mark Its range counts from the start of the line. */
/** @typedef {{text: string, opener: string, marks: Mark[], note?: Problem}} Line */

/** A longer line is shown without colours. */
const LONGEST_LINE = 10_000;

/** @type {(a: Line, b: Line) => boolean} */
const isSame = (a, b) =>
  a.text === b.text &&
  a.opener === b.opener &&
  a.note === b.note &&
  (a.marks.length + b.marks.length === 0 || JSON.stringify(a.marks) === JSON.stringify(b.marks));

/**
 * Each line, with the start of a comment if it is inside one.
 * @param {string} whole
 * @param {Mark[]} marks With ranges in the whole text, in the order of their starts.
 * @returns {Line[]}
 */
function split(whole, marks) {
  let [opener, offset, next] = ["", 0, 0];
  /** @type {Mark[]} */
  let open = [];
  return whole.split("\n").map((text) => {
    const [start, end] = [offset, (offset += text.length + 1)];
    open = open.filter(({ range }) => range[1] > start);
    while (marks[next]?.range[0] < end) open.push(marks[next++]);
    /** @type {Line} */
    const line = {
      text,
      opener,
      marks: open.map(({ range: [from, to], className }) => ({ range: [from - start, to - start], className })),
    };
    if (text.includes(opener ? "*/" : "/*"))
      opener = /^\/\*(?![^]*\*\/)/.test(tokenize(opener + text).at(-1)?.text ?? "") ? "/* " : "";
    return line;
  });
}

export class Highlights {
  #element = part("highlights");
  /** @type {Line[]} */
  #lines = [];
  #builtins;

  /** @param {Set<string>} builtins */
  constructor(builtins) {
    this.#builtins = builtins;
  }

  /**
   * @param {string} text
   * @param {Problem[]} problems
   * @param {Mark[]} found
   */
  show(text, problems, found) {
    // A problem with no width, like a missing `;`, marks what is before it.
    /** @type {Mark[]} */
    const marks = problems.flatMap(({ place, isError }) =>
      place
        ? [
            {
              range: [Math.min(place.range[0], place.range[1] - 1), place.range[1]],
              className: isError ? "error" : "warning",
            },
          ]
        : [],
    );
    const [old, lines] = [
      this.#lines,
      split(
        text,
        [...marks, ...found].sort((a, b) => a.range[0] - b.range[0]),
      ),
    ];
    for (const problem of problems)
      if (problem.place && lines[problem.place.line - 1]) lines[problem.place.line - 1].note ??= problem;

    // Lines come and go in one place, so the ones after it are matched from the end.
    const shorter = Math.min(old.length, lines.length);
    let head = 0;
    while (head < shorter && old[head].text === lines[head].text) head++;
    const [rows, added] = [[...this.#element.children], lines.length - old.length];
    rows.slice(head, head + Math.max(-added, 0)).forEach((row) => row.remove());
    const fresh = new DocumentFragment();
    lines.slice(head, head + Math.max(added, 0)).forEach((line) => fresh.append(this.#make(line)));
    if (added > 0) this.#element.insertBefore(fresh, rows[head] ?? null);
    lines.forEach((line, k) => {
      const was = k < head ? k : k - added;
      if ((k < head || was >= head) && !isSame(old[was], line)) rows[was].replaceWith(this.#make(line));
    });
    this.#lines = lines;
  }

  /** @param {Line} line */
  #make({ text, opener, marks, note }) {
    const row = make("div", { className: "line" });
    const tokens = text.length > LONGEST_LINE ? [{ kind: "", text, start: 0, end: Infinity }] : tokenize(opener + text);
    for (const token of tokens) {
      const kind = token.kind === "name" && this.#builtins.has(token.text) ? "builtin" : token.kind;
      const [start, end] = [Math.max(token.start - opener.length, 0), token.end - opener.length];
      const inner = marks.flatMap(({ range }) => range).filter((cut) => cut > start && cut < end);
      [start, ...inner.sort((a, b) => a - b)].forEach((from, k, cuts) => {
        const classes = marks.filter(({ range }) => range[0] <= from && from < range[1]).map((mark) => mark.className);
        const piece = text.slice(from, cuts[k + 1] ?? end);
        if (piece) row.append(make("span", { className: [kind, ...classes].join(" ") }, piece));
      });
    }
    if (note)
      row.append(
        make("span", { className: note.isError ? "note" : "note mild" }, ...prose(note.hints[0] ?? note.message)),
      );
    return row;
  }
}
