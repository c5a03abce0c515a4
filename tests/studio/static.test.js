// What only the static studio does. It runs if STATIC names one.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { DISC, RED, disc, middleIs } from "./disc.js";
import { STATIC, downloaded, drop, eventually, magnificationIs, retype, text, visit } from "./harness.js";

const options = { skip: !STATIC && "STATIC is not set" };

/** Gives the JSON of all that the browser has stored. */
const stored = (page) =>
  page.evaluate(async () => JSON.stringify(await (await import(new URL("studio/drafts.js", location.href))).list()));
const draftHas = (page, words) => eventually(async () => (await stored(page)).includes(words), true);

test("a file is chosen in the browser, and saved as a download", options, async (t) => {
  const { page, folder } = await visit(t, [], { "disc.frm": Buffer.from(DISC, "latin1") });
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), page.click("#open")]);
  await chooser.setFiles(join(folder, "disc.frm"));
  await middleIs(page, RED);
  await retype(page, "= 200", "= 7");
  assert.equal(String(await downloaded(page, () => page.click("#save"))), DISC.replace("= 200", "= 7"));
  await page.waitForSelector("#title:text-is('disc.frm')");
});

test("the next page brings back the text, the values and the view", options, async (t) => {
  const { page, open, url } = await disc(t);
  await page.click("#zoom-in");
  await page.press("[aria-label='level slider']", "End");
  await retype(page, "How red.", "Mine.");
  await draftHas(page, "Mine.");

  const next = await open(url);
  await next.waitForSelector(".card");
  await drop(next, "disc.frm", DISC);
  await next.waitForSelector("#restored");
  await middleIs(next, [255, 0, 0]);
  await magnificationIs(next, "×2");
  // The second page goes its own way, and the first keeps its draft.
  await retype(next, "Mine.", "Other.");
  await draftHas(page, "Other.");
  await draftHas(page, "Mine.");
});

test("a text that was saved stays in the browser, in case the download was called off", options, async (t) => {
  const { page, open, url } = await visit(t, ["tricorn"]);
  await eventually(async () => (await text(page)).includes("fractal {"), true);
  await retype(page, "fractal {", "/* mine */ fractal");
  await page.click("#save");
  await page.fill("#file-name", "bird");
  const saved = String(await downloaded(page, () => page.keyboard.press("Enter")));
  await draftHas(page, "bird.frm");

  const next = await open(url);
  await next.waitForSelector(".card");
  await next.click("#open");
  const offered = () => next.locator("#choices option").allTextContents();
  await eventually(offered, ["A file on this computer…", "bird.frm (kept in this browser)"]);
  await next.selectOption("#choices", { index: 1 });
  await next.keyboard.press("Enter");
  await eventually(() => text(next), saved);
});

test("a browser with no fused multiply-add draws, and says that it has none", options, async (t) => {
  const { page, open, url } = await disc(t);
  assert.ok(await page.isHidden("#inexact"));
  const asked = [];
  const plain = await open(url, (page) => {
    page.on("request", (request) => asked.push(request.url()));
    return page.addInitScript(() => (WebAssembly.validate = () => false));
  });
  await plain.waitForSelector(".card");
  await drop(plain, "disc.frm", DISC);
  await middleIs(plain, RED);
  assert.ok(await plain.isVisible("#inexact"));
  assert.deepEqual(
    asked.filter((url) => url.endsWith(".wasm")),
    [`${url}lib/frac-unfused.wasm`],
  );
});
