// Changes to a formula's text that leave the rest of it as it was.

import { bracketed, code, section } from "./tokens.js";

/** @import { Color, Compiled, View } from "./api.js" */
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
 * @param {string} text
 * @param {View} view
 * @param {View} written The view that the text gives now.
 */
function viewEdits(text, view, written) {
  const mapping = section(text, "mapping");
  const bounds = bracketed(mapping, 2);
  const edits = [replacing(bounds, `(${view.bounds.join(", ")})`)];
  if (view.width !== written.width || view.height !== written.height) {
    const size = mapping.findIndex((token, k) => k > bounds.length && token.text === "(");
    edits.push(replacing(bracketed(mapping, size), `(${view.width}, ${view.height})`));
  }
  return edits;
}

/**
 * @param {string} text
 * @param {string} head Like `f(z)`.
 * @param {string} body
 */
function functionEdits(text, head, body) {
  const [tokens, name] = [code(text), head.split("(")[0].replace(/^\s*function\s|[\s$]/g, "")];
  const at = tokens.findIndex((token, k) => tokens[k - 1]?.text === "function" && token.text.replace("$", "") === name);
  if (at < 0) return [];
  const after = at + 1 + bracketed(tokens, at + 1).length;
  const end =
    tokens[after].text === "{"
      ? after + bracketed(tokens, after).length
      : tokens.findIndex((token, k) => k > after && token.text === ";") + 1;
  return end > at
    ? [
        replacing(
          tokens.slice(at, end),
          `${head.replace(/^\s*function\s/, "").trim()} = ${body.trim().replace(/;$/, "")};`,
        ),
      ]
    : [];
}

/**
 * The text with the view and the settings as its own.
 * @param {string} text
 * @param {Compiled} compiled Of this text.
 * @param {View | null} view
 * @param {Map<string, string>} settings
 */
export function writtenBack(text, compiled, view, settings) {
  const edits = view ? viewEdits(text, view, compiled.view) : [];
  for (const [name, value] of settings) {
    const range = compiled.parameters.find((parameter) => parameter.name === name)?.range;
    edits.push(
      ...(range ? [{ start: range[0], end: range[1], text: value.trim() }] : functionEdits(text, name, value)),
    );
  }
  return applied(text, edits);
}

/**
 * The text with a palette as its colour table.
 * @param {string} text
 * @param {Color[]} palette
 */
export function withPalette(text, palette) {
  const entries = palette.map((color, k) => `${k % 8 ? " " : "\n    "}[${color.join(" ")}]`);
  const [table, colors, last] = [
    `colors { define {${entries.join("")}\n  } }`,
    section(text, "colors"),
    section(text, "mapping").at(-1),
  ];
  if (colors.length) return applied(text, [replacing(colors, table)]);
  return last ? applied(text, [replacing([last], `}\n  ${table}`)]) : text;
}
