// Reads and rewrites the colours that are written in a text as entries, and not as `stops`.
//
// The stops of one `gradient` are evenly spaced. So uneven stops are written as a *run* of gradients, called its *pieces*,
// each of which starts with the last colour of the one before. Such a shared colour is one stop, written twice.

import { replacing } from "./edits.js";
import { stopLists } from "./stops.js";
import { bracketed, section, tokenize } from "./tokens.js";

/** @import { Token } from "./tokens.js" */
/**
 * @typedef {{length: number, colors: string[]}} Piece Its number of entries, and its colours as text, like `[0 0 90]`.
 *
 * @typedef {object} Run Gradients that join, or else plain entries that follow each other.
 * @property {Piece[]} pieces None for plain entries.
 * @property {Token[][][]} stops For each stop, the tokens of each place where its colour is written.
 * @property {Token[]} tokens Those of all its pieces.
 */

/** The tokens of `gradient(256)`, which come before its braces. */
const HEAD_TOKENS = 4;
/** The fewest entries of a piece: one for each end. */
const SHORTEST = 2;

/** @param {Token[]} color From `[` to `]`. */
export const levels = (color) => color.slice(1, 4).map((token) => Number(token.text));
/** @param {number[]} color */
export const spelt = (color) => `[${color.join(" ")}]`;

/**
 * Returns the runs of a text's `colors` section, in order.
 * @param {string} text
 */
export function runs(text) {
  // The brackets and calls within a `stops` are expressions.
  const ofStops = new Set(stopLists(text).flatMap(({ body }) => body));
  const tokens = section(text, "colors").filter((token) => !ofStops.has(token));
  /** @type {Run[]} */
  const found = [];
  for (let k = 0; k < tokens.length; k++) {
    const last = found.at(-1);
    if (tokens[k].text === "[") {
      const stop = [bracketed(tokens, k)];
      if (last?.pieces.length === 0) last.stops.push(stop);
      else found.push({ pieces: [], stops: [stop], tokens: [] });
    } else if (tokens[k].text === "gradient") {
      const run = gradientAt(tokens, k);
      const [piece] = run.pieces;
      const joins = last?.tokens.at(-1) === tokens[k - 1] && last.pieces.at(-1)?.colors.at(-1) === piece.colors[0];
      if (joins) extend(last, run);
      else found.push(run);
      k += run.tokens.length - 1;
    }
  }
  return found;
}

/**
 * Returns the run that is just the gradient whose keyword is at `start`.
 * @param {Token[]} tokens
 * @param {number} start
 * @returns {Run}
 */
function gradientAt(tokens, start) {
  const head = tokens.slice(start, start + HEAD_TOKENS);
  const body = bracketed(tokens, start + HEAD_TOKENS);
  const colors = body.flatMap((token, k) => (token.text === "[" ? [bracketed(body, k)] : []));
  const piece = { length: Number(head[2]?.text), colors: colors.map((color) => spelt(levels(color))) };
  return { pieces: [piece], stops: colors.map((color) => [color]), tokens: [...head, ...body] };
}

/**
 * @param {Run} run
 * @param {Run} next It starts with the last stop of `run`.
 */
function extend(run, next) {
  const [shared = [], ...others] = next.stops;
  run.stops.at(-1)?.push(...shared);
  run.stops = [...run.stops, ...others];
  run.pieces = [...run.pieces, ...next.pieces];
  run.tokens = [...run.tokens, ...next.tokens];
}

/**
 * Returns the number of entries.
 * @param {Piece[]} pieces
 */
export const total = (pieces) => pieces.reduce((sum, piece) => sum + piece.length, 0);

/**
 * Returns the entry that each stop is at, which may be a fraction.
 * @param {Piece[]} pieces
 */
export function positions(pieces) {
  return pieces.flatMap(({ length, colors }, k) => {
    const start = total(pieces.slice(0, k));
    const own = colors.map((_, stop) => start + (stop * (length - 1)) / (colors.length - 1));
    return k === 0 ? own : own.slice(1);
  });
}

/**
 * Returns the pieces before and after a stop, which both then have. Null if there are too few entries to write it twice.
 * @param {Piece[]} pieces
 * @param {number} stop
 * @returns {{before: Piece[], after: Piece[]} | null}
 */
function cut(pieces, stop) {
  if (stop === 0) return { before: [], after: pieces };
  const [first, ...rest] = pieces;
  const { length, colors } = first;
  const lastStop = colors.length - 1;
  if (stop >= lastStop) {
    const later = cut(rest, stop - lastStop);
    return later && { before: [first, ...later.before], after: later.after };
  }

  // The stop keeps its entry, as long as that leaves an entry for each colour after the cut.
  if (length === colors.length) return null;
  const left = Math.min(Math.round((stop * (length - 1)) / lastStop) + 1, length - (colors.length - stop));
  return {
    before: [{ length: left, colors: colors.slice(0, stop + 1) }],
    after: [{ length: length - left, colors: colors.slice(stop) }, ...rest],
  };
}

/**
 * Returns the run with an inner stop as near to an entry as its neighbours allow. The other stops stay where they are.
 * @param {Piece[]} pieces
 * @param {number} stop
 * @param {number} entry
 */
export function withStopAt(pieces, stop, entry) {
  // The stretch between its two neighbours is cut out, and written anew as two pieces.
  const atPrevious = cut(pieces, stop - 1);
  const atNext = atPrevious && cut(atPrevious.after, 2);
  if (!atNext || total(atNext.before) < 2 * SHORTEST) return pieces;
  const stretch = atNext.before;
  const colors = stretch.flatMap((piece, k) => (k === 0 ? piece.colors : piece.colors.slice(1)));

  const wanted = Math.round(entry) - total(atPrevious.before) + 1;
  const left = Math.min(Math.max(wanted, SHORTEST), total(stretch) - SHORTEST);
  return [
    ...atPrevious.before,
    { length: left, colors: colors.slice(0, 2) },
    { length: total(stretch) - left, colors: colors.slice(1) },
    ...atNext.after,
  ];
}

/** @param {Piece[]} pieces */
export function withLastStopRepeated(pieces) {
  const { length, colors } = pieces[pieces.length - 1];
  return [...pieces.slice(0, -1), { length, colors: [...colors, ...colors.slice(-1)] }];
}

/**
 * Returns a run of the same length. If its last piece is left with one colour, the piece before takes its entries.
 * @param {Piece[]} pieces
 */
export function withLastStopRemoved(pieces) {
  const earlier = pieces.slice(0, -1);
  const { length, colors } = pieces[pieces.length - 1];
  if (colors.length > 2) return [...earlier, { length, colors: colors.slice(0, -1) }];
  const previous = earlier.pop();
  return previous ? [...earlier, { ...previous, length: previous.length + length }] : pieces;
}

/**
 * Returns the edit that writes other pieces in the place of a run, one below the other. Its comments are kept, ahead of it.
 * @param {string} text
 * @param {Run} run
 * @param {Piece[]} pieces
 */
export function rewriting(text, run, pieces) {
  const { start, end } = replacing(run.tokens, "");
  const margin = text.slice(text.lastIndexOf("\n", start) + 1, start).replace(/\S/g, " ");
  const comments = tokenize(text.slice(start, end)).filter((token) => token.kind === "comment");
  const gradients = pieces.map(({ length, colors }) => `gradient(${length}) { ${colors.join(" ")} }`);
  return { start, end, text: [...comments.map((token) => token.text), ...gradients].join(`\n${margin}`) };
}
