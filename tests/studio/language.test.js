import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import {
  NEEDS_SERVER,
  STATIC,
  colorAt,
  drop,
  eventually,
  exportedAsCommanded,
  retype,
  settled,
  text,
  visit,
} from "./harness.js";

const SHADES = `params { @tint = [200, 0, 0];  // The colour.
}
function @dim(@color, $by) = @color / $by;
`;
const KINDS = `fractal {
  include "shades.frm";
  params {
    $source = "tint" in ("tint", "the sea");
    $invert = false;
    $by = 1 in (1, 4) step 0.5;
  }
  mapping { (0, 0, 1, 1) => (40, 30) }
  colors { define sea { [0 0 100] } }
  formula {
    @color = @dim($source == "tint" ? @tint : gradient(sea, 0), $by);
    set_color($invert ? 255 - @color : @color);
  }
}
`;
const FILES = { "kinds.frm": KINDS, "shades.frm": SHADES };
const shows = (page, color) => eventually(() => colorAt(page, 0.5, 0.5), color);

test("each kind of parameter has its control, and saving writes its value", NEEDS_SERVER, async (t) => {
  const { page, folder, read, run } = await visit(t, ["kinds.frm"], FILES);
  await shows(page, [200, 0, 0]);
  await page.$eval("[aria-label='tint colour']", (well) => {
    well.value = "#00c064";
    well.dispatchEvent(new Event("input"));
  });
  await shows(page, [0, 192, 100]);
  await page.focus("[aria-label='by slider']");
  await page.keyboard.press("ArrowRight");
  await shows(page, [0, 128, 66]);
  await page.selectOption("#parameter-source", "the sea");
  await page.check("#parameter-invert");
  await shows(page, [255, 255, 188]);
  await settled(page);
  await exportedAsCommanded(page, folder, "kinds.png");

  await page.click("#save");
  await eventually(() => read("kinds.frm").includes("@tint = [0, 192, 100];  // The colour."), true);
  assert.match(run("params", "kinds.frm"), /tint = \[0, 192, 100\][^]*source = the sea[^]*invert = on[^]*by = 1.5/);
  assert.equal(read("shades.frm"), SHADES);
});

test("a picture brings its modules and gradients, and a dropped text reads no file", NEEDS_SERVER, async (t) => {
  const { page, folder, read, run, write } = await visit(t, ["kinds.frm"], FILES);
  await shows(page, [200, 0, 0]);
  write("green.map", "0 90 0\n");
  run("render", "kinds.frm", "--set", "source=the sea", "--set", "invert=on", "--palette", "sea=green.map");
  await drop(page, "copy.frm", KINDS);
  await page.waitForSelector("text=there is no module");

  rmSync(join(folder, "shades.frm"));
  await drop(page, "kinds.png", read("kinds.png", null));
  await shows(page, [255, 165, 255]);
  await page.click("#write-back");
  await eventually(async () => /\$source = "the sea" in[^]*\$invert = true;/.test(await text(page)), true);
  await shows(page, [255, 165, 255]);
});

test("a module that another program changes, breaks, removes or mends is followed", NEEDS_SERVER, async (t) => {
  const { page, folder, write } = await visit(t, ["kinds.frm"], FILES);
  await shows(page, [200, 0, 0]);
  write("shades.frm", SHADES.replace("/ $by", "/ $bye"));
  await page.waitForSelector("text=in shades.frm, line 3");
  rmSync(join(folder, "shades.frm"));
  await page.waitForSelector("text=there is no module shades.frm");
  write("shades.frm", `include "inner.frm"; ${SHADES}`);
  await page.waitForSelector("text=there is no module inner.frm");
  write("inner.frm", "params { $extra = 1; }");
  await page.waitForSelector("#parameter-extra");
  write("shades.frm", SHADES.replace("200", "90"));
  await shows(page, [90, 0, 0]);
  await eventually(() => page.locator("#problems li, #parameter-extra").count(), 0);
});

test("a function has a box, whose expression is written into the text", async (t) => {
  const source = `fractal {
    function $red($x) = 2 * /* half */
      $x;
    function $green($x) { return $x; }
    mapping { (0, 0, 1, 1) => (40, 30) }
    formula { set_color($red(50), $green(20), 0); }
  }`;
  const { page } = await visit(t, ["a.frm"], { "a.frm": source });
  await shows(page, [100, 20, 0]);
  assert.equal(await page.inputValue("#function-red"), "2 * $x");
  await page.fill("#function-red", "3 * $x");
  await page.fill("#function-green", "$x + 1");
  await page.keyboard.press("Enter");
  await shows(page, [150, 21, 0]);
  await page.click("#write-back");
  await eventually(
    async () => /red\(\$x\) = 3 \* \$x;\s*function \$green\(\$x\) = \$x \+ 1;/.test(await text(page)),
    true,
  );
});

test("saving a zoom keeps the depth that a module's parameter reads", NEEDS_SERVER, async (t) => {
  const deep = `fractal { include "deep.frm"; mapping { (0, 0, 1, 1) => (40, 30) } formula { set_color($level, 0, 0); } }`;
  const files = { "a.frm": deep, "deep.frm": "params { $level = $depth > 0.01 ? 200 : 50; }" };
  const { page, read, run } = await visit(t, ["a.frm"], files);
  await shows(page, [50, 0, 0]);
  await page.press("#frame", "+");
  await shows(page, [200, 0, 0]);
  await page.click("#save");
  await eventually(() => read("a.frm") !== deep, true);
  assert.match(run("params", "a.frm"), /level = 200/);
});

test("a plotted picture shows at once, and builds up", async (t) => {
  const plotted = (samples) => `fractal {
    mapping { (0, 0, 1, 1) => (40, 30) }
    scatter(${samples}) { plot([random(0), random(1)]); }
    formula { set_color(mean_hits() > 0 ? 200 : 0, 0, 0); }
  }`;
  const { page } = await visit(t, ["a.frm"], { "a.frm": plotted("1e15") }, { width: 900, height: 560 });
  // Firefox does not show Playwright the body of a request, so the page keeps the counts.
  await page.evaluate(() => {
    const send = fetch;
    globalThis.counts = [];
    globalThis.fetch = (route, request) => {
      if (route === "render") globalThis.counts.push(JSON.parse(request.body).max_samples ?? "all");
      return send(route, request);
    };
  });
  const counts = () => page.evaluate(() => globalThis.counts);
  await shows(page, [200, 0, 0]);
  // What the static studio asks of its workers cannot be seen from outside.
  if (!STATIC) await eventually(async () => (await counts()).some((count) => count > 1e6), true);
  assert.equal(await page.getAttribute("#picture", "data-stage"), "coarse");
  await retype(page, "e15", "e5");
  await settled(page);
  if (!STATIC) assert.equal((await counts()).at(-1), "all");
});
