// Cuts a formula into tokens, well enough to colour it and to find its sections. The server does the parsing.

/** @typedef {{kind: string, text: string, start: number, end: number}} Token */

export const KEYWORDS = `fractal include params in mapping colors define repeat gradient function return scatter formula
  if elseif elif else while for switch case default break continue null true false`.split(/\s+/);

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
const UNSPOKEN = new RegExp(`${PATTERNS.comment.source}|${PATTERNS.string.source}`, "g");
const PATTERN = new RegExp(KINDS.map(([, pattern]) => `(${pattern.source})`).join("|"), "giu");

/**
 * @param {string} text
 * @returns {Token[]}
 */
export function tokenize(text) {
  return Array.from(text.matchAll(PATTERN), (match) => ({
    kind: KEYWORDS.includes(match[0]) ? "keyword" : KINDS[match.indexOf(match[0], 1) - 1][0],
    text: match[0],
    start: match.index,
    end: match.index + match[0].length,
  }));
}

/** @type {Map<string, Token[]>} Many parts ask for the same few texts after each change. */
const recent = new Map();
const MAX_RECENT = 4;

/**
 * The tokens that mean something. They must not be changed.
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
 * The tokens from the bracket at `first` to its partner.
 * @param {Token[]} tokens
 * @param {number} first
 */
export function bracketed(tokens, first) {
  let depth = 0;
  for (let k = first; k < tokens.length; k++) {
    depth += Number("([{".includes(tokens[k].text)) - Number(")]}".includes(tokens[k].text));
    if (depth <= 0) return tokens.slice(first, k + 1);
  }
  return tokens.slice(first);
}

/**
 * A section's tokens, from its keyword to its closing brace; none if there is no such section.
 * @param {string} text
 * @param {string} keyword
 */
export function section(text, keyword) {
  const tokens = code(text);
  const at = tokens.findIndex((token, k) => token.text === keyword && tokens[k + 1]?.text === "{");
  return at < 0 ? [] : [tokens[at], ...bracketed(tokens, at + 1)];
}

/**
 * The names that a text uses. This is quicker than cutting it all up.
 * @param {string} text
 */
export const namesIn = (text) => new Set(text.replace(UNSPOKEN, " ").match(/[$@]\w+|\b[a-z_]\w*/gi));

/**
 * Whether a comment is left open.
 * @param {string} text
 */
export const endsInComment = (text) => /^\/\*(?![^]*\*\/)/.test(text.match(UNSPOKEN)?.at(-1) ?? "");
