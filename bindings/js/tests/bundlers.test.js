// The package under Vite and esbuild, set up by the manual's own lines.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { browse, pixelsOf } from "../../../tests/studio/harness.js";
import { host } from "../../../tests/studio/site.js";
import { PROJECT, ROOT, run } from "./support.js";

const TOOLS = join(ROOT, "tests/studio/");
const vite = await import(pathToFileURL(createRequire(TOOLS).resolve("vite")));
const esbuild = (cwd, args) => execFileSync(join(TOOLS, "node_modules/.bin/esbuild"), args, { cwd, stdio: "pipe" });

/** Returns the manual's block of code that has this label. */
const manual = (label) =>
  readFileSync(join(ROOT, "docs/browser.md"), "utf8").match(new RegExp(`\`\`\`${label}\n([^]*?)\n\`\`\``))[1];

/** The end of each app. It leaves a promise of a picture's levels, or of an error's message. */
const DRAW = `import { load } from "frac-lang";
globalThis.outcome = load("newton")
  .then((formula) => formula.render({ size: 48 }))
  .then(({ data }) => [...data], ({ message }) => message);`;
const NATIVE = [...pixelsOf(run("render", "newton", "--size=48", "-o", "-"))];

/** Makes the folder of an app that runs `setup` and draws. Its page has a script with these attributes. */
function app(setup, script = 'type="module" src="./main.js"') {
  const folder = mkdtempSync(join(PROJECT, "app-"));
  writeFileSync(join(folder, "main.js"), `${setup}\n${DRAW}`);
  writeFileSync(join(folder, "index.html"), `<script ${script}></script>`);
  return folder;
}

async function outcomeAt(t, url) {
  const page = await (await browse(t))(url);
  await page.waitForFunction(() => "outcome" in globalThis);
  return page.evaluate(() => globalThis.outcome);
}

/** Starts Vite's development server on a free port, and returns its address. */
async function develop(t, root) {
  const server = await vite.createServer({
    root,
    cacheDir: join(root, "node_modules/.vite"),
    logLevel: "silent",
    server: { host: "127.0.0.1", port: 0, fs: { allow: [PROJECT] } },
  });
  t.after(() => server.close());
  return (await server.listen()).resolvedUrls.local[0];
}

test("Vite's development server runs the manual's lines", async (t) => {
  assert.deepEqual(await outcomeAt(t, await develop(t, app(manual("js vite")))), NATIVE);
});

test("without them, the error says what to do", async (t) => {
  assert.match(
    await outcomeAt(t, await develop(t, app(""))),
    /cannot load its WebAssembly .* `fusedUrl` to `configure`/,
  );
});

test("Vite's build runs with the manual's lines and without, and with the worker inlined", async (t) => {
  for (const [setup, build] of [
    [manual("js vite"), {}],
    ["", {}],
    [manual("js vite"), { assetsInlineLimit: (file) => file.endsWith("worker.js") }],
  ]) {
    const root = app(setup);
    await vite.build({ root, base: "./", logLevel: "silent", build });
    assert.deepEqual(await outcomeAt(t, await host(t, join(root, "dist"))), NATIVE);
  }
});

test("esbuild runs the manual's lines, for a page and for Node", async (t) => {
  const folder = app(manual("js esbuild"), 'type="module" src="dist/main.js"');
  esbuild(folder, manual("sh esbuild").split(" ").slice(1));
  assert.deepEqual(await outcomeAt(t, await host(t, folder)), NATIVE);

  await import(pathToFileURL(join(folder, "dist/main.js")));
  const levels = await globalThis.outcome;
  assert.ok(Array.isArray(levels) && levels.length === NATIVE.length, String(levels));
});

test("a plain script, which has no `import.meta`, runs with the files of another origin", async (t) => {
  const files = `${await host(t, PROJECT, { "access-control-allow-origin": "*" })}node_modules/frac-lang/lib`;
  const setup = `import { configure } from "frac-lang";
    configure({ workerUrl: "${files}/worker.js", fusedUrl: "${files}/frac-fused.wasm" });`;
  const folder = app(setup, 'src="bundle.js"');
  esbuild(folder, ["main.js", "--bundle", "--format=iife", "--outfile=bundle.js"]);
  assert.deepEqual(await outcomeAt(t, await host(t, folder)), NATIVE);
});
