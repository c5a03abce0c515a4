// The coloured lines beneath the text.

import { make, part } from "./dom.js";
import { prose } from "./messages.js";
import { endsInComment, tokenize } from "./tokens.js";

/** @import { Pair, Problem } from "./api.js" */
/**
 * @typedef {{range: Pair, className: string}} Mark A stretch to underline or to light up.
 *
 * @typedef {object} Line
 * @property {string} text
 * @property {string} opener `OPENER` if the line starts inside a comment, so that it can be cut into tokens by itself.
 * @property {Mark[]} marks Their ranges count from the start of the line.
 * @property {Problem} [note] The first problem on the line, which is spelt out at its end.
 *
 * @typedef {object} Block Some lines that follow each other.
 * @property {HTMLElement} element
 * @property {number} size How many lines.
 * @property {boolean} isSeen Whether it is in sight, or nearly. Then it has a child for each line, and else one text.
 * @property {string[]} shown For each child, a string that differs if the child has to be made anew.
 */

/** A new block's lines. One that has grown to twice as many is split. */
const BLOCK_LINES = 20;
/** A block is coloured from this far out of sight, so that scrolling does not show plain text. */
const NEARLY_SEEN = "300px";
/** A longer line is shown without colours, since it would be thousands of elements. */
const LONGEST_LINE = 10_000;
const OPENER = "/* ";

/**
 * Cuts a text into lines, and gives each the marks that touch it.
 * @param {string} whole
 * @param {Mark[]} marks With ranges in the whole text, in the order of their starts.
 */
function split(whole, marks) {
  /** @type {Line[]} */
  const lines = [];
  /** @type {Mark[]} */
  let touching = [];
  let nextMark = 0;
  let opener = "";
  let start = 0;
  for (const text of whole.split("\n")) {
    const end = start + text.length + 1;
    touching = touching.filter(({ range }) => range[1] > start);
    while (marks[nextMark]?.range[0] < end) touching.push(marks[nextMark++]);
    /** @type {Mark[]} */
    const own = touching.map(({ range: [from, to], className }) => ({ range: [from - start, to - start], className }));
    lines.push({ text, opener, marks: own });

    // Few lines can start or end a comment, and only those are looked at closely.
    if (text.includes(opener ? "*/" : "/*")) opener = endsInComment(opener + text) ? OPENER : "";
    start = end;
  }
  return lines;
}

/**
 * Returns the underline for a problem, if it has a place. One with no width, like a missing `;`, marks what is before it.
 * @param {Problem} problem
 * @returns {Mark[]}
 */
function underlinesOf({ place, isError }) {
  if (!place) return [];
  const [start, end] = place.range;
  return [{ range: [Math.min(start, end - 1), end], className: isError ? "error" : "warning" }];
}

/**
 * A copy of the text that wraps just as the textarea above it does.
 *
 * So that a long text stays quick, the lines are kept in blocks. Only the lines that have changed are made anew, and a block
 * that is out of sight is plain text, which takes the same room.
 */
export class Highlights {
  /** @type {Line[]} */
  #lines = [];
  /** @type {Block[]} Their sizes add up to the number of lines. */
  #blocks = [];
  #observer = new IntersectionObserver((entries) => this.#follow(entries), {
    root: part("editor"),
    rootMargin: NEARLY_SEEN,
  });
  #builtins;

  /** @param {Set<string>} builtins */
  constructor(builtins) {
    this.#builtins = builtins;
    this.#blocks = [this.#makeBlock(0, true)];
    part("highlights").append(this.#blocks[0].element);
  }

  /**
   * @param {string} text
   * @param {Problem[]} problems
   * @param {Mark[]} found The matches of a search.
   */
  show(text, problems, found) {
    const marks = [...problems.flatMap(underlinesOf), ...found].sort((a, b) => a.range[0] - b.range[0]);
    const lines = split(text, marks);
    for (const problem of problems) {
      const line = problem.place && lines[problem.place.line - 1];
      if (line) line.note ??= problem;
    }

    let firstChanged = 0;
    while (firstChanged < lines.length && this.#lines[firstChanged]?.text === lines[firstChanged].text) firstChanged++;
    this.#resize(firstChanged, lines.length - this.#lines.length);
    this.#lines = lines;
    this.#draw();
  }

  /**
   * Returns a line's element, which is made if the line is out of sight.
   * @param {number} index
   */
  row(index) {
    let first = 0;
    for (const block of this.#blocks) {
      if (index < first + block.size) {
        if (!block.isSeen) this.#follow([{ target: block.element, isIntersecting: true }]);
        return block.element.children[index - first];
      }
      first += block.size;
    }
    throw new RangeError(`the text has no line ${index + 1}`);
  }

  /** @param {{target: Element, isIntersecting: boolean}[]} entries The blocks that have come into sight, or left it. */
  #follow(entries) {
    const seen = new Map(entries.map((entry) => [entry.target, entry.isIntersecting]));
    for (const block of this.#blocks) block.isSeen = seen.get(block.element) ?? block.isSeen;
    this.#draw();
  }

  /**
   * Makes room for lines, or takes it away, in one place. The blocks after that keep their lines, and so their elements.
   * @param {number} at The first line that has changed.
   * @param {number} added Negative if lines were removed.
   */
  #resize(at, added) {
    /** @type {Block[]} */
    const blocks = [];
    let start = 0;
    for (const block of this.#blocks) {
      // The block at the change takes all the added lines. Removed ones come out of it, and then out of the next blocks.
      const end = start + block.size;
      if (end > at || block === this.#blocks.at(-1)) {
        const change = Math.max(added, Math.max(at, start) - end);
        block.size += change;
        added -= change;
      }
      start = end;

      const parts = [block];
      while (block.size >= 2 * BLOCK_LINES) {
        parts.push(this.#makeBlock(BLOCK_LINES, false));
        block.size -= BLOCK_LINES;
      }
      block.element.after(...parts.slice(1).map(({ element }) => element));
      if (block.size > 0) {
        blocks.push(...parts);
      } else {
        this.#observer.unobserve(block.element);
        block.element.remove();
      }
    }
    this.#blocks = blocks;
  }

  /**
   * @param {number} size
   * @param {boolean} isSeen
   * @returns {Block}
   */
  #makeBlock(size, isSeen) {
    const element = make("div", {});
    this.#observer.observe(element);
    return { element, size, isSeen, shown: [] };
  }

  #draw() {
    let first = 0;
    for (const block of this.#blocks) {
      this.#drawBlock(block, first);
      first += block.size;
    }
  }

  /**
   * @param {Block} block
   * @param {number} first The index of its first line.
   */
  #drawBlock(block, first) {
    const { element, isSeen, size, shown: old } = block;
    const lines = this.#lines.slice(first, first + size);
    const shown = isSeen
      ? lines.map((line, k) => JSON.stringify([first + k, line]))
      : [lines.map(({ text }) => `${text}\n`).join("")];
    const makeChild = (/** @type {number} */ k) => (isSeen ? this.#makeRow(lines[k], first + k) : shown[k]);

    block.shown = shown;
    if (shown.length !== old.length) return element.replaceChildren(...shown.map((_, k) => makeChild(k)));
    for (const [k, key] of shown.entries()) {
      if (key !== old[k]) element.childNodes[k].replaceWith(makeChild(k));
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
      const start = Math.max(token.start - opener.length, 0);
      const end = token.end - opener.length;

      // A token is cut wherever a mark starts or ends inside it.
      const inner = marks.flatMap(({ range }) => range).filter((cut) => cut > start && cut < end);
      const cuts = [start, ...inner.sort((a, b) => a - b)];
      for (const [k, from] of cuts.entries()) {
        const piece = text.slice(from, cuts[k + 1] ?? end);
        const classes = marks.filter(({ range }) => range[0] <= from && from < range[1]).map((mark) => mark.className);
        if (piece) row.append(make("span", { className: [kind, ...classes].join(" ") }, piece));
      }
    }
    if (note) {
      const className = note.isError ? "note" : "note mild";
      row.append(make("span", { className }, ...prose(note.hints[0] ?? note.message)));
    }
    return row;
  }
}
