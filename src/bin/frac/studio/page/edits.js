// Changes to a formula's text that leave the rest of it as it was.

import { bracketed, code, section } from "./tokens.js";
import { depth, fromStored, sent } from "./view.js";

/** @import { Color, Compiled, Parameter } from "./api.js" */
/** @import { View } from "./view.js" */
/** @import { Token } from "./tokens.js" */
/** @typedef {{start: number, end: number, text: string}} Edit */

/**
 * @param {string} text
 * @param {Edit[]} edits They must not overlap.
 */
export function applied(text, edits) {
  const lastFirst = edits.toSorted((a, b) => b.start - a.start);
  return lastFirst.reduce((result, edit) => result.slice(0, edit.start) + edit.text + result.slice(edit.end), text);
}

/**
 * @param {Token[]} tokens
 * @param {string} text
 * @returns {Edit}
 */
export function replacing(tokens, text) {
  return { start: tokens[0].start, end: tokens[tokens.length - 1].end, text };
}

/**
 * The tokens of the mapping's edges, with their brackets.
 * @param {string} text
 */
export const edgesOf = (text) => bracketed(section(text, "mapping"), 2);

/**
 * @param {string} text
 * @param {View} view
 * @param {View} written The view that the text gives now.
 */
function viewEdits(text, view, written) {
  const [mapping, edges] = [section(text, "mapping"), edgesOf(text)];
  const sizeAt = mapping.findIndex((token, k) => k > edges.length && token.text === "(");
  const size = bracketed(mapping, sizeAt);
  const edits = [replacing(edges, `(${sent(view).edges.join(", ")})`)];
  if (view.width !== written.width || view.height !== written.height)
    edits.push(replacing(size, `(${view.width}, ${view.height})`));
  if (String(view.angles) !== String(written.angles)) {
    const [[rotation, skew], start, end] = [view.angles, size[size.length - 1].end, mapping[mapping.length - 2].end];
    edits.push({ start, end, text: ` rotate(${rotation})${skew ? ` skew(${skew})` : ""}` });
  }
  return edits;
}

/**
 * `$depth` counts from the mapping, so where that moves by `change`, it must be made up for.
 * @param {string} text
 * @param {number} change
 */
function deepened(text, change) {
  const [tokens, mapping] = [code(text), section(text, "mapping")];
  const uses = tokens.flatMap((token, k) => (token.text === "$depth" ? [k] : []));
  const isOwn = uses.some((k) => tokens[k + 1]?.text === "=" && tokens[k + 2]?.text !== "=");
  if (change === 0 || isOwn || mapping.some((token) => token.text === "$depth")) return text;
  const edits = uses.map((k) => {
    const near = tokens.slice(k - 1, k + 4);
    const earlier = /^\(\$depth([-+][\d.]+)\)$/.exec(near.map((token) => token.text).join(""));
    const sum = Number((change + Number(earlier?.[1] ?? 0)).toFixed(9));
    return replacing(earlier ? near : [tokens[k]], sum ? `($depth ${sum < 0 ? "-" : "+"} ${Math.abs(sum)})` : "$depth");
  });
  return applied(text, edits);
}

/**
 * What the text says of the parameter or function that a setting replaces.
 * @param {string} text
 * @param {string} setting Its name, or its head.
 */
export function definition(text, setting) {
  if (setting.includes("(")) return functionEdits(text, setting, "").map(({ start, end }) => text.slice(start, end))[0];
  const words = section(text, "params").map((token) => token.text);
  const at = words.findIndex((word, k) => word.replace(/[$@]/, "") === setting && words[k + 1] === "=");
  const end = words.indexOf(";", at);
  return at < 0 ? undefined : words.slice(at, end).join(" ");
}

/**
 * @param {string} text
 * @param {string} head Like `f(z)`.
 * @param {string} body
 */
function functionEdits(text, head, body) {
  const [tokens, name] = [code(text), head.split("(")[0].replace(/^\s*function\s|[\s$@]/g, "")];
  const at = tokens.findIndex(
    (token, k) => tokens[k - 1]?.text === "function" && token.text.replace(/[$@]/, "") === name,
  );
  if (at < 0) return [];
  const after = at + 1 + bracketed(tokens, at + 1).length;
  const end =
    tokens[after]?.text === "{"
      ? after + bracketed(tokens, after).length
      : tokens.findIndex((token, k) => k > after && token.text === ";") + 1;
  return end > at ? [replacing(tokens.slice(at, end), functionText(head, body))] : [];
}

/**
 * @param {string} head
 * @param {string} body
 */
const functionText = (head, body) => `${head.replace(/^\s*function\s/, "").trim()} = ${body.trim().replace(/;$/, "")};`;

/** @param {Parameter} parameter */
const declared = ({ declaration, help }) => `    ${declaration}${help ? `  // ${help.replace(/\s+/g, " ")}` : ""}\n`;

/**
 * The text with the view and the settings as its own.
 * @param {string} text
 * @param {Compiled} compiled Of this text, with these settings.
 * @param {View | null} view
 * @param {Map<string, string>} settings
 */
export function writtenBack(text, compiled, view, settings) {
  const home = fromStored(compiled.view);
  const edits = view ? viewEdits(text, view, home) : [];
  const added = [];
  for (const [name, value] of settings) {
    const { range, expression } = compiled.parameters.find((parameter) => parameter.name === name) ?? {};
    const replaced = name.includes("(") ? functionEdits(text, name, value) : [];
    if (range) edits.push({ start: range[0], end: range[1], text: expression ?? value });
    else if (replaced.length) edits.push(...replaced);
    else if (name.includes("(")) added.push(`function ${functionText(name, value)}`);
  }
  // A module's parameter becomes the formula's own if it is set, or if its `$depth` has to be made up for.
  const isMoved = view !== null && depth(view, home) !== 0;
  const adopted = compiled.parameters.filter(
    ({ name, range, readsDepth }) => !range && (settings.has(name) || (readsDepth && isMoved)),
  );
  if (adopted.length) added.unshift(`params {\n${adopted.map(declared).join("")}  }`);
  const { start } = section(text, "mapping")[0];
  if (added.length) edits.push({ start, end: start, text: added.map((part) => `${part}\n  `).join("") });
  return deepened(applied(text, edits), view ? depth(view, home) : 0);
}

/**
 * Each `define` of a text, with its name, which is empty if it adds to the table.
 * @param {string} text
 */
function defines(text) {
  const tokens = section(text, "colors");
  return tokens.flatMap(({ text: word, start }, k) => {
    const open = word === "define" ? tokens.findIndex((token, at) => at > k && token.text === "{") : -1;
    const end = open < 0 ? undefined : bracketed(tokens, open).at(-1)?.end;
    return end ? [{ name: open === k + 2 ? tokens[k + 1].text : "", text: text.slice(start, end) }] : [];
  });
}

/**
 * The text with other colours as its table, or as a named gradient.
 * @param {string} text
 * @param {Color[]} palette
 * @param {number} [length] Of a gradient through them. Without it, each is an entry.
 */
export function withColors(text, palette, length, name = "") {
  const entries = palette.map((color, k) => `${k % 6 ? " " : "\n    "}[${color.join(" ")}]`).join("");
  const define = `define ${name && `${name} `}{${length ? ` gradient(${length}) {${entries}\n  }` : `${entries}\n `} }`;
  const others = defines(text).filter((other) => other.name !== name);
  const table = `colors { ${[define, ...others.map((other) => other.text)].join("\n    ")} }`;
  const [colors, last] = [section(text, "colors"), section(text, "mapping").at(-1)];
  if (colors.length) return applied(text, [replacing(colors, table)]);
  return last ? applied(text, [replacing([last], `}\n  ${table}`)]) : text;
}
