// The installed package in Chromium, whose pixels must be the command's.

import assert from "node:assert/strict";
import { cpSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { browse, eventually, pixelsOf } from "../../../tests/studio/harness.js";
import { host } from "../../../tests/studio/site.js";
import { PROJECT, ROOT, run } from "./support.js";

const BLANK = `<script type="module">import * as frac from "./node_modules/frac-lang/lib/index.js"; window.frac = frac;</script>`;

/** Opens a page in the project's folder. `prepare` is given the page before it loads. */
async function visit(t, html = BLANK, prepare = undefined) {
  writeFileSync(join(PROJECT, "index.html"), html);
  return (await browse(t))(await host(t, PROJECT), prepare);
}

/** Returns the levels of the picture that the command renders. */
const native = (...args) => [...pixelsOf(run("render", ...args, "-o", "-"))];

test("the manual's ten lines put a zoomable fractal on a page", async (t) => {
  const lines = readFileSync(join(ROOT, "docs/browser.md"), "utf8").match(/```html\n([^]*?)\n```/)[1];
  assert.ok(lines.split("\n").length <= 10);
  const page = await visit(t, lines);
  const shows = (...flags) => {
    const row = native("mandelbrot", "--size=601x401", ...flags).slice(4 * 601 * 150, 4 * 601 * 151);
    return eventually(
      () => page.$eval("canvas", (canvas) => [...canvas.getContext("2d").getImageData(0, 150, 601, 1).data]),
      row,
    );
  };
  await shows();
  await page.click("canvas", { position: { x: 300, y: 200 } });
  await shows("--zoom=4");
});

test("every bundled formula and deep case has the native pixels", async (t) => {
  const page = await visit(t);
  assert.ok(await page.evaluate(() => window.frac.isExact()));
  for (const { name } of await page.evaluate(() => window.frac.library())) {
    const ours = page.evaluate(
      async (name) => [...(await (await window.frac.load(name)).render({ size: 48 })).data],
      name,
    );
    assert.deepEqual(await ours, native(name, "--size=48"), name);
  }
  for (const name of readdirSync(join(ROOT, "tests/deep")).filter((name) => name.endsWith(".frm"))) {
    const path = join(ROOT, "tests/deep", name);
    const png = run("render", path, ...readFileSync(path, "utf8").split("\n")[0].split(" ").slice(1), "-o", "-");
    const ours = page.evaluate(
      async (png) => [...(await (await window.frac.compile(Uint8Array.from(png))).render()).data],
      [...png],
    );
    assert.deepEqual(await ours, [...pixelsOf(png)], name);
  }
});

test("a deep view that adapts its limit and colours is the same on any number of workers", async (t) => {
  const page = await visit(t);
  const options = { size: [260, 200], center: [0, 1], zoom: "1e400", rotate: 30, aa: 2, palette: "magma" };
  const expected = native(
    "mandelbrot",
    "--size=260x200",
    "--center=0,1",
    "--zoom=1e400",
    "--rotate=30",
    "--aa=2",
    "--palette=magma",
  );
  for (const threads of [1, 3]) {
    const ours = await page.evaluate(
      async (options) => {
        const into = new ImageData(260, 200);
        return (await (await window.frac.load("mandelbrot")).render({ ...options, into })) === into && into.data.join();
      },
      { ...options, threads },
    );
    assert.ok(ours === expected.join(), `on ${threads}`);
  }
});

test("an engine with no relaxed SIMD is told that it is not exact", async (t) => {
  const page = await visit(t, BLANK, (page) => page.addInitScript(() => (WebAssembly.validate = () => false)));
  const [isExact, data] = await page.evaluate(async () => [
    await window.frac.isExact(),
    [...(await (await window.frac.load("newton")).render({ size: 48 })).data],
  ]);
  const theirs = native("newton", "--size=48");
  assert.ok(!isExact && data.filter((level, k) => level === theirs[k]).length > 0.99 * theirs.length);
});

test("a picture is drawn and aborted without what the oldest browsers lack", async (t) => {
  const removeRecent = () => {
    for (const [owner, ...names] of [
      [AbortSignal, "any", "timeout"],
      [Promise, "withResolvers", "try"],
      [URL, "canParse", "parse"],
      [Object, "groupBy"],
      [Map, "groupBy"],
      [Array, "fromAsync"],
      [Array.prototype, "toSorted", "toReversed", "toSpliced", "with", "findLast", "findLastIndex"],
      [Response.prototype, "bytes"],
      [ArrayBuffer.prototype, "transfer"],
    ])
      for (const name of names) delete owner[name];
  };
  const page = await visit(t, BLANK, (page) => page.addInitScript(removeRecent));
  const [data, reason] = await page.evaluate(async () => {
    const formula = await window.frac.load("newton");
    const stop = new AbortController();
    const { data } = await formula.render({ size: 48, signal: stop.signal });
    const aborted = formula.render({ size: 2000, signal: stop.signal, onProgress: () => stop.abort("enough") });
    return [[...data], await aborted.catch((reason) => reason)];
  });
  assert.deepEqual([data, reason], [native("newton", "--size=48"), "enough"]);
});

test("deep nesting meets frac's limit before the stack's", async (t) => {
  cpSync(join(import.meta.dirname, "nesting.js"), join(PROJECT, "nesting.js"));
  const page = await visit(t);
  const { overflow, next, ...outcomes } = await page.evaluate(async () => {
    const { NESTINGS, chain } = await import(new URL("nesting.js", location.href));
    const attempt = (source, options) =>
      window.frac
        .compile(source)
        .then((formula) => formula.render({ size: 4, onWarning() {}, ...options }))
        .then(
          () => "drawn",
          ({ kind, message }) => `${kind}: ${message.slice(0, 90)}`,
        );
    const outcomes = { chain: [await attempt(chain(5000)), await attempt(chain(100), { zoom: 1e30 })] };
    for (const [name, write] of Object.entries(NESTINGS))
      outcomes[name] = [
        await attempt(write(240)),
        await attempt(write(240), { zoom: 1e30 }),
        await attempt(write(5000)),
      ];
    return { ...outcomes, overflow: await attempt(chain(5000), { zoom: 1e30 }), next: await attempt(chain(1)) };
  });
  // No limit of frac's bounds a chain in a deep zoom, so the stack's own end must be an error like any other.
  assert.match(overflow, /^limit: this needs more stack/);
  assert.equal(next, "drawn");
  for (const [name, [shallow, deep, beyond]] of Object.entries(outcomes)) {
    assert.deepEqual([shallow, deep], ["drawn", "drawn"], JSON.stringify(outcomes, null, 1));
    if (beyond) assert.match(beyond, /^formula: .*(levels|deep)/, name);
  }
});
