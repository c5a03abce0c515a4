// From the text of a formula that adds `current` in its loop, as Mandelbrot's does, to that of its Julia sets.

import { applied, edgesOf, replacing } from "./edits.js";
import { derivativesIn, mainLoop, mandelbrotLoop } from "./loop.js";
import { code, section } from "./tokens.js";

/** @import { Problem } from "./api.js" */
/** @import { Edit } from "./edits.js" */

/** The first line of a text that was made here. */
const HEADING = "// A Julia set, made from the formula that is described below.\n";
/** How far the view reaches from 0 along its shorter side. The Julia sets of `z ^ 2 + c` mostly lie within that. */
const RADIUS = 1.5;

/**
 * Returns a name for the point's parameter that the text does not use.
 * @param {string} text
 */
function freeName(text) {
  const tokens = code(text);
  const formula = section(text, "formula");
  // A function's own `c` is in the way only if a function reads the point, which is about to get this name.
  const isInFunction = tokens.some((token) => token.text === "current" && token.start < formula[0].start);
  const others = isInFunction ? tokens : [...section(text, "params"), ...formula];
  let name = "c";
  while (others.some((token) => token.text === name)) name = `julia_${name}`;
  return name;
}

/**
 * Returns the edit that makes a line the first of the `params`, or of a new such section.
 * @param {string} text
 * @param {string} line
 * @returns {Edit}
 */
function declaring(text, line) {
  const [, brace] = section(text, "params");
  if (!brace) return replacing([code(text)[1]], `{\n  params {\n    ${line}\n  }`);
  // The line ends in a comment, so nothing may follow it.
  const endsLine = /^[ \t]*\n/.test(text.slice(brace.end));
  return replacing([brace], `{\n    ${line}${endsLine ? "" : "\n   "}`);
}

/**
 * Returns the text in which the point is a parameter, and the orbit starts at the pixel.
 * @param {string} text It must have a `mandelbrotLoop`.
 * @param {string[]} point
 * @param {{width: number, height: number}} size
 */
export function juliaOf(text, point, { width, height }) {
  const found = mandelbrotLoop(text);
  if (!found) return text;
  const { loop, orbit } = found;
  const name = freeName(text);

  // After the loop, `current` is for colouring, and still means the pixel.
  const loopEnd = loop[loop.length - 1].end;
  const uses = code(text).filter((token) => token.text === "current" && token.start < loopEnd);
  const [across, up] = [width, height].map((side) => Number(((RADIUS * side) / Math.min(width, height)).toFixed(3)));
  const margin = text.slice(0, loop[0].start).match(/(\n[ \t]*)?$/)?.[0] || " ";
  const edits = [
    declaring(text, `${name} = [${point.join(", ")}];   // The point that chooses the Julia set.`),
    replacing(edgesOf(text), `(${-across}, ${-up}, ${across}, ${up})`),
    replacing([loop[0]], `${orbit} = current;${margin}while`),
    ...uses.map((token) => replacing([token], name)),
  ];
  return HEADING + applied(text, edits);
}

/**
 * Warns of each derivative by c that `juliaOf` has left in a text, until the user has mended it.
 * @param {string} text
 * @returns {Problem[]}
 */
export function juliaWarnings(text) {
  const found = text.startsWith(HEADING) && mainLoop(text);
  if (!found) return [];
  const start = found.before.findLastIndex((token, k) => token.text === "current" && found.before[k - 1].text === "=");
  if (start < 0) return [];
  const orbit = found.before[start - 2].text;

  return derivativesIn(found.loop, orbit).map(({ text: name, start, end }) => ({
    isError: false,
    message: `\`${name}\` looks like a derivative by c, so relief or distance from it is wrong in a Julia set`,
    hints: [
      `the pixel is now the first \`${orbit}\`: start \`${name}\` at the rate of c, usually 1, and add 0 in the loop`,
    ],
    place: { line: text.slice(0, start).split("\n").length, range: [start, end] },
  }));
}
