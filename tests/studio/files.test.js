import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, readdirSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { PNG } from "pngjs";
import { DISC, RED, disc, middleIs } from "./disc.js";
import {
  NEEDS_SERVER,
  draftHas,
  drop,
  colorAt,
  eventually,
  magnificationIs,
  openNamed,
  retype,
  settled,
  storedDrafts,
  text,
  visit,
} from "./harness.js";

test(
  "the next studio brings back the text, the values and the view, and leaves the file alone",
  NEEDS_SERVER,
  async (t) => {
    const { page, home, folder, open, read, start, stop } = await disc(t);
    await page.click("#zoom-in");
    await page.press("[aria-label='level slider']", "End");
    await retype(page, "How red.", "Mine.");
    await draftHas({ home }, "Mine.");
    await stop();
    await page.keyboard.type("!");
    await page.waitForSelector("#stranded:has-text('only in this page')");

    const next = await open(await start(["./disc.frm"]));
    await next.waitForSelector("#restored");
    await middleIs(next, [255, 0, 0]);
    await magnificationIs(next, "×2");
    assert.deepEqual(
      [await text(next), read("disc.frm"), readdirSync(folder)],
      [DISC.replace("How red.", "Mine."), DISC, ["disc.frm"]],
    );
    await next.keyboard.press("Control+s");
    await eventually(() => storedDrafts({ home }), []);
    assert.match(read("disc.frm"), /= 255.*Mine/);
  },
);

test("a draft of format 1 opens, asks if its file has changed since, and can be discarded", NEEDS_SERVER, async (t) => {
  const { home, folder, open, url } = await disc(t);
  const hash = createHash("sha256")
    .update(realpathSync(join(folder, "disc.frm")))
    .digest("hex");
  mkdirSync(join(home, "frac/drafts"), { recursive: true });
  writeFileSync(
    join(home, `frac/drafts/${hash}.json`),
    readFileSync(join(import.meta.dirname, "../stored/draft-1.json")),
  );
  const page = await open(url);
  await page.waitForSelector("#conflict");
  await middleIs(page, [0, 77, 0]);
  await magnificationIs(page, "×4");
  await page.click("#restored-discard");
  await middleIs(page, RED);
  assert.deepEqual([await text(page), await page.isHidden("#conflict")], [DISC, true]);
  await eventually(() => storedDrafts({ home }), []);
});

test("work that never had a file is offered by Open in the next studio", NEEDS_SERVER, async (t) => {
  const { page, home, open, start, stop } = await visit(t, ["tricorn"]);
  await settled(page);
  await retype(page, "fractal {", "/* mine */ fractal");
  await draftHas({ home }, "mine */ fractal");
  await stop();
  const next = await open(await start([]));
  await next.waitForSelector(".card");
  await openNamed(next, "tricorn (never saved)");
  await eventually(async () => (await text(next)).includes("/* mine */"), true);
});

test("Open lists the folder's formulas and frac's pictures, and Save as adds to them", NEEDS_SERVER, async (t) => {
  const { page, folder, home, read, run, write } = await disc(t);
  run("render", "disc.frm", "--set", "level=30", "-o", "dim.PNG");
  write("photo.png", PNG.sync.write(new PNG({ width: 2, height: 2 })));
  write("notes.txt", "");
  writeFileSync(join(home, "outside.frm"), DISC);
  symlinkSync(join(home, "outside.frm"), join(folder, "link.frm"));
  await retype(page, "= 200", "= 90");
  await page.keyboard.press("Control+Shift+s");
  await page.keyboard.type("copy\n");
  await page.waitForSelector("#title:text-is('copy.frm')");
  assert.deepEqual([read("disc.frm"), read("copy.frm")], [DISC, DISC.replace("= 200", "= 90")]);
  await eventually(() => storedDrafts({ home }), []);

  await page.click("#open");
  await eventually(() => page.locator("#choices option").allTextContents(), ["copy.frm", "dim.PNG", "disc.frm"]);
  await page.keyboard.press("Escape");
  await openNamed(page, "dim.PNG");
  await middleIs(page, [30, 0, 0]);
  await openNamed(page, "disc.frm");
  await middleIs(page, RED);
  await retype(page, "= 200", "= 10");
  await openNamed(page, "copy.frm");
  await middleIs(page, [90, 0, 0]);
  await openNamed(page, "disc.frm");
  await middleIs(page, [10, 0, 0]);
  await page.keyboard.press("Control+s");
  await eventually(() => read("disc.frm"), DISC.replace("= 200", "= 10"));
});

test("a Fractint picture is opened from the folder, with the files that it names", NEEDS_SERVER, async (t) => {
  const { page } = await visit(t, [], {
    "mine.frm": "Cubed { z = 0 : z = z^3 + pixel, |z| <= 4 }",
    "two.par": "One { reset=2000 type=mandel }\nTwo { reset=2000 type=formula formulafile=mine.frm formulaname=cubed }",
  });
  await page.waitForSelector(".card");
  await openNamed(page, "two.par");
  await page.waitForSelector("#choice-title:has-text('entry')");
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await page.waitForSelector("#title:has-text('Two')");
  assert.match(await text(page), /z = z \^ 3 \+ pixel;/);
});

test("a set of Ultra Fractal's finds its formulas in the folder, and has their controls", NEEDS_SERVER, async (t) => {
  const layer = "layer: formula: filename=Standard.ufm entry=Pixel outside: filename=Mine.ucl entry=Flat";
  const { page } = await visit(t, [], {
    "mine.ucl": `Flat {
      if @shade == "Red", #color = rgb(1, 0, 0), else, #color = rgb(0, 0, 1), endif
    default:
      param shade enum = "Red" "Blue" endparam
    }`,
    "one.upr": `One {\nfractal: width=40 height=30 ${layer}\n}`,
  });
  await page.waitForSelector(".card");
  await openNamed(page, "one.upr");
  await middleIs(page, [255, 0, 0]);
  await page.selectOption("#parameter-shade", "Blue");
  await middleIs(page, [0, 0, 255]);
});

test("saving keeps mixed line ends", NEEDS_SERVER, async (t) => {
  const mixed = DISC.replace(/([{}])\n/g, "$1\r\n");
  const { page, read } = await disc(t, mixed);
  await retype(page, "= 200", "= 7");
  await page.click("#zoom-in");
  await page.keyboard.press("Control+s");
  await eventually(() => read("disc.frm"), mixed.replace("= 200", "= 7").replace("-2, -2, 2, 2", "-1, -1, 1, 1"));
});

test("changes that are discarded are not said to be kept", NEEDS_SERVER, async (t) => {
  const { page, stop } = await disc(t);
  await stop();
  await retype(page, "How red.", "Mine.");
  await page.waitForSelector("#stranded:has-text('only in this page')");
  page.once("dialog", (dialog) => dialog.accept());
  await page.evaluate(() => {
    const toast = document.getElementById("toast");
    window.toasts = [];
    new MutationObserver((changes) => {
      for (const { addedNodes } of changes) window.toasts.push(...[...addedNodes].map((node) => node.textContent));
    }).observe(toast, { childList: true, subtree: true });
  });
  await page.click("#library");
  await page.waitForSelector("#toast:has-text('No thumbnails')");
  await page.click(".card:has-text('phoenix')");
  await page.waitForSelector("#toast:has-text('No draft could be read')");
  assert.doesNotMatch((await page.evaluate(() => window.toasts)).join(), /kept as a draft/);
});

test("two studios on one file each keep their own draft", NEEDS_SERVER, async (t) => {
  const { page, home, open, start, stop } = await disc(t);
  await retype(page, "How red.", "First.");
  await draftHas({ home }, "First.");
  // The second takes the first's draft up, and then goes its own way.
  const second = await open(await start(["disc.frm"]));
  await second.waitForSelector("#restored");
  await retype(second, "First.", "Second.");
  await draftHas({ home }, "Second.");
  await draftHas({ home }, "First.");
  await second.click("#restored-discard");
  await eventually(
    async () => (await storedDrafts({ home })).map(({ text }) => text),
    [DISC.replace("How red.", "First.")],
  );
  await retype(second, "How red.", "Third.");
  await draftHas({ home }, "Third.");
  await stop();

  const next = await open(await start(["disc.frm"]));
  await next.waitForSelector("#choice-title:has-text('2 drafts')");
  await next.selectOption("#choices", { index: 1 });
  await next.keyboard.press("Enter");
  await eventually(() => text(next), DISC.replace("How red.", "First."));
  await next.keyboard.press("Control+s");
  await eventually(
    async () => (await storedDrafts({ home })).map(({ text }) => text),
    [DISC.replace("How red.", "Third.")],
  );
});

test("a seed keeps all its 64 bits, from a picture and from a draft of format 2", NEEDS_SERVER, async (t) => {
  const noise = "fractal { mapping { (0, 0, 1, 1) => (9, 9) } formula { set_color(255 * random(0), 9, 9); } }";
  const { home, folder, open, run, start } = await visit(t, [], { "a.frm": noise });
  run("render", "a.frm", "--seed", "18446744073709551615", "-o", "a.png");
  const page = await open(await start(["a.png"]));

  await eventually(() => page.inputValue("#extra-seed"), "18446744073709551615");
  await page.fill("#extra-seed", "9007199254740993");

  await retype(page, "fractal {", "/* mine */ fractal");
  await eventually(
    async () => (await storedDrafts({ home })).map(({ format, extras }) => [format, extras.seed]),
    [[2, "9007199254740993"]],
  );

  const hash = createHash("sha256")
    .update(realpathSync(join(folder, "a.frm")))
    .digest("hex");
  writeFileSync(
    join(home, `frac/drafts/${hash}.json`),
    readFileSync(join(import.meta.dirname, "../stored/draft-2.json")),
  );
  const restored = await open(await start(["a.frm"]));
  await eventually(() => restored.inputValue("#extra-seed"), "9007199254740993");
  await settled(restored);
});

test("a file that was never saved is in Open, in this studio and the next", NEEDS_SERVER, async (t) => {
  const { page, home, open, read, start, stop } = await visit(t, ["new.frm"]);
  await settled(page);
  await retype(page, "change anything", "Mine.");
  await page.click("#library");
  await page.click(".card:has-text('tricorn')");
  await page.waitForSelector("#toast:has-text('Open brings them back')");
  await openNamed(page, "new.frm (never saved)");
  await eventually(async () => (await text(page)).includes("Mine."), true);
  await stop();

  const next = await open(await start([]));
  await next.waitForSelector(".card");
  await openNamed(next, "new.frm (never saved)");
  await next.waitForSelector("#restored");
  await next.click("#save");
  await eventually(() => storedDrafts({ home }), []);
  assert.match(read("new.frm"), /Mine\./);
});

test("the draft of a file outside the folder is in Open", NEEDS_SERVER, async (t) => {
  const { page } = await visit(t, ["below/disc.frm"], { "below/disc.frm": DISC });
  await settled(page);
  await retype(page, "= 200", "= 10");
  await drop(page, "other.frm", DISC);
  await page.waitForSelector("#title:has-text('other.frm')");
  await middleIs(page, RED);
  await openNamed(page, "below/disc.frm (unsaved changes)");
  await middleIs(page, [10, 0, 0]);
});

test("damaged drafts are named, and hide no other", NEEDS_SERVER, async (t) => {
  const { home, folder, open, url } = await disc(t);
  const hash = createHash("sha256")
    .update(realpathSync(join(folder, "disc.frm")))
    .digest("hex");
  const whole = readFileSync(join(import.meta.dirname, "../stored/draft-1.json"), "utf8");
  const drafts = [whole.slice(0, 99), "null", '{"format":1}', whole, whole.replace('"0.25"', '"x"')];
  mkdirSync(join(home, "frac/drafts"), { recursive: true });
  for (const [k, draft] of drafts.entries())
    writeFileSync(join(home, `frac/drafts/${hash}${k ? `.${k + 1}` : ""}.json`), draft);

  const page = await open(url);
  await page.waitForSelector("#toast:has-text('damaged')");
  await middleIs(page, [0, 77, 0]);
});

test("Open offers the folder's palettes, and the browser's chooser", NEEDS_SERVER, async (t) => {
  const { page, home, write } = await disc(t);
  write("two.map", "10 20 30\n40 50 60\n");
  await openNamed(page, "two.map");
  await eventually(() => colorAt(page, 0.02, 0.02), [10, 20, 30]);

  writeFileSync(join(home, "far.frm"), DISC.replace("= 200", "= 33"));
  await page.click("#open");
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), page.click("#choose-file")]);
  await chooser.setFiles(join(home, "far.frm"));
  await middleIs(page, [33, 0, 0]);
});

test("a dropped Fractint picture finds the files that it names in the folder", NEEDS_SERVER, async (t) => {
  const { page } = await visit(t, [], { "mine.frm": "Cubed { z = 0 : z = z^3 + pixel, |z| <= 4 }" });
  await page.waitForSelector(".card");
  await drop(page, "a.par", "One { reset=2000 type=formula formulafile=mine.frm formulaname=cubed }");
  await eventually(async () => (await text(page)).includes("z = z ^ 3 + pixel;"), true);
});
