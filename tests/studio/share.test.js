import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { DISC, disc, middleIs } from "./disc.js";
import {
  NEEDS_SERVER,
  STATIC,
  eventually,
  exported,
  fragmentOf,
  magnificationIs,
  pixelsOf,
  text,
  visit,
} from "./harness.js";

/** Returns the link that Share copies. */
async function share(page) {
  await page.click("#share");
  await page.waitForSelector("#sharing[open]");
  if (!STATIC && !(await page.inputValue("#share-address")))
    await page.fill("#share-address", "https://example.org/f/");
  const link = await page.inputValue("#share-link");
  await page.click("#sharing .primary");
  await page.waitForSelector("#toast:has-text('Copied the link')");
  return link;
}

test("a link opens a copy with the same text, values, seed and deep view", async (t) => {
  const noisy = DISC.replace("$level, 0, 0", "$level, 255 * random(0), 0");
  const { page, open, url } = await disc(t, noisy);
  await page.press("[aria-label='level slider']", "End");
  await page.fill("#extra-seed", "18446744073709551615");
  await page.$eval("#frame", (frame) => {
    for (const key of [...Array(100).fill("+"), "ArrowRight", "."])
      frame.dispatchEvent(new KeyboardEvent("keydown", { key }));
  });
  await magnificationIs(page, "×1.3e30");
  const [base, fragment] = (await share(page)).split("#");
  assert.equal(base, STATIC ? url : "https://example.org/f/");
  const pixels = pixelsOf(await exported(page));

  const other = await open(`${url}#${fragment}`);
  await magnificationIs(other, "×1.3e30");
  assert.deepEqual([await text(other), await other.textContent("#title")], [noisy, "disc • no file yet"]);
  assert.ok(pixelsOf(await exported(other)).equals(pixels));
  assert.equal((await share(other)).split("#")[1], fragment);
});

test("the address of the static studio is asked once, and the next studio knows it", NEEDS_SERVER, async (t) => {
  const { page, open, start, stop } = await disc(t);
  await page.click("#share");
  await page.fill("#share-address", "javascript:alert(1)");
  assert.equal(await page.inputValue("#share-link"), "");
  await page.keyboard.press("Escape");
  const link = await share(page);
  await stop();
  const next = await open(await start(["disc.frm"]));
  await next.click("#share");
  await eventually(() => next.inputValue("#share-link"), link);
});

test("a link of format 1 opens, also in a page that is open already", async (t) => {
  const { page } = await disc(t);
  const fragment = readFileSync(join(import.meta.dirname, "../stored/link-1.txt"), "utf8").trim();
  await page.evaluate((fragment) => (location.hash = fragment), fragment);
  await middleIs(page, [0, 77, 0]);
  await magnificationIs(page, "×4");
  await page.click("#library");
  await page.click(".card:has-text('tricorn')");
  await eventually(() => page.evaluate(() => location.hash), "");
});

test("a link that is typed while the page is starting opens", NEEDS_SERVER, async (t) => {
  const { open, url } = await visit(t);
  const typeMeanwhile = (fragment) => {
    const send = fetch;
    window.fetch = (route, request) => {
      if (route === "first") location.hash = fragment;
      return send(route, request);
    };
  };
  const fragment = fragmentOf({ name: "early", recipe: { source: DISC } });
  await middleIs(await open(url, (page) => page.addInitScript(typeMeanwhile, fragment)), [200, 0, 0]);
});

test("a stranger's link is only text, keeps to the limits, and can be stopped", async (t) => {
  const { open, url } = await visit(t);
  const follow = (source) =>
    open(`${url}#${fragmentOf({ name: "<img src=x>", recipe: { source, max_passes: 1e15, file: 0 } })}`);
  const endless = await follow(DISC.replace("$count < 3 && mag(z) < 1", "true"));
  await endless.waitForSelector("#problems li:has-text('does not end')");
  assert.match(await endless.textContent("#title"), /^<img src=x>/);
  assert.equal(await endless.locator("img").count(), 0);

  const slow = await follow(
    DISC.replace("z = current - middle;", "z = 0; for ($k = 0; $k < 4e9; $k++) { z = sin(z + $k * current); }"),
  );
  await slow.waitForSelector("#status:has-text('rendering')");
  await slow.click("#stop");
  await slow.waitForSelector("#status:text-is('stopped')");
  await slow.fill("#text", DISC);
  await middleIs(slow, [200, 0, 0]);
});

test("a link opens with the punctuation of a sentence after it", async (t) => {
  const { open, url } = await visit(t);
  for (const tail of [".", ").", "%3E", "”,"]) {
    const page = await open(`${url}#${fragmentOf({ name: "a", recipe: { source: DISC } })}${tail}`);
    await eventually(() => text(page), DISC);
    await page.close();
  }
});

test("a link that cannot be read says why", async (t) => {
  const { open, url } = await visit(t);
  const whole = fragmentOf({ name: "a", recipe: { source: DISC } });
  for (const [fragment, cause] of [
    [whole.slice(0, -3), "damaged or cut short"],
    [whole.slice(0, -8), "damaged or cut short"],
    [whole.replace("frac1", "frac2"), "a newer frac may read it"],
    [fragmentOf({ name: "a", recipe: { source: " ".repeat(20e6) } }), "more than the limit"],
  ]) {
    const page = await open(`${url}#${fragment}`);
    await page.waitForSelector(`#broken:has-text('${cause}')`);
    await page.waitForSelector("#gallery .card");
    await page.close();
  }
});
