// Reads and rewrites the gradients that are written as `stops(options) { place: colour; ... }`.
//
// A place or a colour may be any expression. An edit touches only the one that it is about, and so the rest stays as it was
// written, with its comments.

import { hex } from "./dom.js";
import { bracketed, nesting, section } from "./tokens.js";

/** @import { Token } from "./tokens.js" */
/**
 * @typedef {{start: number, end: number, text: string}} Edit
 * @typedef {{place: Token[], color: Token[], start: number, end: number}} Stop It ends after its `;`.
 *
 * @typedef {object} StopList One `stops`.
 * @property {string} name That of its `define`, which is empty for the colour table.
 * @property {Token[]} head Its keyword, and any brackets with their contents.
 * @property {Token[]} body From `{` to `}`.
 * @property {string[]} options
 * @property {Stop[]} stops
 */

/** The decimals of a place that the editor writes. */
const DECIMALS = 4;

/**
 * Returns the `stops` of a text's `colors` section, in order.
 * @param {string} text
 */
export function stopLists(text) {
  const tokens = section(text, "colors");
  /** @type {StopList[]} */
  const found = [];
  let name = "";
  for (let k = 0; k < tokens.length; k++) {
    if (tokens[k - 1]?.text === "define") {
      name = ["{", "("].includes(tokens[k].text) ? "" : tokens[k].text;
    } else if (tokens[k].text === "stops") {
      const head = [tokens[k], ...(tokens[k + 1]?.text === "(" ? bracketed(tokens, k + 1) : [])];
      const body = bracketed(tokens, k + head.length);
      const options = head.slice(2, -1).flatMap((token) => (token.text === "," ? [] : [token.text]));
      found.push({ name, head, body, options, stops: stopsIn(body) });
      k += head.length + body.length - 1;
    }
  }
  return found;
}

/** @param {Token[]} body */
function stopsIn(body) {
  /** @type {Stop[]} */
  const stops = [];
  let first = 1;
  let colon = 0;
  // Brackets, and each `?` up to its `:`, hide a colon.
  let depth = 0;
  let questions = 0;
  for (let k = 1; k < body.length; k++) {
    const { text, end } = body[k];
    depth += nesting(text);
    if (depth > 0) continue;
    if (text === "?") questions++;
    else if (text === ":" && questions > 0) questions--;
    else if (text === ":") colon = k;
    else if (text === ";" && colon > first) {
      stops.push({ place: body.slice(first, colon), color: body.slice(colon + 1, k), start: body[first].start, end });
      first = k + 1;
    }
  }
  return stops;
}

/**
 * Returns a stop's place if it is written as a number, and else null.
 * @param {Stop} stop
 */
export const plainPlace = ({ place }) =>
  place.length === 1 && place[0].kind === "number" ? Number(place[0].text) : null;

/**
 * Returns how a stop's colour is written: as a string, as three numbers, or in any other way.
 * @param {Stop} stop
 * @returns {"string" | "levels" | "expression"}
 */
export function notation({ color }) {
  const shape = color.map(({ kind, text }) => (kind === "symbol" ? text : kind)).join("");
  if (shape === "string") return "string";
  return shape === "[number,number,number]" ? "levels" : "expression";
}

/**
 * Writes a colour as a stop has its own. After an expression, that is as a string.
 * @param {number[]} color
 * @param {Stop} model
 */
const spelt = (color, model) => (notation(model) === "levels" ? `[${color.join(", ")}]` : `"${hex(color)}"`);

/**
 * Writes a place with few digits, but within its bounds, which may have more.
 * @param {number} place
 * @param {number[]} bounds
 */
const speltPlace = (place, [least, most] = [0, 1]) =>
  String(Math.min(Math.max(Number(place.toFixed(DECIMALS)), least), most));

/**
 * @param {Token[]} tokens
 * @param {string} text
 * @returns {Edit}
 */
const over = (tokens, text) => ({ start: tokens[0].start, end: tokens[tokens.length - 1].end, text });

/**
 * @param {Stop} stop
 * @param {number[]} color
 */
export const recoloring = (stop, color) => over(stop.color, spelt(color, stop));

/**
 * @param {Stop} stop
 * @param {number} place
 * @param {number[]} bounds The places of its neighbours.
 */
export const moving = (stop, place, bounds) => over(stop.place, speltPlace(place, bounds));

/**
 * Returns the edit that gives or takes away one option.
 * @param {StopList} list
 * @param {string} option
 * @param {boolean} isOn
 */
export function switching({ head, options }, option, isOn) {
  const words = [...options.filter((word) => word !== option), ...(isOn ? [option] : [])];
  return over(head, words.length ? `stops(${words.join(", ")})` : "stops");
}

/**
 * Returns the space that starts the line of an offset.
 * @param {string} text
 * @param {number} offset
 */
const marginAt = (text, offset) => /^[ \t]*/.exec(text.slice(text.lastIndexOf("\n", offset) + 1))?.[0] ?? "";

/**
 * Returns the edit that adds a stop before the one at `index`. It gets a line of its own if the one before it ends a line.
 * @param {string} text
 * @param {StopList} list
 * @param {number} index
 * @param {{place: number, color: number[], bounds: number[]}} stop
 * @returns {Edit}
 */
export function inserting(text, { body, stops }, index, { place, color, bounds }) {
  const model = stops[Math.max(index - 1, 0)];
  const written = `${speltPlace(place, bounds)}: ${spelt(color, model)};`;
  const { end } = stops[index - 1] ?? body[0];
  const restOfLine = /^[ \t]*(?:(?:\/\/|#).*)?(?=\n)/.exec(text.slice(end));
  if (!restOfLine) return { start: end, end, text: ` ${written}` };
  const at = end + restOfLine[0].length;
  return { start: at, end: at, text: `\n${marginAt(text, model.start)}${written}` };
}

/**
 * Returns the edit that removes a stop, and its line if nothing else is on that.
 * @param {string} text
 * @param {Stop} stop
 * @returns {Edit}
 */
export function removing(text, { start, end }) {
  const before = /\n?[ \t]*$/.exec(text.slice(Math.max(text.lastIndexOf("\n", start), 0), start))?.[0] ?? "";
  const after = /^[ \t]*/.exec(text.slice(end))?.[0] ?? "";
  return text[end + after.length] === "\n"
    ? { start: start - before.length, end: end + after.length, text: "" }
    : { start, end: end + after.length, text: "" };
}

/**
 * Writes the braces of a `stops` with these colours, evenly spaced and one to a line.
 * @param {number[][]} colors
 * @param {boolean} isCyclic
 * @param {string} margin That of the line with the first brace.
 */
export function evenStops(colors, isCyclic, margin) {
  const steps = Math.max(colors.length - Number(!isCyclic), 1);
  const lines = colors.map((color, k) => `\n${margin}  ${k / steps}: "${hex(color)}";`);
  return `{${lines.join("")}\n${margin}}`;
}

/**
 * Returns the edit that replaces all the stops of a list by these colours. Its options stay.
 * @param {string} text
 * @param {StopList} list
 * @param {number[][]} colors
 */
export const refilling = (text, { head, body, options }, colors) =>
  over(body, evenStops(colors, options.includes("cyclic"), marginAt(text, head[0].start)));
