// The TextMate grammar, run by the same libraries as in VS Code.

import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";

const require = createRequire(import.meta.url);
const textmate = require("vscode-textmate");
const oniguruma = require("vscode-oniguruma");

await oniguruma.loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
const grammar = await new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () => require("./frac.tmLanguage.json"),
}).loadGrammar("source.frac");

/** Returns each piece that has a scope, as its text and that scope's first two parts, and the state at the end. */
function scan(text) {
  const pieces = [];
  let state = textmate.INITIAL;
  for (const line of text.split("\n")) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    for (const { startIndex, endIndex, scopes } of tokens.filter(({ scopes }) => scopes.length > 1))
      pieces.push(`${line.slice(startIndex, endIndex)} ${scopes.at(-1).split(".", 2).join(".")}`);
    state = ruleStack;
  }
  return { pieces, state };
}

test("each kind of token has its scope", () => {
  for (const [text, ...expected] of [
    ["formula {", "formula keyword.other"],
    ["if (true)", "if keyword.control", "true constant.language"],
    ["sin(z) sine(z) sin", "sin support.function", "sine entity.name"],
    [
      "$count $counter @tint current",
      "$count support.variable",
      "$counter variable.other",
      "@tint variable.other",
      "current support.variable",
    ],
    ["function $f(", "function keyword.other", "$f entity.name"],
    ["f''(z)", "f entity.name"],
    ["1.5e-3i 0xff .5 z2", "1.5e-3i constant.numeric", "0xff constant.numeric", ".5 constant.numeric"],
    ["# sin(z)", "# sin(z) comment.line"],
    ["stops(smooth, oklab) {", "stops keyword.other", "smooth keyword.other", "oklab keyword.other"],
    ["stops(z); smooth; step(z)", "stops entity.name", "step support.function"],
    ["step; colors; $if", "$if variable.other"],
    [
      "in (0, 1) step 1",
      "in keyword.other",
      "0 constant.numeric",
      "1 constant.numeric",
      "step keyword.other",
      "1 constant.numeric",
    ],
  ]) {
    assert.deepEqual(scan(text).pieces, expected, text);
  }
  assert.ok(scan('/* sin(z)\n if */ "// 1"').pieces.every((piece) => / (comment.block|string.quoted)$/.test(piece)));
});

test("every bundled formula ends outside any comment or string", () => {
  const folder = join(import.meta.dirname, "../../formulas");
  for (const name of readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".frm"))) {
    const { pieces, state } = scan(readFileSync(join(folder, name), "utf8"));
    assert.ok(state.depth === 1 && pieces.some((piece) => piece.endsWith("keyword.other")), name);
  }
});
