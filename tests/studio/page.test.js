import assert from "node:assert/strict";
import { test } from "node:test";
import {
  NEEDS_SERVER,
  colorAt,
  drag,
  drop,
  enter,
  eventually,
  exportedAsCommanded,
  retype,
  settled,
  spot,
  text,
  visit,
} from "./harness.js";
import { BLUE, DISC, RED, disc, middleIs, pointAt } from "./disc.js";

test("the picture follows the typing, and stays while the text is broken", async (t) => {
  const { page } = await disc(t);
  assert.deepEqual(await colorAt(page, 0.5, 0.5), RED);
  await retype(page, "= 200", "= 120");
  await middleIs(page, [120, 0, 0]);

  await retype(page, "mag(", "magg(");
  await page.waitForSelector("#problems li:has-text('did you mean mag?')");
  assert.equal(await page.textContent("#highlights .error"), "magg");
  assert.deepEqual(await colorAt(page, 0.5, 0.5), [120, 0, 0]);

  while ((await text(page)) !== DISC) await page.keyboard.press("Control+z");
  await middleIs(page, RED);
  assert.equal(await page.locator("#problems li").count(), 0);
});

test("builtins and the formula's own names are completed and explained", async (t) => {
  const { page } = await disc(t);
  await retype(page, "set_gradient", "set_color_h");
  await page.waitForSelector("#completions li:text-is('set_color_hsv')");
  assert.match(await page.textContent("#help"), /hue, saturation and value/);
  await page.keyboard.press("Tab");
  assert.match(await text(page), /set_color_hsv\(0\);/);
  await retype(page, "$level, 0", "$le");
  await page.waitForSelector("#help:has-text('How red.')");
});

test("dragging, the wheel, a box and keys move the view, and there is a way back", async (t) => {
  const { page } = await disc(t);
  await drag(page, [0.5, 0.5], [0.9, 0.5]);
  assert.deepEqual(await pointAt(page, 0.5, 0.5), [-1.6, 0]);
  await middleIs(page, BLUE);
  await page.click("#back");
  await middleIs(page, RED);
  await page.click("#forward");
  await middleIs(page, BLUE);

  await page.press("#frame", "0");
  await pointAt(page, 0.75, 0.5);
  await page.mouse.wheel(0, -240);
  await eventually(() => pointAt(page, 0.25, 0.5), [0, 0]);
  await page.press("#frame", "0");
  await page.keyboard.down("Shift");
  await drag(page, [0.5, 0.25], [0.75, 0.5]);
  await page.keyboard.up("Shift");
  assert.deepEqual(await pointAt(page, 0.5, 0.5), [0.5, 0.5]);
  await page.press("#frame", "-");
  await page.press("#frame", "ArrowRight");
  assert.deepEqual(await pointAt(page, 0.5, 0.5), [0.7, 0.5]);
});

test("a slider, a picked point and the view are written into the text, and nothing else changes", async (t) => {
  const { page } = await disc(t);
  await page.press("[aria-label='level slider']", "End");
  await middleIs(page, [255, 0, 0]);
  await page.click("#parameters button:text-is('Pick')");
  await page.mouse.click(...(await spot(page, 0.9, 0.5)));
  await middleIs(page, BLUE);
  await page.click("#zoom-in");
  await settled(page);
  const middle = await page.inputValue("#parameter-middle");
  assert.ok(Math.abs(JSON.parse(middle)[0] - 1.6) < 0.02);

  await page.click("#write-back");
  const expected = DISC.replace("= 200", "= 255").replace("[0, 0]", middle).replace("-2, -2, 2, 2", "-1, -1, 1, 1");
  assert.equal(await text(page), expected);
  await page.waitForSelector("#write-back:disabled");
});

test("a gradient stop is edited in the text", async (t) => {
  const { page } = await disc(t);
  await page.fill("[aria-label='Colour 1']", "#ff8000");
  await eventually(() => colorAt(page, 0.02, 0.02), [255, 128, 0]);
  await page.click("[title='Add a stop']");
  assert.equal(await text(page), DISC.replace("[0 0 90] [0 90 0]", "[255 128 0] [0 90 0] [0 90 0]"));
});

test("a click tells why a pixel has the colour that it shows", async (t) => {
  const { page } = await disc(
    t,
    DISC.replace("set_gradient(0);", "set_gradient(0); w = sqrt(-1); set_color(300, 0, 0);"),
  );
  for (const across of [0.6, 0.75]) {
    await page.mouse.click(...(await spot(page, across, 0.5)));
    const color = await page.textContent("#trace-color");
    const pixel = (await page.textContent("#trace h2")).match(/\d+/g).map(Number);
    const shown = await page.$eval(
      "#picture",
      (canvas, [x, y]) => canvas.getContext("2d").getImageData(x, y, 1, 1).data.slice(0, 3).join(", "),
      pixel,
    );
    assert.equal(color, shown);
  }
  await page.mouse.click(...(await spot(page, 0.6, 0.5)));
  await page.waitForSelector("#trace tbody tr:nth-child(5)");
  const story = await page.textContent("#trace");
  for (const line of [
    /after 3 iterations: \$count < 3 on line 10 was false/,
    /first NaN .* sqrt\(-1\)/,
    /300.* was rejected/,
    /line 12 took effect/,
  ]) {
    assert.match(story, line);
  }
  assert.ok(
    await page.$eval("#overlay", (canvas) =>
      canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean),
    ),
  );
});

test("Ctrl-S saves, with the file's own encoding and line ends", NEEDS_SERVER, async (t) => {
  const old = DISC.replaceAll("\n", "\r\n");
  const { page, read } = await disc(t, Buffer.from(old, "latin1"));
  await retype(page, "= 200", "= 7");
  await page.keyboard.press("Control+s");
  await eventually(() => read("disc.frm", "latin1"), old.replace("= 200", "= 7"));
});

test("an outside edit is followed, and neither side is overwritten silently", NEEDS_SERVER, async (t) => {
  const { page, read, write } = await disc(t);
  write("disc.frm", DISC.replace("= 200", "= 50"));
  await middleIs(page, [50, 0, 0]);

  for (const [button, mine, theirs, kept] of [
    ["#take-theirs", 60, 70, 70],
    ["#keep-mine", 80, 90, 80],
  ]) {
    await retype(page, (await text(page)).match(/= \d+/)[0], `= ${mine}`);
    write("disc.frm", DISC.replace("= 200", `= ${theirs}`));
    await page.keyboard.press("Control+s");
    await page.waitForSelector("#conflict");
    assert.deepEqual(
      [await text(page), read("disc.frm")],
      [mine, theirs].map((level) => DISC.replace("= 200", `= ${level}`)),
    );
    await page.click(button);
    await eventually(
      async () => [await text(page), read("disc.frm")],
      Array(2).fill(DISC.replace("= 200", `= ${kept}`)),
    );
  }
});

test("the export and the copied command give the same picture, and dropping it opens its formula", async (t) => {
  const { page, folder } = await disc(t);
  await page.press("[aria-label='level slider']", "End");
  await drag(page, [0.5, 0.5], [0.6, 0.55]);
  await settled(page);
  const exported = await exportedAsCommanded(page, folder, "disc.png");

  await page.click("#library");
  await page.click(".card:has-text('tricorn')");
  await drop(page, "<b>old</b>.png", exported);
  await eventually(() => text(page), DISC);
  await middleIs(page, [255, 0, 0]);
  assert.match(await page.textContent("#title"), /^<b>old<\/b>/);
  assert.equal(await page.locator("img, b").count(), 0);
});

test("an export that is too large says so", async (t) => {
  const { page } = await disc(t);
  await page.click("#export");
  await enter(page, "#export-width", "2000000");
  await page.click("#export-start");
  await page.waitForSelector("#export-failure:has-text('limit')");
});

test("an endless loop does not freeze the page", async (t) => {
  const { page } = await disc(t);
  await retype(page, "$count < 3 && mag(z) < 1", "true");
  await page.waitForSelector("#problems li:has-text('does not end')");
  await retype(page, "true", "$count < 4e9");
  await page.waitForSelector("#status:has-text('rendering')");
  await retype(page, "4e9", "3");
  await eventually(() => colorAt(page, 0.02, 0.02), RED);
});

test("a formula from the gallery is saved under a new name, and never over another file", NEEDS_SERVER, async (t) => {
  const { page, read, run } = await visit(t, [], { "taken.frm": "mine" });
  await page.waitForSelector(".card:has-text('burning-ship') .painted");
  await page.click(".card:has-text('phoenix')");
  await settled(page);
  await page.keyboard.press("Control+s");
  for (const [name, complaint] of [
    ["taken", "already exists"],
    ["../up.frm", "plain name"],
  ]) {
    await page.fill("#file-name", name);
    await page.keyboard.press("Enter");
    await page.waitForSelector(`#naming-failure:has-text('${complaint}')`);
  }
  await page.fill("#file-name", "bird");
  await page.keyboard.press("Enter");
  await page.waitForSelector("#title:text-is('bird.frm')");
  assert.deepEqual([read("taken.frm"), read("bird.frm")], ["mine", run("show", "phoenix")]);
});
