// Cuts a formula into tokens, well enough to colour it and to find its sections. The server does the parsing.

/**
 * @typedef {{kind: string, text: string, start: number, end: number}} Token Its kind is "keyword" or a key of `PATTERNS`,
 *   and is also its class in editor.css.
 */

const KEYWORDS = `fractal include params in mapping colors define repeat gradient function return scatter formula
  if elseif elif else while for switch case default break continue null true false`.split(/\s+/);

/** Words that are common as names too, each with what follows it where it is a keyword. */
const PLACED_KEYWORDS = new Map([
  ["keep_nan", /^\s*;/],
  ["state", /^\s*\{/],
  ["layer", /^\s+\w+\s*(?:\{|$)/],
  ["private", /^\s+function\b/],
]);
/** The characters after such a word that are looked at. */
const LOOK_AHEAD = 80;

/** The first pattern that matches decides. Any other character is a symbol by itself, even in an operator like `<=`. */
const PATTERNS = {
  comment: /\/\*[^]*?(?:\*\/|$)|(?:\/\/|#).*/,
  string: /"[^"]*"?/,
  number: /0x[\da-f]+|(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?/,
  real: /\\?\$\w*/,
  triple: /@\w*/,
  name: /\w+/,
  space: /\s+/,
  symbol: /[^]/,
};
const KINDS = Object.entries(PATTERNS);
/** Comments and strings: where a name is not a name. */
const UNSPOKEN = new RegExp(`${PATTERNS.comment.source}|${PATTERNS.string.source}`, "g");
/** All the patterns, each as one group. */
const PATTERN = new RegExp(KINDS.map(([, pattern]) => `(${pattern.source})`).join("|"), "giu");

/** The words that may follow `stops` in brackets. */
export const STOP_OPTIONS = ["smooth", "cyclic", "oklab"];
/** The most characters between a word of `stops(smooth, cyclic, oklab) {` and its brace that are looked at. */
const HEAD_LENGTH = 80;

/**
 * Whether a word is `stops` or one of its options, in the head of a gradient. Anywhere else these are good names.
 * @param {string} text
 * @param {string} word
 * @param {number} start
 */
function isWordOfStops(text, word, start) {
  if (word !== "stops" && !STOP_OPTIONS.includes(word)) return false;
  const after = text.slice(start + word.length, start + HEAD_LENGTH);
  if (word === "stops") return /^\s*(?:\([\w\s,]*\)\s*)?\{/.test(after);
  return /\bstops\s*\([\w\s,]*$/.test(text.slice(Math.max(0, start - HEAD_LENGTH), start));
}

/**
 * @param {string} text
 * @returns {Token[]}
 */
export function tokenize(text) {
  return Array.from(text.matchAll(PATTERN), (match) => {
    const [word] = match;
    const group = match.indexOf(word, 1);
    const end = match.index + word.length;
    const isPlaced = PLACED_KEYWORDS.get(word)?.test(text.slice(end, end + LOOK_AHEAD));
    const isKeyword = KEYWORDS.includes(word) || isPlaced || isWordOfStops(text, word, match.index);
    const kind = isKeyword ? "keyword" : KINDS[group - 1][0];
    return { kind, text: word, start: match.index, end };
  });
}

/** @type {Map<string, Token[]>} The results of `code`, oldest first. Many parts ask for the same few texts after each change. */
const recent = new Map();
const MAX_RECENT = 4;

/**
 * Returns the tokens that are neither comments nor space. Callers share them, and so must not change them.
 * @param {string} text
 */
export function code(text) {
  const tokens =
    recent.get(text) ?? tokenize(text).filter((token) => token.kind !== "comment" && token.kind !== "space");
  recent.delete(text);
  recent.set(text, tokens);
  if (recent.size > MAX_RECENT) recent.delete([...recent.keys()][0]);
  return tokens;
}

/**
 * Returns 1 for a token that opens a bracket of any kind, -1 for one that closes it, and else 0.
 * @param {string} word
 */
export const nesting = (word) => Number("([{".includes(word)) - Number(")]}".includes(word));

/**
 * Returns the tokens from the bracket at `first` to its partner, or to the end if it has none.
 * @param {Token[]} tokens
 * @param {number} first
 */
export function bracketed(tokens, first) {
  let depth = 0;
  for (let k = first; k < tokens.length; k++) {
    depth += nesting(tokens[k].text);
    if (depth <= 0) return tokens.slice(first, k + 1);
  }
  return tokens.slice(first);
}

/**
 * Returns a section's tokens, from its keyword to its closing brace, or none if there is no such section.
 * @param {string} text
 * @param {string} keyword
 */
export function section(text, keyword) {
  const tokens = code(text);
  const isHead = (/** @type {number} */ k) => tokens[k + 1]?.text === "{" && tokens[k - 1]?.text !== "layer";
  const at = tokens.findIndex((token, k) => token.text === keyword && isHead(k));
  return at < 0 ? [] : [tokens[at], ...bracketed(tokens, at + 1)];
}

/**
 * Returns the names that a text uses, more quickly than `tokenize` could.
 * @param {string} text
 */
export const namesIn = (text) => new Set(text.replace(UNSPOKEN, " ").match(/[$@]\w+|\b[a-z_]\w*/gi));

/**
 * Whether a `/*` is left open.
 * @param {string} text
 */
export const endsInComment = (text) => /^\/\*(?![^]*\*\/)/.test(text.match(UNSPOKEN)?.at(-1) ?? "");
