// What the page says that it has saved, exported or copied is what it shows.

import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { DISC, disc, middleIs } from "./disc.js";
import {
  IS_FIREFOX,
  NEEDS_SERVER,
  STATIC,
  copied,
  downloaded,
  drop,
  enter,
  eventually,
  exported,
  fragmentOf,
  pixelsOf,
  reload,
  retype,
  saveAs,
  shell,
  spot,
  text,
  visit,
} from "./harness.js";

const USER = `fractal { include "parts/red.frm"; mapping { (0, 0, 1, 1) => (4, 4) } formula { set_color($red(), 0, 0); } }`;
const RED_MODULE = `include "level.frm"; function $red() = $level();`;
const level = (value) => `function $level() = ${value};`;

/** Returns the red of a file's first pixel, as the command renders it. */
function renderedRed({ run, read }, name) {
  run("render", name, "-o", "rendered.png");
  return pixelsOf(read("rendered.png", null))[0];
}

/** Opens a link, and waits until the files that are saved from it are in the folder. */
async function saveLink(studio, recipe, red, files) {
  await studio.page.evaluate((fragment) => (location.hash = fragment), fragmentOf({ name: "gift", recipe }));
  await middleIs(studio.page, [red, 0, 0]);
  await saveAs(studio.page, "mine.frm");
  await eventually(
    () => files.every((name) => existsSync(join(studio.folder, name)) && studio.read(name) !== ""),
    true,
  );
}
const NEEDS_DOWNLOADS = { skip: STATIC && IS_FIREFOX && "Playwright is not told of Firefox's downloads" };

test("a value that is still being typed is saved, and Esc takes it back", NEEDS_DOWNLOADS, async (t) => {
  const { page, read } = await disc(t);
  await enter(page, "#parameter-level", "99");
  await page.keyboard.press("Escape");
  assert.equal(await page.inputValue("#parameter-level"), "200");

  await enter(page, "#parameter-level", "12");
  await page.keyboard.press("Control+s");
  await page.waitForSelector("#toast:has-text('Saved')");
  await eventually(() => read("disc.frm"), DISC.replace("= 200", "= 12"));
  // Leaving the box does not set the value a second time.
  await page.focus("#frame");
  await middleIs(page, [12, 0, 0]);
  assert.ok(await page.isDisabled("#write-back"));

  await enter(page, "#parameter-level", "1 +");
  await page.keyboard.press("Control+s");
  await page.waitForSelector("#toast:has-text('but not the view and the values: mend the errors')");
});

test("overwriting another program's change saves the view too", NEEDS_SERVER, async (t) => {
  const { page, read, write } = await disc(t);
  await retype(page, "= 200", "= 60");
  await page.click("#zoom-in");
  write("disc.frm", DISC.replace("= 200", "= 70"));
  await page.click("#keep-mine");
  await eventually(() => read("disc.frm"), DISC.replace("= 200", "= 60").replace("-2, -2, 2, 2", "-1, -1, 1, 1"));
});

test("Save as that is called off leaves the text alone", async (t) => {
  const { page } = await disc(t);
  await page.click("#zoom-in");
  await page.click("#save-as");
  await page.click("#naming .cancel");
  assert.equal(await text(page), DISC);
});

test("Save as brings a file's modules along, and then follows those", NEEDS_SERVER, async (t) => {
  const files = { "old/a.frm": USER, "old/parts/red.frm": RED_MODULE, "old/parts/level.frm": level(70) };
  const studio = await visit(t, ["old/a.frm"], files);
  await middleIs(studio.page, [70, 0, 0]);
  await saveAs(studio.page, "b.frm");
  assert.deepEqual([studio.read("b.frm"), renderedRed(studio, "b.frm")], [USER, 70]);
  studio.write("parts/level.frm", level(80));
  await middleIs(studio.page, [80, 0, 0]);

  // Modules that are in place already are not copied again.
  await saveAs(studio.page, "c.frm");
  assert.deepEqual(readdirSync(studio.folder), ["b.frm", "c.frm", "old", "parts", "rendered.png"]);
});

test("a link's modules are saved with it, and replace no file", NEEDS_DOWNLOADS, async (t) => {
  const studio = await visit(t, [], { "parts/red.frm": "function $red() = 1;" });
  const modules = { "parts/red.frm": RED_MODULE, "1:level.frm": level(70) };
  await saveLink(studio, { format: 3, source: USER, modules }, 70, ["mine.frm", "mine-red.frm", "mine-level.frm"]);
  assert.deepEqual([renderedRed(studio, "mine.frm"), studio.read("parts/red.frm")], [70, "function $red() = 1;"]);
  await middleIs(studio.page, [70, 0, 0]);
  assert.equal(await text(studio.page), studio.read("mine.frm"));
});

test("a bundled module of another release is saved as a file", NEEDS_DOWNLOADS, async (t) => {
  const studio = await visit(t);
  const recipe = {
    format: 3,
    source: USER.replace("parts/red.frm", "blend"),
    modules: { blend: "function $red() = 44;" },
  };
  await saveLink(studio, recipe, 44, ["mine.frm", "mine-blend.frm"]);
  assert.equal(renderedRed(studio, "mine.frm"), 44);
});

test("Export remembers its choices, and both commands make the same file", async (t) => {
  const { page, folder, read } = await disc(t);
  await page.click("#export");
  await enter(page, "#export-width", "60");
  await enter(page, "#export-height", "20");
  await enter(page, "#export-aa", "2");
  const command = await copied(page, "#export-copy");
  const png = await downloaded(page, () => page.click("#export-start"));
  assert.equal(pixelsOf(png).length, 4 * 60 * 20);
  shell(command, folder);
  assert.ok(pixelsOf(png).equals(pixelsOf(read("disc.png", null))));

  await reload(page);
  await middleIs(page, [200, 0, 0]);
  // The server sees that the first command's picture is there now.
  assert.equal(await copied(page), STATIC ? command : command.replace("disc.png", "disc-2.png"));
  assert.ok((await exported(page)).equals(png));

  const values = await exported(page, "z");
  const forValues = await copied(page);
  shell(forValues, folder);
  assert.ok(values.equals(read(forValues.split(" ").at(-1), null)));
});

test("a picture of 16 bits is exported with 16, and its command does not write over it", NEEDS_DOWNLOADS, async (t) => {
  const { page, folder, read, run } = await disc(t);
  run("render", "disc.frm", "--depth=16", "--size=20", "-o", "deep.png");
  const original = read("deep.png", null);
  await drop(page, "deep.png", original);
  await page.waitForSelector("#title:has-text('deep.png')");
  const bitsOf = (png) => png[24];
  assert.equal(bitsOf(await exported(page)), 16);

  await saveAs(page, "deep.frm");
  await eventually(() => existsSync(join(folder, "deep.frm")) && read("deep.frm") !== "", true);
  shell(await copied(page), folder);
  assert.deepEqual([bitsOf(read("deep-2.png", null)), read("deep.png", null).equals(original)], [16, true]);
});

test("with no clipboard, the command is shown to be copied by hand", async (t) => {
  const { page } = await disc(t);
  await page.evaluate(() => Object.defineProperty(navigator, "clipboard", { value: undefined }));
  await page.click("#copy-command");
  await page.waitForSelector("#export-failure:has-text('clipboard')");
  assert.equal(await page.inputValue("#export-command"), "frac render disc.frm --aa auto -o disc.png");
});

test("a pixel is named with the picture's size, and the command traces the same point", async (t) => {
  const { page, folder } = await disc(
    t,
    DISC.replace("set_gradient(0);", "set_gradient(real(current) > 1 ? 0 / 0 : 0);"),
  );
  const size = await page.$eval("#picture", ({ width, height }) => `${width}×${height}`);
  assert.equal(await page.textContent("#canvas-size"), size);
  const [, column, row] = (await page.textContent("#problems")).match(new RegExp(`pixel (\\d+),(\\d+) of ${size}`));
  await page.click("#problems button");
  await page.waitForSelector(`#trace h2:has-text('Pixel ${column}, ${row} of ${size}')`);

  await page.mouse.click(...(await spot(page, 0.6, 0.3)));
  await page.check("#digits");
  const { point } = JSON.parse(shell(`${await copied(page, "#trace-command")} --json`, folder));
  assert.ok((await page.textContent("#trace")).includes(`at [${point.join(", ")}]`));
});

test("a drop does not change the formula behind a dialog", async (t) => {
  const { page } = await disc(t);
  await page.click("#export");
  await page.waitForSelector("#exporting[open]");
  await drop(page, "other.frm", DISC.replace("= 200", "= 7"));
  await page.waitForSelector("#toast:has-text('Close the dialog')");
  assert.equal(await text(page), DISC);
});
