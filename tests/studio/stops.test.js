// The editor of gradients with stops.

import assert from "node:assert/strict";
import { test } from "node:test";
import { disc } from "./disc.js";
import { box, colorAt, eventually, pull, serve, settled, text, visit } from "./harness.js";

const SEA = `fractal {
  params { @tint = "#00ff00"; $middle = 0.75 in (0.5, 1); }
  mapping { (0, 0, 1, 1) => (200, 200) }
  colors {
    define sea { stops(cyclic) {
      0: [8, 16, 40];  // Night.
      0.25: @tint;
      true ? $middle : 1: "#fff5e0";
    } }
  }
  formula { smooth = 1; set_color(gradient(sea, real(current) + 1)); }
}
`;
const well = (number) => `[aria-label='Stop ${number} of sea']`;
const wells = (page, count) => eventually(() => page.locator(".stop-list [type=color]").count(), count);

test("a colour is rewritten as it was written, and an expression never", async (t) => {
  const { page } = await disc(t, SEA);
  assert.equal(await page.inputValue(well(2)), "#00ff00");
  assert.equal(await page.locator("#stops input").count(), 0);
  await page.fill(well(1), "#ff8000");
  await page.fill(well(2), "#123456");
  await page.fill(well(3), "#0000ff");
  assert.equal(await text(page), SEA.replace("[8, 16, 40]", "[255, 128, 0]").replace("#fff5e0", "#0000ff"));
  await eventually(() => colorAt(page, 0, 0, ".stop-list canvas"), [255, 128, 0]);
  await eventually(() => page.inputValue(well(2)), "#00ff00");
});

test("a stop moves as far as its neighbours, in one step of undo, unless its place is an expression", async (t) => {
  const { page } = await disc(t, SEA);
  const track = (await box(page, ".stop-list .stops div")).width - 16;
  await pull(page, well(3), [-track / 4, 0]);
  await page.keyboard.press("Escape");
  assert.equal(await text(page), SEA);
  await pull(page, well(2), [0.7 * track, 0]);
  assert.equal(await text(page), SEA.replace("0.25: @tint", "0.75: @tint"));
  await page.keyboard.press("Control+z");
  assert.equal(await text(page), SEA);
  await page.press(well(2), "ArrowLeft");
  assert.equal(await text(page), SEA.replace("0.25: @tint", "0.23: @tint"));
});

test("stops and options come and go, and the rest of the text stays", async (t) => {
  const { page } = await disc(t, SEA);
  await page.click("[title='Add a stop in the widest gap']");
  assert.equal(await text(page), SEA.replace("@tint;\n", '@tint;\n      0.5: "#80fa70";\n'));
  await wells(page, 4);
  await page.press(well(3), "Delete");
  assert.equal(await text(page), SEA);
  await wells(page, 3);

  await page.click(".stop-list canvas", { position: { x: 20, y: 5 } });
  assert.match(await text(page), /Night\.\n {6}0\.\d+: \[\d+, \d+, \d+\];\n {6}0\.25/);
  await wells(page, 4);
  await page.focus(well(2));
  await page.click("[title='Remove the chosen stop']");
  await wells(page, 3);

  await page.getByLabel("oklab").check();
  assert.equal(await text(page), SEA.replace("(cyclic)", "(cyclic, oklab)"));
  await page.waitForSelector(".line .keyword:text-is('oklab')");
  assert.equal(await page.locator(".line .keyword:text-is('smooth')").count(), 0);
  await settled(page);
  await page.getByLabel("oklab").uncheck();
  await settled(page);
  await page.getByLabel("cyclic").uncheck();
  assert.equal(await text(page), SEA.replace("(cyclic)", ""));
});

test("a palette takes the place of the stops, and their options stay", async (t) => {
  const { page } = await disc(t, SEA.replace("(cyclic)", "(smooth, cyclic)"));
  await page.click("#colors summary");
  await page.click("[aria-label=viridis]");
  await wells(page, 16);
  assert.match(await text(page), /define sea { stops\(smooth, cyclic\) {\n {6}0: "#440154";\n {6}0.0625: /);
  await eventually(() => colorAt(page, 0, 0, ".stop-list canvas"), [68, 1, 84]);
});

test("a picture whose cyclic gradient was replaced still wraps", async (t) => {
  const { run, read } = await serve(t, [], { "sea.frm": SEA, "two.map": "200 0 0\n0 0 200\n" });
  run("render", "sea.frm", "--palette", "sea=two.map");
  const { page } = await visit(t, ["sea.png"], { "sea.png": read("sea.png", null) });
  await wells(page, 2);
  assert.match(await text(page), /define sea { stops\(cyclic\) {\s+0: "#c80000";\s+0.5: "#0000c8";\s+} }/);
});
