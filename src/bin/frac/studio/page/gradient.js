// The colours that are written in a text. A gradient's stops are evenly spaced, so uneven ones are a run of
// gradients, each of which starts with the last colour of the one before.

import { replacing } from "./edits.js";
import { bracketed, section, tokenize } from "./tokens.js";

/** @import { Token } from "./tokens.js" */
/** @typedef {{length: number, colors: string[]}} Piece One gradient. A colour is its text, like `[0 0 90]`. */
/** @typedef {{pieces: Piece[], stops: Token[][][], tokens: Token[]}} Run Plain entries have no pieces. A stop
 *   between two pieces is written twice. */

/** @param {Token[]} color */
export const levels = (color) => color.slice(1, 4).map((token) => Number(token.text));
/** @param {number[]} color */
export const spelt = (color) => `[${color.join(" ")}]`;

/** @param {string} text */
export function runs(text) {
  const tokens = section(text, "colors");
  /** @type {Run[]} */
  const found = [];
  for (let k = 0; k < tokens.length; k++) {
    const last = found.at(-1);
    if (tokens[k].text === "[") {
      if (last?.pieces.length === 0) last.stops.push([bracketed(tokens, k)]);
      else found.push({ pieces: [], stops: [[bracketed(tokens, k)]], tokens: [] });
    } else if (tokens[k].text === "gradient") {
      const body = bracketed(tokens, k + 4);
      const colors = body.flatMap((token, at) => (token.text === "[" ? [bracketed(body, at)] : []));
      const piece = { length: Number(tokens[k + 2]?.text), colors: colors.map((color) => spelt(levels(color))) };
      const follows = last?.tokens.at(-1) === tokens[k - 1] && last.pieces.at(-1)?.colors.at(-1) === piece.colors[0];
      const run = follows ? last : { pieces: [], stops: [], tokens: [] };
      if (follows) run.stops.at(-1)?.push(...colors.splice(0, 1));
      else found.push(run);
      run.pieces.push(piece);
      run.stops = [...run.stops, ...colors.map((color) => [color])];
      run.tokens = [...run.tokens, ...tokens.slice(k, k + 4), ...body];
      k += 3 + body.length;
    }
  }
  return found;
}

/** @param {Piece[]} pieces */
export const total = (pieces) => pieces.reduce((sum, piece) => sum + piece.length, 0);

/**
 * The entry that each stop is at.
 * @param {Piece[]} pieces
 */
export function positions(pieces) {
  return pieces.flatMap(({ length, colors }, k) =>
    colors.map((_, at) => total(pieces.slice(0, k)) + (at * (length - 1)) / (colors.length - 1)).slice(Number(k > 0)),
  );
}

/**
 * The pieces before and after a stop. Null if there are too few entries to write it twice.
 * @param {Piece[]} pieces
 * @param {number} stop
 * @returns {Piece[][] | null}
 */
function cut(pieces, stop) {
  const [first, ...rest] = pieces;
  if (stop === 0) return [[], pieces];
  const { length, colors } = first;
  if (stop >= colors.length - 1) {
    const others = cut(rest, stop - (colors.length - 1));
    return others && [[first, ...others[0]], others[1]];
  }
  if (length === colors.length) return null;
  const left = Math.min(Math.round((stop * (length - 1)) / (colors.length - 1)) + 1, length - (colors.length - stop));
  return [
    [{ length: left, colors: colors.slice(0, stop + 1) }],
    [{ length: length - left, colors: colors.slice(stop) }, ...rest],
  ];
}

/**
 * The run with an inner stop as near to an entry as its neighbours allow. The other stops stay where they are.
 * @param {Piece[]} pieces
 * @param {number} stop
 * @param {number} entry
 */
export function withStopAt(pieces, stop, entry) {
  const [before, rest] = cut(pieces, stop - 1) ?? [];
  const [middle, after] = (rest && cut(rest, 2)) ?? [];
  if (!middle || total(middle) < 4) return pieces;
  const colors = middle.flatMap((piece, k) => piece.colors.slice(Number(k > 0)));
  const left = Math.min(Math.max(Math.round(entry) - total(before) + 1, 2), total(middle) - 2);
  return [
    ...before,
    { length: left, colors: colors.slice(0, 2) },
    { length: total(middle) - left, colors: colors.slice(1) },
    ...after,
  ];
}

/**
 * @param {Piece[]} pieces
 * @param {boolean} isMore Whether the last stop is repeated, or else removed.
 */
export function withEndChanged(pieces, isMore) {
  const [last, earlier] = [pieces[pieces.length - 1], pieces.slice(0, -1)];
  const colors = isMore ? [...last.colors, ...last.colors.slice(-1)] : last.colors.slice(0, -1);
  const longer = colors.length > 1 ? { ...last, colors } : earlier.pop();
  return longer ? [...earlier, { ...longer, length: total(pieces) - total(earlier) }] : pieces;
}

/**
 * The edit that writes other pieces in the place of a run. Its comments are kept, ahead of it.
 * @param {string} text
 * @param {Run} run
 * @param {Piece[]} pieces
 */
export function rewriting(text, run, pieces) {
  const { start, end } = replacing(run.tokens, "");
  const line = text.slice(0, start).split("\n").at(-1) ?? "";
  const comments = tokenize(text.slice(start, end)).filter((token) => token.kind === "comment");
  const gradients = pieces.map(({ length, colors }) => `gradient(${length}) { ${colors.join(" ")} }`);
  return {
    start,
    end,
    text: [...comments.map((token) => token.text), ...gradients].join(`\n${line.replace(/\S/g, " ")}`),
  };
}
