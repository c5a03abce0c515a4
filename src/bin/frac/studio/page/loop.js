// Finds a formula's main loop, and guesses from its tokens what the variables in it are. Julia switching goes by this.

import { bracketed, code, nesting, section } from "./tokens.js";

/** @import { Token } from "./tokens.js" */
/**
 * @typedef {object} Assignment A statement that assigns to a complex variable.
 * @property {Token} target
 * @property {string} operator Like `=` or `+=`.
 * @property {string[]} words The tokens of its value.
 */

/** A longer loop is not searched for derivatives. That takes quadratic time, in the page's own thread, where Stop cannot end it. */
const MAX_LOOP_TOKENS = 2000;

/**
 * @param {Token[]} tokens
 * @returns {Assignment[]}
 */
function assignments(tokens) {
  const words = tokens.map((token) => token.text);
  return tokens.flatMap((target, k) => {
    // Each character of an operator is a token.
    const operator = target.kind === "name" && /^[-+*/^]?=(?!=)/.exec(words.slice(k + 1, k + 4).join(""))?.[0];
    return operator ? [{ target, operator, words: words.slice(k + 1 + operator.length, words.indexOf(";", k)) }] : [];
  });
}

/**
 * Returns the tokens of the `formula` section before its first outer `while`, and those of that loop.
 * @param {string} text
 */
export function mainLoop(text) {
  const tokens = section(text, "formula");
  let depth = 0;
  const start = tokens.findIndex((token) => {
    depth += nesting(token.text);
    return depth === 1 && token.text === "while";
  });
  if (start < 0) return null;

  const body = start + 1 + bracketed(tokens, start + 1).length;
  const end =
    tokens[body]?.text === "{"
      ? body + bracketed(tokens, body).length
      : tokens.findIndex((token, k) => k > body && token.text === ";") + 1;
  return { before: tokens.slice(0, start), loop: tokens.slice(start, end) };
}

/**
 * Returns the names that bring the pixel's point into the loop: `current`, the functions that read it, and the variables
 * that are set from those before the loop and not changed in it.
 * @param {string} text
 * @param {Token[]} before
 * @param {Assignment[]} inLoop
 */
function carriersOf(text, before, inLoop) {
  const carriers = new Set(["current"]);
  const tokens = code(text);
  let inFunction = "";
  for (const [k, { text: word }] of tokens.entries()) {
    if (word === "formula") break;
    if (word === "function") inFunction = tokens[k + 1].text;
    if (inFunction && carriers.has(word)) carriers.add(inFunction);
  }
  for (const { target, words } of assignments(before)) {
    const isConstant = !inLoop.some((other) => other.target.text === target.text);
    if (isConstant && words.some((word) => carriers.has(word))) carriers.add(target.text);
  }
  return carriers;
}

/**
 * Returns the main loop's tokens, and the variable that is its orbit. Null unless the pixel's point goes into each
 * iteration, as it does in Mandelbrot's formula.
 * @param {string} text
 */
export function mandelbrotLoop(text) {
  const found = mainLoop(text);
  // Layers have loops of their own, and one point could stand for something else in each.
  if (!found || code(text).some((token) => token.kind === "keyword" && token.text === "layer")) return null;
  const { before, loop } = found;
  const inLoop = assignments(loop);
  const carriers = carriersOf(text, before, inLoop);

  const fed = inLoop.filter(({ words }) => words.some((word) => carriers.has(word)));
  if (fed.length && inLoop.some(({ target }) => target.text === "z")) return { loop, orbit: "z" };

  // An orbit of another name must have the point added to it. A series uses the point too, but as a factor.
  const sum = fed.find(({ words }) => words.some((word, k) => carriers.has(word) && ["+", "-"].includes(words[k - 1])));
  return sum ? { loop, orbit: sum.target.text } : null;
}

/**
 * Cuts words at the separators that are outside all brackets.
 * @param {string[]} words
 * @param {string} separators Each is one character.
 */
function splitAt(words, separators) {
  /** @type {string[][]} */
  const pieces = [[]];
  let depth = 0;
  for (const [k, word] of words.entries()) {
    depth += nesting(word);
    // A sign after another operator is not between two terms.
    const isSeparator = depth === 0 && separators.includes(word) && !["*", "/", "^"].includes(words[k - 1]);
    if (isSeparator) pieces.push([]);
    else pieces[pieces.length - 1].push(word);
  }
  return pieces.filter((piece) => piece.length > 0);
}

/**
 * Returns the words inside each bracket that is in no other.
 * @param {string[]} words
 */
function outerBrackets(words) {
  const insides = [];
  let depth = 0;
  let start = 0;
  for (const [k, word] of words.entries()) {
    if (depth === 0) start = k + 1;
    depth += nesting(word);
    if (depth === 0 && k >= start) insides.push(words.slice(start, k));
  }
  return insides;
}

/**
 * Whether an expression has the shape of the chain rule with a term for c, like `2 * z * dz + 1` or `f'(z, c : dz, 1)`.
 * @param {string[]} words
 * @param {string} name Of the derivative.
 * @param {Set<string>} ofOrbit The orbit, and the variables that are worked out from it.
 * @returns {boolean}
 */
function addsToChainRule(words, name, ofOrbit) {
  const isChained = (/** @type {string[]} */ piece) => piece.includes(name) && piece.some((word) => ofOrbit.has(word));
  const isZero = (/** @type {string[]} */ piece) => /^[0.i,[\]]+$/.test(piece.join(""));
  if (!isChained(words) || splitAt(words, "?").length > 1) return false;

  const terms = splitAt(words, "+-");
  if (terms.length > 1) return terms.some(isChained) && terms.some((term) => !term.includes(name) && !isZero(term));

  // One term: the sum may be inside a bracket, or in a function that is given the rate of c as a number.
  return outerBrackets(words).some((inside) => {
    const parts = splitAt(inside, ",:");
    if (parts.length === 1) return addsToChainRule(inside, name, ofOrbit);
    const own = parts.findIndex((part) => String(part) === name);
    const rate = own < 0 ? undefined : parts[own + 1];
    return isChained(inside) && rate !== undefined && /^[\d.i,[\]]+$/.test(rate.join("")) && !isZero(rate);
  });
}

/**
 * Returns the variables of a loop that look like derivatives by c, written out by hand, each where it is first assigned.
 * @param {Token[]} loop
 * @param {string} orbit
 */
export function derivativesIn(loop, orbit) {
  if (loop.length > MAX_LOOP_TOKENS) return [];
  const all = assignments(loop);
  const ofOrbit = new Set([orbit]);
  /** @type {Map<string, {target: Token, words: string[]}>} What one iteration makes of each variable. */
  const updates = new Map();
  for (const { target, operator, words } of all) {
    const earlier = updates.get(target.text);
    const old = earlier ? ["(", ...earlier.words, ")"] : [target.text];
    const whole = operator === "=" ? words : [target.text, operator[0], "(", ...words, ")"];
    const merged = whole.flatMap((word) => (word === target.text ? old : [word]));
    // A variable that is assigned again and again would grow without bound.
    if (merged.length < loop.length * 2) updates.set(target.text, { target: earlier?.target ?? target, words: merged });
    if (!whole.includes(target.text) && words.some((word) => ofOrbit.has(word))) ofOrbit.add(target.text);
  }

  // What the orbit is made from is part of the map, and no derivative of it.
  const feeding = all.filter(({ target }) => target.text === orbit).flatMap(({ words }) => words);
  const candidates = [...updates].filter(([name]) => !ofOrbit.has(name) && !feeding.includes(name));
  return candidates
    .filter(([name, { words }]) => addsToChainRule(words, name, ofOrbit))
    .map(([, { target }]) => target);
}
