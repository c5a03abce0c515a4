// From the text of a formula that adds `current` in its loop, as Mandelbrot's does, to that of its Julia sets.

import { applied, edgesOf, replacing } from "./edits.js";
import { bracketed, code, section } from "./tokens.js";

/** @import { Token } from "./tokens.js" */

/**
 * The statements that assign to a complex variable: each with the variable, and the rest of its words.
 * @param {Token[]} tokens
 */
function assignments(tokens) {
  const words = tokens.map((token) => token.text);
  return tokens.flatMap(({ kind, text: name }, k) => {
    const isTarget = kind === "name" && /^[-+*/^]?=(?!=)/.test(words.slice(k + 1, k + 4).join(""));
    return isTarget ? [{ name, words: words.slice(k + 1, words.indexOf(";", k)) }] : [];
  });
}

/**
 * The main loop's tokens, and the variable that is the orbit. Null unless the pixel's point goes into each iteration.
 * @param {string} text
 */
export function mandelbrotLoop(text) {
  const [tokens, all] = [section(text, "formula"), code(text)];
  let depth = 0;
  const at = tokens.findIndex(
    ({ text }) => (depth += Number(text === "{") - Number(text === "}")) === 1 && text === "while",
  );
  if (at < 0) return null;
  const body = at + 1 + bracketed(tokens, at + 1).length;
  const loop = tokens.slice(
    at,
    tokens[body]?.text === "{"
      ? body + bracketed(tokens, body).length
      : tokens.findIndex((token, k) => k > body && token.text === ";") + 1,
  );
  const inside = assignments(loop);

  // The point may come by way of a function, or of a variable that is set before the loop.
  const carriers = new Set(["current"]);
  let owner = "";
  for (const [k, { text }] of all.entries()) {
    if (text === "formula") break;
    if (text === "function") owner = all[k + 1].text;
    if (owner && carriers.has(text)) carriers.add(owner);
  }
  for (const { name, words } of assignments(tokens.slice(0, at)))
    if (words.some((word) => carriers.has(word)) && !inside.some((other) => other.name === name)) carriers.add(name);
  const fed = inside.filter(({ words }) => words.some((word) => carriers.has(word)));
  if (fed.length && inside.some(({ name }) => name === "z")) return { loop, orbit: "z" };
  // A series uses the point on each iteration too, but as a factor.
  const sum = fed.find(({ words }) => words.some((word, k) => carriers.has(word) && "+-".includes(words[k - 1])));
  return sum ? { loop, orbit: sum.name } : null;
}

/**
 * The point becomes a parameter, and the orbit starts at the pixel.
 * @param {string} text It must have a `mandelbrotLoop`.
 * @param {string[]} point
 * @param {{width: number, height: number}} size
 */
export function juliaOf(text, point, { width, height }) {
  const [found, tokens, params] = [mandelbrotLoop(text), code(text), section(text, "params")];
  if (!found) return text;
  const { loop, orbit } = found;
  let name = "c";
  // A function's own `c` is in the way only if a function reads the point, which is about to get this name.
  const formula = section(text, "formula");
  const isInFunction = tokens.some((token) => token.text === "current" && token.start < formula[0].start);
  const others = isInFunction ? tokens : [...params, ...formula];
  while (others.some((token) => token.text === name)) name = `julia_${name}`;
  const [line, end] = [
    `${name} = [${point.join(", ")}];   // The point that chooses the Julia set.`,
    replacing(loop, "").end,
  ];
  const [across, up] = [width / height, 1].map((side) =>
    Number(((1.5 * side) / Math.min(width / height, 1)).toFixed(3)),
  );
  const margin = text.slice(0, loop[0].start).match(/(\n[ \t]*)?$/)?.[0] || " ";
  const switched = applied(text, [
    params.length
      ? replacing([params[1]], `{\n    ${line}${/^[ \t]*\n/.test(text.slice(params[1].end)) ? "" : "\n   "}`)
      : replacing([tokens[1]], `{\n  params {\n    ${line}\n  }`),
    replacing(edgesOf(text), `(${-across}, ${-up}, ${across}, ${up})`),
    replacing([loop[0]], `${orbit} = current;${margin}while`),
    ...tokens.filter((token) => token.text === "current" && token.start < end).map((token) => replacing([token], name)),
  ]);
  return `// A Julia set, made from the formula that is described below.\n${switched}`;
}
