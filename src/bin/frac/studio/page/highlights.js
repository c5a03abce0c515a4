// The coloured lines beneath the text. So that a long text stays quick, they are kept in blocks. A block is made anew
// only if it has changed, and out of sight it is plain text, which takes the same room.

import { make, part, prose } from "./dom.js";
import { endsInComment, tokenize } from "./tokens.js";

/** @import { Pair, Problem } from "./api.js" */
/** @typedef {{range: Pair, className: string}} Mark Its range counts from the start of the line. */
/** @typedef {{text: string, opener: string, marks: Mark[], note?: Problem}} Line */

/** @typedef {{element: HTMLElement, size: number, isSeen: boolean, shown: string[]}} Block */

const BLOCK_LINES = 20;
/** A longer line is shown without colours. */
const LONGEST_LINE = 10_000;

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
    if (text.includes(opener ? "*/" : "/*")) opener = endsInComment(opener + text) ? "/* " : "";
    return line;
  });
}

export class Highlights {
  #element = part("highlights");
  /** @type {Line[]} */
  #lines = [];
  /** @type {Block[]} Their sizes add up to the number of lines. */
  #blocks = [];
  #builtins;
  #observer = new IntersectionObserver(
    (entries) => {
      const seen = new Map(entries.map((entry) => [entry.target, entry.isIntersecting]));
      this.#blocks.forEach((block) => (block.isSeen = seen.get(block.element) ?? block.isSeen));
      this.#draw();
    },
    { root: part("editor"), rootMargin: "300px" },
  );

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

    let head = 0;
    while (head < lines.length && old[head]?.text === lines[head].text) head++;
    this.#resize(Math.min(head, lines.length), lines.length - old.length);
    this.#lines = lines;
    this.#draw();
  }

  /**
   * A line's element.
   * @param {number} index
   */
  row(index) {
    const block = this.#blocks.find(({ size }) => (index -= size) < 0) ?? this.#blocks[0];
    if (!block.isSeen) {
      block.isSeen = true;
      this.#draw();
    }
    return block.element.children[index + block.size];
  }

  /**
   * Lines come and go in one place, so that the blocks after it stay as they are.
   * @param {number} at
   * @param {number} added Or removed, if it is negative.
   */
  #resize(at, added) {
    if (this.#blocks.length === 0) this.#element.append((this.#blocks = [this.#makeBlock(0, true)])[0].element);
    let end = 0;
    this.#blocks = this.#blocks.flatMap((block, k, all) => {
      const start = end;
      end += block.size;
      if (end > at || k === all.length - 1) {
        const change = Math.max(added, Math.max(at, start) - end);
        [block.size, added] = [block.size + change, added - change];
      }
      const more = [];
      for (; block.size >= 2 * BLOCK_LINES; block.size -= BLOCK_LINES) more.push(this.#makeBlock(BLOCK_LINES, false));
      if (more.length) block.element.after(...more.map(({ element }) => element));
      if (block.size > 0) return [block, ...more];
      this.#observer.unobserve(block.element);
      block.element.remove();
      return [];
    });
  }

  /**
   * @param {number} size
   * @param {boolean} isSeen
   */
  #makeBlock(size, isSeen) {
    const element = make("div", {});
    this.#observer.observe(element);
    return { element, size, isSeen, shown: [] };
  }

  #draw() {
    let next = 0;
    for (const block of this.#blocks) {
      const [first, lines] = [next, this.#lines.slice(next, (next += block.size))];
      const { element, isSeen, shown: old } = block;
      const shown = isSeen
        ? lines.map((line, k) => JSON.stringify([first + k, line]))
        : [lines.map(({ text }) => `${text}\n`).join("")];
      /** @param {number} k */
      const makeChild = (k) => (isSeen ? this.#makeRow(lines[k], first + k) : shown[k]);
      if (shown.length !== old.length) element.replaceChildren(...shown.map((_, k) => makeChild(k)));
      else shown.forEach((key, k) => key === old[k] || element.childNodes[k].replaceWith(makeChild(k)));
      block.shown = shown;
    }
  }

  /**
   * @param {Line} line
   * @param {number} index
   */
  #makeRow({ text, opener, marks, note }, index) {
    const row = make("div", { className: "line" });
    row.dataset.number = String(index + 1);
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
