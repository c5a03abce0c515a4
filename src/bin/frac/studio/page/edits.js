// Changes to a formula's text that leave the rest of it as it was, comments and layout included.

import { evenStops, stopLists } from "./stops.js";
import { bracketed, code, section } from "./tokens.js";
import { depth, fromStored, sent } from "./view.js";

/** @import { Color, Compiled, Parameter, StoredRecipe } from "./api.js" */
/** @import { Token } from "./tokens.js" */
/** @import { View } from "./view.js" */
/** @typedef {{start: number, end: number, text: string}} Edit A stretch of a text, and what takes its place. */

/** How many colours a line of a table gets, so that it fits the editor. */
const COLORS_PER_LINE = 6;

/**
 * @param {string} text
 * @param {Edit[]} edits They must not overlap.
 */
export function applied(text, edits) {
  // From the last to the first, so that the places of the others stay right.
  for (const edit of edits.toSorted((a, b) => b.start - a.start)) {
    text = text.slice(0, edit.start) + edit.text + text.slice(edit.end);
  }
  return text;
}

/**
 * Returns the edit that replaces some tokens, and all that is between them.
 * @param {Token[]} tokens
 * @param {string} text
 * @returns {Edit}
 */
export function replacing(tokens, text) {
  return { start: tokens[0].start, end: tokens[tokens.length - 1].end, text };
}

/**
 * Returns the tokens of the mapping's edges, with their brackets. They follow `mapping` and `{`.
 * @param {string} text
 */
export const edgesOf = (text) => bracketed(section(text, "mapping"), 2);

/**
 * Returns the edits that write a view into the mapping. A size or angles that have not changed keep their expressions.
 * @param {string} text
 * @param {View} view
 * @param {View} written The view that the text gives now.
 */
function viewEdits(text, view, written) {
  const mapping = section(text, "mapping");
  const edges = edgesOf(text);
  const sizeAt = mapping.findIndex((token, k) => k > edges.length && token.text === "(");
  const size = bracketed(mapping, sizeAt);

  const edits = [replacing(edges, `(${sent(view).edges.join(", ")})`)];
  if (view.width !== written.width || view.height !== written.height) {
    edits.push(replacing(size, `(${view.width}, ${view.height})`));
  }
  if (String(view.angles) !== String(written.angles)) {
    // The angles are all that comes between the size and the closing brace.
    const [rotation, skew] = view.angles;
    const text = ` rotate(${rotation})${skew ? ` skew(${skew})` : ""}`;
    edits.push({ start: size[size.length - 1].end, end: mapping[mapping.length - 2].end, text });
  }
  return edits;
}

/**
 * Adds to each use of `$depth`. That counts from the mapping, so it falls by as much as the mapping is zoomed in.
 * @param {string} text
 * @param {number} change
 */
function deepened(text, change) {
  const tokens = code(text);
  const uses = tokens.flatMap((token, k) => (token.text === "$depth" ? [k] : []));
  // A formula that assigns to the name has a variable of its own, and a mapping that reads it has just been replaced.
  const isOwn = uses.some((k) => tokens[k + 1]?.text === "=" && tokens[k + 2]?.text !== "=");
  if (change === 0 || isOwn || section(text, "mapping").some((token) => token.text === "$depth")) return text;

  const edits = uses.map((k) => {
    // An earlier `($depth + 3)` is added to, and not wrapped again.
    const around = tokens.slice(k - 1, k + 4);
    const earlier = /^\(\$depth([-+][\d.]+)\)$/.exec(around.map((token) => token.text).join(""));
    const sum = Number((change + Number(earlier?.[1] ?? 0)).toFixed(9));
    const written = sum ? `($depth ${sum < 0 ? "-" : "+"} ${Math.abs(sum)})` : "$depth";
    return replacing(earlier ? around : [tokens[k]], written);
  });
  return applied(text, edits);
}

/**
 * Returns the name in a function's head, without its `$` or `@`.
 * @param {string} head Like `f(z)`, or `function $g(z)`.
 */
export const functionName = (head) => head.split("(")[0].replace(/^\s*function\s|[\s$@]/g, "");

/**
 * Returns a function's tokens, from its name to its `;` or `}`. There are none if the text does not define it.
 * @param {string} text
 * @param {string} head
 */
function functionTokens(text, head) {
  const tokens = code(text);
  const name = functionName(head);
  const start = tokens.findIndex((token, k) => tokens[k - 1]?.text === "function" && functionName(token.text) === name);
  if (start < 0) return [];
  const body = start + 1 + bracketed(tokens, start + 1).length;
  if (tokens[body]?.text === "{") return tokens.slice(start, body + bracketed(tokens, body).length);
  return tokens.slice(start, tokens.findIndex((token, k) => k > body && token.text === ";") + 1);
}

/**
 * @param {string} head
 * @param {string} body
 */
const functionText = (head, body) => `${head.replace(/^\s*function\s/, "").trim()} = ${body.trim().replace(/;$/, "")};`;

/**
 * Returns what a text says of the parameter or function that a setting replaces. It serves to notice an edit of that.
 * @param {string} text
 * @param {string} setting A parameter's name, or a function's head.
 */
export function definition(text, setting) {
  const wordsOf = (/** @type {Token[]} */ tokens) => tokens.map((token) => token.text);
  if (setting.includes("(")) return wordsOf(functionTokens(text, setting)).join(" ");
  const words = wordsOf(section(text, "params"));
  const start = words.findIndex((word, k) => word.replace(/[$@]/, "") === setting && words[k + 1] === "=");
  return start < 0 ? "" : words.slice(start, words.indexOf(";", start)).join(" ");
}

/**
 * Returns a parameter's line for a `params` section.
 * @param {Parameter} parameter
 */
const declared = ({ declaration, help }) => `    ${declaration}${help ? `  // ${help.replace(/\s+/g, " ")}` : ""}\n`;

/**
 * Returns the text with a view and settings as its own, so that it draws the same without them.
 * @param {string} text
 * @param {Compiled} compiled Of this text, with these settings.
 * @param {View | null} view
 * @param {Map<string, string>} settings
 */
export function writtenBack(text, compiled, view, settings) {
  const home = fromStored(compiled.view);
  const zoom = view ? depth(view, home) : 0;
  const edits = view ? viewEdits(text, view, home) : [];
  const added = [];

  // A module is never written. Its parameter becomes the formula's own if it is set, or if its `$depth` has to be added to.
  const adopted = compiled.parameters.filter(
    ({ name, range, readsDepth }) => !range && (settings.has(name) || (readsDepth && zoom !== 0)),
  );
  if (adopted.length) added.push(`params {\n${adopted.map(declared).join("")}  }`);

  // The formula's own parameters and functions change in place, and a module's function is hidden by a new one.
  for (const { name, range, expression } of compiled.parameters) {
    if (range && settings.has(name)) edits.push({ start: range[0], end: range[1], text: expression });
  }
  for (const [head, body] of [...settings].filter(([name]) => name.includes("("))) {
    const own = functionTokens(text, head);
    if (own.length) edits.push(replacing(own, functionText(head, body)));
    else added.push(`function ${functionText(head, body)}`);
  }

  const [{ start }] = section(text, "mapping");
  if (added.length) edits.push({ start, end: start, text: added.map((part) => `${part}\n  `).join("") });
  return deepened(applied(text, edits), zoom);
}

/**
 * Returns each `define` of a text, with its name, which is empty if it adds to the table.
 * @param {string} text
 */
function defines(text) {
  const tokens = section(text, "colors");
  return tokens.flatMap(({ text: word, start }, k) => {
    if (word !== "define") return [];
    const brace = tokens.findIndex((token, at) => at > k && token.text === "{");
    if (brace < 0) return [];
    const { end } = replacing(bracketed(tokens, brace), "");
    return [{ name: brace === k + 2 ? tokens[k + 1].text : "", text: text.slice(start, end) }];
  });
}

/**
 * Whether a named gradient, or with no name the table, is one `stops(cyclic)`. The formula then counts on its wrapping.
 * @param {string} text
 * @param {string} name
 */
function isCyclic(text, name) {
  const [define, ...more] = defines(text).filter((other) => other.name === name);
  const list = stopLists(text).find((other) => other.name === name);
  if (!list?.options.includes("cyclic") || more.length) return false;
  // The list stands right between the braces of its `define`.
  const tokens = code(define.text);
  const first = tokens.findIndex((token) => token.text === "{") + 1;
  return tokens.length === first + list.head.length + list.body.length + 1;
}

/**
 * Returns the text with other colours as its table, or as a named gradient. Its other gradients stay.
 * @param {string} text
 * @param {Color[]} colors
 * @param {{length?: number, name?: string}} options With a length, the colours are the stops of a gradient of that many
 *   entries. Otherwise each is an entry.
 */
export function withColors(text, colors, { length, name = "" } = {}) {
  const written = colors.map((color, k) => `${k % COLORS_PER_LINE ? " " : "\n    "}[${color.join(" ")}]`).join("");
  let body = length ? ` gradient(${length}) {${written}\n  }` : `${written}\n `;
  if (isCyclic(text, name)) body = ` stops(cyclic) ${evenStops(colors, true, "    ")}`;
  const others = defines(text).filter((other) => other.name !== name);
  const all = [`define ${name && `${name} `}{${body} }`, ...others.map((other) => other.text)];
  const table = `colors { ${all.join("\n    ")} }`;

  const old = section(text, "colors");
  if (old.length) return applied(text, [replacing(old, table)]);
  const endOfMapping = section(text, "mapping").at(-1);
  return endOfMapping ? applied(text, [replacing([endOfMapping], `}\n  ${table}`)]) : text;
}

/**
 * Returns the text that the editor shows for a recipe. A picture's palettes are written into it, where they can be edited.
 * @param {StoredRecipe} recipe
 */
export function textOf({ source, palette, gradients = {} }) {
  let text = palette ? withColors(source, palette) : source;
  for (const [name, colors] of Object.entries(gradients)) text = withColors(text, colors, { name });
  return text;
}
