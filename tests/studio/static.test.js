// What only the static studio does. It runs if STATIC names one.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { DISC, RED, disc, middleIs } from "./disc.js";
import {
  STATIC,
  browse,
  draftHas,
  downloaded,
  settled,
  drop,
  eventually,
  magnificationIs,
  retype,
  text,
  visit,
} from "./harness.js";

const options = { skip: !STATIC && "STATIC is not set" };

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
  await draftHas({ page }, "Mine.");

  const next = await open(url);
  await next.waitForSelector(".card");
  await drop(next, "disc.frm", DISC);
  await next.waitForSelector("#restored");
  await middleIs(next, [255, 0, 0]);
  await magnificationIs(next, "×2");
  // The second page goes its own way, and the first keeps its draft.
  await retype(next, "Mine.", "Other.");
  await draftHas({ page }, "Other.");
  await draftHas({ page }, "Mine.");
});

test("a text that was saved stays in the browser, in case the download was called off", options, async (t) => {
  const { page, open, url } = await visit(t, ["tricorn"]);
  await eventually(async () => (await text(page)).includes("fractal {"), true);
  await retype(page, "fractal {", "/* mine */ fractal");
  await page.click("#save");
  await page.fill("#file-name", "bird");
  const saved = String(await downloaded(page, () => page.keyboard.press("Enter")));
  await draftHas({ page }, "bird.frm");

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

test("the browser is asked to keep the drafts, once there is one", options, async (t) => {
  const { page } = await disc(t);
  await page.evaluate(() => {
    window.requests = 0;
    navigator.storage.persist = async () => ++window.requests > 0;
  });
  await retype(page, "How red.", "Mine.");
  await draftHas({ page }, "Mine.");
  assert.equal(await page.evaluate(() => window.requests), 1);
});

test("it says that it is loading, and why it cannot", options, async (t) => {
  const { open, url } = await visit(t);
  let arrive;
  const arrived = new Promise((resolve) => (arrive = resolve));
  const slow = await open(url, (page) => page.route("**/*.wasm", (route) => arrived.then(() => route.continue())));
  await slow.waitForSelector("#loading:has-text('Loading')");
  arrive();
  await slow.waitForSelector(".card");
  assert.ok(await slow.isHidden("#loading"));

  const missing = await open(url, (page) => page.route("**/*.wasm", (route) => route.fulfill({ status: 404 })));
  await missing.waitForSelector("#loading:has-text('did not arrive')");
  const old = await open(url, (page) => page.addInitScript(() => delete Array.prototype.toSorted));
  await old.waitForSelector("#loading:has-text('too old')");
});

test("opened from the disk, it says that it needs a web server", options, async (t) => {
  const page = await (await browse(t))(pathToFileURL(join(STATIC, "index.html")).href);
  await page.waitForSelector("#loading:has-text('web server')");
});

test("once loaded, it starts new workers without the network", options, async (t) => {
  const { page, stop } = await disc(t);
  await stop();
  // Each picture that is given up ends its workers, until none of those that were started with the network is left.
  for (let round = 0; round < 3; round++) {
    await page.fill(
      "#text",
      DISC.replace("z = current", "for ($k = 0; $k < 4e9; $k++) { middle = sin(middle + current); } z = current"),
    );
    await page.waitForSelector("#progress");
    await page.fill("#text", DISC);
    await settled(page);
  }
  await page.fill("#text", DISC.replace("= 200", "= 7"));
  await middleIs(page, [7, 0, 0]);
});
