// A reload, Back, and Open all find the user's work again.

import assert from "node:assert/strict";
import { test } from "node:test";
import { DISC, RED, disc, middleIs } from "./disc.js";
import {
  STATIC,
  colorAt,
  draftHas,
  drop,
  eventually,
  fragmentOf,
  magnificationIs,
  openNamed,
  reload,
  retype,
  saveAs,
  storedDrafts,
  text,
  visit,
} from "./harness.js";

const go = (page, steps) => page.evaluate((steps) => history.go(steps), steps);

test("a reload shows what was open, and Back and Forward lead to the library and from it", async (t) => {
  const studio = await visit(t);
  const { page } = studio;
  await page.click(".card:has-text('tricorn')");
  await page.waitForSelector("#title:has-text('tricorn')");
  await retype(page, "fractal {", "/* mine */ fractal");
  await draftHas(studio, "mine */ fractal");
  const edited = await text(page);

  await reload(page);
  await page.waitForSelector("#restored");
  assert.equal(await text(page), edited);
  await go(page, -1);
  await page.waitForSelector("#gallery");
  await reload(page);
  await page.waitForSelector("#gallery");
  await go(page, 1);
  await eventually(() => text(page), edited);
});

test("after a link has been saved, a reload shows what was saved", async (t) => {
  const { open, url } = await visit(t);
  const page = await open(`${url}#${fragmentOf({ name: "gift", recipe: { source: DISC } })}`);
  await middleIs(page, RED);
  await reload(page);
  await middleIs(page, RED);
  assert.match(await page.evaluate(() => location.hash), /^#frac1-/);

  await retype(page, "= 200", "= 7");
  await saveAs(page, "mine.frm");
  await reload(page);
  await middleIs(page, [7, 0, 0]);
  assert.deepEqual([await page.textContent("#title"), await page.evaluate(() => location.hash)], ["mine.frm", ""]);
});

test("a seed alone is a draft, also once the formula is saved", async (t) => {
  const studio = await disc(t, DISC.replace("$level, 0", "$level, 255 * random(0)"));
  const { page } = studio;
  await page.fill("#extra-seed", "77");
  await draftHas(studio, '"seed":77');
  await page.click("#save");
  await page.waitForSelector("#toast:has-text('does not hold the seed')");
  await draftHas(studio, '"seed":77');
  await reload(page);
  await eventually(() => page.inputValue("#extra-seed"), "77");
});

test("a draft of one picture is no draft of another with the same name and formula", async (t) => {
  const studio = await disc(t);
  const { page, read, run } = studio;
  const [dim, bright] = [30, 90].map((level) => {
    run("render", "disc.frm", "--set", `level=${level}`, "--size=20", "-o", "a.png");
    return read("a.png", null);
  });
  await drop(page, "a.png", dim);
  await middleIs(page, [30, 0, 0]);
  await page.click("#zoom-in");
  await draftHas(studio, "a.png");

  await drop(page, "a.png", bright);
  await middleIs(page, [90, 0, 0]);
  await magnificationIs(page, "×1");
  await drop(page, "a.png", dim);
  await middleIs(page, [30, 0, 0]);
  await magnificationIs(page, "×2");
});

test("Open shows the time and the picture of what is kept, and removes it", async (t) => {
  const studio = await visit(t);
  const { page } = studio;
  await page.waitForSelector(".card");
  const label = (name) => `${name} (${STATIC ? "kept in this browser" : "never saved"})`;
  for (const [name, level] of [
    ["one.frm", 30],
    ["two.frm", 60],
  ]) {
    await drop(page, name, DISC);
    await page.waitForSelector(`#title:has-text('${name}')`);
    await retype(page, "= 200", `= ${level}`);
    await middleIs(page, [level, 0, 0]);
  }
  await openNamed(page, label("one.frm"));
  await middleIs(page, [30, 0, 0]);

  // The second to go is the draft of the formula that is open.
  page.on("dialog", (dialog) => dialog.accept());
  await page.click("#open");
  for (const [name, level, left] of [
    ["two.frm", 60, 1],
    ["one.frm", 30, 0],
  ]) {
    await page.selectOption("#choices", label(name));
    await eventually(() => colorAt(page, 0.5, 0.5, "#kept-picture"), [level, 0, 0]);
    assert.match(await page.textContent("#kept-time"), /\d:\d\d/);
    await page.click("#kept-remove");
    await eventually(async () => (await storedDrafts(studio)).length, left);
    await eventually(() => page.locator("#choices option[data-time]").count(), left);
  }
  await middleIs(page, RED);
});
