import assert from "node:assert/strict";
import { test } from "node:test";
import { BLUE, DISC, RED, disc, middleIs, pointAt } from "./disc.js";
import {
  colorAt,
  drop,
  enter,
  eventually,
  exported,
  exportedAsCommanded,
  magnificationIs,
  pixelsOf,
  retype,
  settled,
  text,
  visit,
} from "./harness.js";

const asksBeforeLeaving = (page) =>
  page.evaluate(() => !dispatchEvent(new Event("beforeunload", { cancelable: true })));

const DEEP = `fractal {
  params { $limit = 100 + 10 * $depth; }
  mapping { (-2, -1, 2, 3) => (60, 60) }
  formula {
    z = 0;
    while ($count < $limit && ssq(z) < 4) { z = z ^ 2 + current; }
    set_color(fmod(20 * $count, 256), 0, 0);
  }
}
`;

test("a deep, turned view is exported, commanded and saved alike, and there is a way out", async (t) => {
  const { page, folder, read, run } = await visit(t, ["deep.frm"], { "deep.frm": DEEP }, { width: 900, height: 560 });
  await settled(page);
  const press = (key) =>
    page.$eval(
      "#frame",
      (frame, key) => {
        for (let k = 0; k < 200; k++) frame.dispatchEvent(new KeyboardEvent("keydown", { key }));
      },
      key,
    );
  await press("+");
  await press("-");
  await magnificationIs(page, "×1");
  await press("+");
  await magnificationIs(page, "×1.6e60");
  await page.press("#frame", "ArrowRight");
  await enter(page, "#rotation", "30");
  const pixels = pixelsOf(await exportedAsCommanded(page, folder, "deep.png"));
  assert.ok(new Set(pixels).size > 20);

  assert.ok(await asksBeforeLeaving(page));
  await page.keyboard.press("Control+s");
  await magnificationIs(page, "×1");
  await eventually(() => asksBeforeLeaving(page), false);
  await eventually(() => /\(\$depth \+ 60\.2\d*\)[^]*rotate\(30\)/.test(read("deep.frm")), true);
  run("render", "deep.frm", "--aa", "auto");
  assert.ok(pixels.equals(pixelsOf(read("deep.png", null))));
});

test("the pointer names the point that a turned picture shows", async (t) => {
  const { page } = await disc(t, DISC.replace("[0, 0]", "[1, 0]"));
  await enter(page, "#rotation", "90");
  await settled(page);
  assert.deepEqual([await colorAt(page, 0.5, 0.25), await colorAt(page, 0.75, 0.7)], [RED, BLUE]);
  assert.deepEqual(await pointAt(page, 0.5, 0.25), [1, 0]);
});

test("the time, the seed and the background reach the picture, the export and the command", async (t) => {
  const formula = "set_color(255 * $time, 255 * random(0), 0); if (real(current) < 0) { set_alpha(0); }";
  const { page, folder, read, run } = await disc(t, DISC.replace(/z = current[^]*0, 0\); }/, formula));
  const corner = () => page.$eval("#picture", (canvas) => [...canvas.getContext("2d").getImageData(9, 9, 1, 1).data]);
  assert.deepEqual(await corner(), [0, 0, 0, 0]);
  await page.fill("#extra-seed", "7");
  await page.press("#extra-time", "End");
  await page.fill("#background-color", "#000080");
  await eventually(corner, [0, 0, 128, 255]);
  await eventually(async () => (await colorAt(page, 0.9, 0.5))[0], 255);
  const png = await exportedAsCommanded(page, folder, "disc.png");
  run("render", "disc.frm", "--aa=auto", "--seed=7", "--time=1", "--background=000080");
  assert.ok(pixelsOf(png).equals(pixelsOf(read("disc.png", null))));
});

test("a variable is exported as the command writes it", async (t) => {
  const { page, read, run } = await disc(t);
  run("render", "disc.frm", "--value", "z", "-o", "z.npy");
  assert.ok((await exported(page, "z")).equals(read("z.npy", null)));
});

test("an edit wins over a slider, and a new size keeps the zoom", async (t) => {
  const { page } = await disc(t);
  await page.press("[aria-label='level slider']", "End");
  await middleIs(page, [255, 0, 0]);
  await retype(page, "= 200", "= 90");
  await middleIs(page, [90, 0, 0]);
  await page.click("#zoom-in");
  await retype(page, "200, 200", "3, 200");
  await eventually(() => page.$eval("#picture", (canvas) => canvas.width < 20), true);
  await retype(page, "3, 200", "300, 300");
  await retype(page, "= 90", "= 80");
  await middleIs(page, [80, 0, 0]);
  await magnificationIs(page, "×2");
});

test("a dropped palette becomes the colours, a Fractint file offers its entries, and a false JPEG is refused", async (t) => {
  const { page } = await disc(t);
  await drop(page, "photo.jpg", "JFIF");
  await page.waitForSelector("#toast:has-text('does not open photo.jpg')");
  assert.equal(await text(page), DISC);
  await drop(page, "two.map", "10 20 30\n40 50 60\n");
  await eventually(() => colorAt(page, 0.02, 0.02), [10, 20, 30]);

  await drop(
    page,
    "two.frm",
    "Plain { z = 0 : z = z*z + pixel, |z| <= 4 } Cubed { z = 0 : z = z^3 + pixel, |z| <= 4 }",
  );
  await page.selectOption("#choices", "Cubed");
  await page.click("#choosing .primary");
  await page.waitForSelector("#title:has-text('Cubed')");
  assert.match(await text(page), /z = z \^ 3 \+ pixel;/);
  await settled(page);
});

test("renaming or narrowing a parameter that a slider has set does not freeze the picture", async (t) => {
  const { page } = await disc(t);
  for (const [old, replacement, red] of [
    ["level = 200 in (0, 255);", "red = 200 in (0, 255); $level = 40 in (0, 255);", 40],
    ["40 in (0, 255)", "40 in (0, 50)", 40],
  ]) {
    await page.press("[aria-label='level slider']", "End");
    await middleIs(page, [255, 0, 0]);
    await retype(page, old, replacement);
    await middleIs(page, [red, 0, 0]);
  }
  await page.press("[aria-label='level slider']", "End");
  await retype(page, "$level =", "$other =");
  await retype(page, "$level,", "$other,");
  await middleIs(page, [40, 0, 0]);
});

test("the command for a dropped frame of a film has its time", async (t) => {
  const { page, read, run } = await disc(t, DISC.replace("$level, 0", "$level * $time, 0"));
  run("render", "disc.frm", "--time=0.5", "-o", "frame.png");
  await drop(page, "frame.png", read("frame.png", null));
  await middleIs(page, [100, 0, 0]);
  await page.keyboard.press("Control+s");
  await page.keyboard.press("Enter");
  await page.waitForSelector("#title:text-is('frame.frm')");
  await page.click("#copy-command");
  await page.waitForSelector("#toast:has-text('--time=0.5')");
});

test("a dropped JPEG opens as the location in its comment", async (t) => {
  const { page } = await disc(t);
  const comment = Buffer.from("Re: -0.5\nIm: 0\nZoom: 1\nIterations: 77\n");
  await drop(page, "place.jpg", Buffer.from([0xff, 0xd8, 0xff, 0xfe, 0, comment.length + 2, ...comment, 0xff, 0xd9]));
  await eventually(async () => (await text(page)).includes("$limit = 77"), true);
});
