// All that the page says can be read, and all its controls reached, in a window of any size.

import assert from "node:assert/strict";
import { test } from "node:test";
import { DISC, RED, disc, middleIs } from "./disc.js";
import { drop, enter, eventually, magnificationIs, retype, settled, visit } from "./harness.js";

/** Whether all of an element is in the window, with nothing over its middle, and none of its text cut off. */
const isInSight = (page, selector) =>
  page.$eval(selector, (element) => {
    const { left, top, right, bottom } = element.getBoundingClientRect();
    const isInWindow = left >= 0 && top >= 0 && right <= innerWidth && bottom <= innerHeight;
    const isOnTop = element.contains(document.elementFromPoint((left + right) / 2, (top + bottom) / 2));
    const isWhole = element.scrollWidth <= element.clientWidth + 1 && element.scrollHeight <= element.clientHeight + 1;
    return isInWindow && isOnTop && isWhole;
  });

test("a deep zoom's magnification is whole at any width", async (t) => {
  const { page } = await disc(t);
  await page.$eval("#frame", (frame) => {
    for (let k = 0; k < 400; k++) frame.dispatchEvent(new KeyboardEvent("keydown", { key: "+" }));
  });
  await magnificationIs(page, "×2.6e120");
  await page.click("#stop");
  for (const width of [320, 390, 740, 900, 1024, 1100, 1180, 1280, 1366]) {
    await page.setViewportSize({ width, height: 720 });
    assert.ok(await isInSight(page, "#magnification"), `at ${width}`);
  }
});

test("on a phone, errors and messages are in sight, and buttons fit a finger", async (t) => {
  const { page } = await visit(t, ["disc.frm"], { "disc.frm": DISC }, { width: 390, height: 720 });
  await settled(page);
  await page.click("#copy-command");
  await page.waitForSelector("#toast:has-text('frac render')");
  await drop(page, "a photograph of a whiteboard.jpg", "JFIF");
  await page.waitForSelector("#toast:has-text('does not open')");
  assert.ok(await isInSight(page, "#toast"));

  await retype(page, "mag(", "magg(");
  await page.waitForSelector("#problems .error");
  for (const top of [0, 9999]) {
    await page.$eval("#driver", (driver, top) => driver.scrollTo(0, top), top);
    assert.ok(await isInSight(page, "#problems .error"));
  }
  const heights = await page.$$eval("button", (buttons) =>
    buttons.map((button) => button.offsetHeight).filter(Boolean),
  );
  assert.ok(Math.min(...heights) >= 44);
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
});

test("in a low window, each dialog's buttons are in reach", async (t) => {
  const { page } = await visit(t, ["disc.frm"], { "disc.frm": DISC }, { width: 740, height: 340 });
  await settled(page);
  await page.click("#zoom-in");
  for (const opener of ["#export", "#share", "#save-as", "#open"]) {
    await page.click(opener);
    await page.waitForSelector("dialog[open]");
    assert.ok(await isInSight(page, "dialog[open] .primary"), opener);
    await page.click("dialog[open] .cancel");
  }
});

test("messages show code as code, name no flag, and name the parameter whose value is bad", async (t) => {
  const { page } = await disc(t);
  const isPlain = async (selector) => assert.doesNotMatch(await page.textContent(selector), /`|--\w|frac \w+/);
  await enter(page, "#parameter-level", "1 +");
  await page.keyboard.press("Enter");
  await page.waitForSelector("#problems .error:has-text('in the value of level')");
  await page.click("[aria-label='Reset level']");

  await page.click("#export");
  await page.fill("#export-variable", "nothing");
  await page.click("#export-start");
  await page.waitForSelector("#export-failure code");
  await isPlain("#export-failure");
  await page.keyboard.press("Escape");

  await drop(page, "a.par", "One { reset=2000 type=formula formulafile=none.frm formulaname=cubed }");
  await page.waitForSelector("#toast code:text-is('none.frm')");
  await isPlain("#toast");
  for (const [source, words] of [
    [DISC.replace("params", 'include "none.frm"; params'), "no module"],
    [DISC.replace("$count < 3 && mag(z) < 1", "true"), "does not end"],
  ]) {
    await page.fill("#text", source);
    await page.waitForSelector(`#problems:has-text('${words}')`);
    await isPlain("#problems");
  }
});

test("nothing of the last formula stays when the next one opens", async (t) => {
  const { page } = await disc(t);
  await drop(page, "photo.jpg", "JFIF");
  await page.waitForSelector("#toast:has-text('does not open')");
  await drop(page, "broken.frm", "fractal { nonsense");
  await page.waitForSelector("#problems .error");
  assert.deepEqual(
    [
      await page.textContent("#toast"),
      await page.locator("#stops input, .parameter").count(),
      await page.isHidden("#strip"),
    ],
    ["", 0, true],
  );

  await drop(page, "sound.frm", DISC);
  await middleIs(page, RED);
  await eventually(() => page.locator("#problems li, .stale").count(), 0);
});
