import assert from "node:assert/strict";
import { test } from "node:test";
import { BLUE, DISC, MANDELBROT, RED, disc, middleIs, pointAt } from "./disc.js";
import {
  IS_FIREFOX,
  STATIC,
  box,
  colorAt,
  downloaded,
  enter,
  drag,
  eventually,
  magnificationIs,
  pull,
  retype,
  settled,
  spot,
  text,
} from "./harness.js";

const previewAt = (page, across, down) => colorAt(page, across, down, "#preview");

test("the splitters share out the window, and the picture alone fills it with round circles", async (t) => {
  const { page } = await disc(t);
  const writing = await box(page, "#writing");
  const frame = await box(page, "#frame");
  await pull(page, "#beside", [-300, 0]);
  await pull(page, "#above", [0, 100]);
  assert.ok(Math.abs((await box(page, "#writing")).width - writing.width + 300) < 3);
  await eventually(async () => Math.abs((await box(page, "#frame")).height - frame.height - 100) < 3, true);

  await page.press("#frame", "f");
  const fills = () =>
    page.$eval("#frame", ({ clientWidth, clientHeight }) => clientWidth === innerWidth && clientHeight === innerHeight);
  await eventually(fills, true);
  await settled(page);
  const { width, height } = await box(page, "#frame");
  const right = (distance) => colorAt(page, 0.5 + (distance * height) / 4 / width, 0.5);
  assert.deepEqual([await right(0.9), await right(1.1)], [RED, BLUE]);
  await page.keyboard.press("Escape");
  await page.waitForSelector("#writing");
});

test("two fingers zoom about the point between them, as one step", async (t) => {
  const { page } = await disc(t);
  // A browser refuses to capture a pointer that is made up.
  await page.$eval("#frame", (frame) => void (frame.setPointerCapture = () => {}));
  const touch = async (type, pointerId, across) => {
    const [clientX, clientY] = await spot(page, across, 0.5);
    await page.dispatchEvent("#frame", type, { pointerId, pointerType: "touch", button: 0, clientX, clientY });
  };
  for (const step of [
    ["pointerdown", 7, 0.7],
    ["pointerdown", 8, 0.8],
    ["pointermove", 7, 0.55],
    ["pointermove", 8, 0.95],
    ["pointerup", 7, 0.55],
    ["pointerup", 8, 0.95],
  ])
    await touch(...step);
  assert.ok(Math.abs((await page.textContent("#magnification")).slice(1) - 4) < 0.1);
  assert.deepEqual(await pointAt(page, 0.75, 0.5), [1, 0]);
  await page.click("#back");
  await magnificationIs(page, "×1");
});

test("the theme follows the system", async (t) => {
  const { page } = await disc(t);
  const ground = () => page.$eval("body", (body) => getComputedStyle(body).backgroundColor);
  assert.equal(await ground(), "rgb(14, 16, 22)");
  if (IS_FIREFOX) return t.diagnostic("Firefox's setting cannot be changed while it runs");
  await page.emulateMedia({ colorScheme: "light" });
  await eventually(ground, "rgb(255, 255, 255)");
});

test("a slow picture shows its progress over the last one", async (t) => {
  const { page } = await disc(t);
  await retype(
    page,
    "set_gradient(0);",
    "for ($k = 0; $k < (real(current) > 1 && imag(current) < -1 ? 1e12 : 0); $k++) { $level = sin($k); } set_gradient(0); //",
  );
  await page.click("#zoom-out");
  await eventually(() => page.$eval("#progress", (bar) => !bar.hidden && bar.value > 0 && bar.value < 1), true);
  assert.deepEqual(await colorAt(page, 0.5, 0.5), RED);
});

test("a complex parameter is previewed for the point under the cursor, and a click takes it", async (t) => {
  const { page } = await disc(t);
  await page.click("#julia");
  await page.mouse.move(...(await spot(page, 0.85, 0.5)));
  await eventually(async () => [await previewAt(page, 0.85, 0.5), await previewAt(page, 0.5, 0.5)], [RED, BLUE]);
  assert.deepEqual(await colorAt(page, 0.5, 0.5), RED);
  await page.mouse.click(...(await spot(page, 0.85, 0.5)));
  await middleIs(page, BLUE);
  assert.ok(await page.isHidden("#preview"));
});

test("a formula that adds `current` shows its Julia sets, opens one, and has a way back", async (t) => {
  const { page, read } = await disc(t, MANDELBROT);
  await page.click("#zoom-in");
  await page.click("#julia");
  // The Julia set of 0 is the unit disc, which reaches further right than Mandelbrot's set.
  await page.mouse.move(...(await spot(page, 0.5, 0.5)));
  await eventually(async () => [await previewAt(page, 0.8, 0.5), await previewAt(page, 0.1, 0.5)], [RED, BLUE]);
  await page.mouse.click(...(await spot(page, 0.5, 0.5)));
  await page.waitForSelector("#title:has-text('disc-julia')");
  await eventually(() => colorAt(page, 0.8, 0.5), RED);
  assert.match(await text(page), /c = \[[-\d., ]+\];[^]*k = c;\n {4}z = current;\n {4}while/);
  await page.click("#return");
  await page.waitForSelector("#title:text-is('disc.frm')");
  await magnificationIs(page, "×2");
  assert.deepEqual([await text(page), read("disc.frm")], [MANDELBROT, MANDELBROT]);
});

test("a Julia set warns of a derivative by c that was written by hand, until that is mended", async (t) => {
  const withLoop = (statements) =>
    MANDELBROT.replace("z = 0;", "z = dz = 0;").replace("z = z ^ 2", `${statements} z = z ^ 2`);
  const { page } = await disc(t, withLoop("dz = 2 * z * dz + 1;"));
  await page.click("#julia");
  await page.waitForSelector("#toast:has-text('dz is a derivative by c')");
  await page.mouse.click(...(await spot(page, 0.5, 0.5)));
  await page.waitForSelector("#problems .warning:has-text('dz looks like a derivative by c')");
  await retype(page, " + 1;", ";");
  await eventually(() => page.locator("#problems li").count(), 0);

  const cases = {
    "dz = 1 + dz * z * 2;": true,
    "dz *= 2 * z; dz += 1;": true,
    "dz = 2 * (z * dz + 0.5);": true,
    "w = 2 * z; dz = w * dz + [1, 0];": true,
    "dz = f'(z, current : dz, 1);": true,
    "dz = next_rate(z, current, dz, 1i);": true,
    "dz = next_rate(z, current, dz, 0);": false,
    "dz = (3 * z ^ 2 - 1) * dz;": false,
    "dz += z;": false,
    "dz = 0.9 * dz + 0.1 * z;": false,
    "dz = mag(z) < mag(dz) ? z : dz + 1;": false,
  };
  const found = await page.evaluate(async (texts) => {
    const { derivativesIn, mandelbrotLoop } = await import(new URL("page/loop.js", document.baseURI));
    return texts.map(mandelbrotLoop).map(({ loop, orbit }) => derivativesIn(loop, orbit).length > 0);
  }, Object.keys(cases).map(withLoop));
  assert.deepEqual(Object.fromEntries(Object.keys(cases).map((statements, k) => [statements, found[k]])), cases);
});

test("Esc calls off a box, a drag, a Pick and a Julia preview", async (t) => {
  const { page } = await disc(t);
  const dragAndEscape = async () => {
    await page.mouse.move(...(await spot(page, 0.5, 0.5)));
    await page.mouse.down();
    await page.mouse.move(...(await spot(page, 0.9, 0.7)), { steps: 3 });
    await page.keyboard.press("Escape");
    await page.mouse.up();
  };
  for (const toggle of ["#box", "#parameters button:text-is('Pick')", "#julia"]) {
    await page.click(toggle);
    await page.keyboard.press("Escape");
    assert.equal(await page.getAttribute(toggle, "aria-pressed"), "false");
    if (toggle !== "#julia") await page.click(toggle);
    await dragAndEscape();
    await page.waitForSelector("#write-back:disabled");
    await middleIs(page, RED);
    assert.ok(await page.isDisabled("#back"));
  }
  await drag(page, [0.5, 0.5], [0.9, 0.5]);
  await middleIs(page, BLUE);
});

test("a minibrot gets the iterations that it needs, and an upright one has no rotation", async (t) => {
  const limited = MANDELBROT.replace("middle =", "$limit = 30 in (1, 5000); middle =").replaceAll(
    /(<|==) 30/g,
    "$1 $$limit",
  );
  const { page } = await disc(t, limited.replace("(-2, -2, 2, 2)", "(-1.8, -0.04, -1.72, 0.04)"));
  await page.click("#minibrot");
  await page.waitForSelector("#toast:has-text('period 3. limit is raised to 300')");
  assert.equal(await page.inputValue("#rotation"), "0");
  await page.click("#write-back");
  await eventually(async () => (await text(page)).includes("$limit = 300 in"), true);
  assert.doesNotMatch(await text(page), /rotate|skew/);
});

test("the time plays, and scrubbing stops it", async (t) => {
  const { page } = await disc(t, DISC.replace("$level, 0", "$level * $time, 0"));
  await page.click("#play");
  const reds = new Set();
  await eventually(async () => reds.add((await colorAt(page, 0.5, 0.5))[0]).size > 4, true);
  await page.press("#extra-time", "End");
  await page.waitForSelector("#play:text-is('Play')");
  await middleIs(page, RED);
});

test("a palette is chosen by sight, and keeps the table's length", async (t) => {
  const { page } = await disc(t);
  await page.click("#colors summary");
  const first = await colorAt(page, 0, 0, "[aria-label=viridis] canvas");
  assert.deepEqual(first, [68, 1, 84]);
  await page.click("[aria-label=viridis]");
  await eventually(() => colorAt(page, 0.02, 0.02), first);
  assert.equal(await page.$eval("#strip", (strip) => strip.width), 9);
});

test("a stop is dragged along its gradient, in one step of undo", async (t) => {
  const three = DISC.replace(
    "gradient(9) { [0 0 90] [0 90 0] }",
    "gradient(101) { [0 0 90] /* top */ [250 0 0] [0 90 0] }",
  );
  const { page } = await disc(t, three);
  await pull(page, "[aria-label='Colour 2']", [-((await box(page, ".stops div")).width - 16) / 4, 0]);
  assert.match(
    await text(page),
    /top \*\/\s*gradient\(26\) { \[0 0 90\] \[250 0 0\] }\s*gradient\(75\) { \[250 0 0\] \[0 90 0\] }/,
  );
  await eventually(() => colorAt(page, 0.25, 0, "#strip"), [250, 0, 0]);
  assert.equal(await page.locator("#stops input").count(), 3);
  await page.keyboard.press("Control+z");
  assert.equal(await text(page), three);
});

test("the trace shows every digit on request", async (t) => {
  const { page } = await disc(t, DISC.replace("set_gradient(0);", "$third = 1 / 3;"));
  await page.mouse.click(...(await spot(page, 0.6, 0.5)));
  await page.waitForSelector("#trace td:text-is('0.333333')");
  await page.check("#digits");
  await page.waitForSelector("#trace td:text-is('0.3333333333333333')");
});

test("a toast covers no control, in a wide window or a narrow one", async (t) => {
  const { page } = await disc(t);
  for (const width of [1440, 400]) {
    await page.setViewportSize({ width, height: 700 });
    await page.click("#copy-command");
    await page.waitForSelector("#toast:has-text('frac render')");
    const toast = await box(page, "#toast");
    const driver = await box(page, "#driver");
    assert.ok(toast.y >= driver.y + driver.height && toast.y + toast.height <= 700);
  }
});

test("Esc closes each dialog, and Enter does what it is for", async (t) => {
  const { page, read } = await disc(t);
  // In the static studio, Open shows the browser's own dialog.
  for (const opener of ["#open", "#save-as", "#export"].slice(STATIC ? 1 : 0)) {
    await page.click(opener);
    await page.waitForSelector("dialog[open]");
    await page.keyboard.press("Escape");
    await page.waitForSelector("dialog[open]", { state: "detached" });
    await page.click(opener);
    await page.waitForSelector("dialog[open]");
    const enter = () => page.keyboard.press("Enter");
    await (opener === "#export" ? downloaded(page, enter) : enter());
    await page.waitForSelector("dialog[open]", { state: "detached" });
    await settled(page);
  }
  assert.equal(read("disc-2.frm"), DISC);
});

test("a button or a key goes to a minibrot, and Back returns", async (t) => {
  const other = await disc(t);
  await other.page.click("#minibrot");
  await eventually(async () => /has no minibrots/.test(await other.page.textContent("#toast")), true);

  const { page } = await disc(t, MANDELBROT);
  const { x, y, width, height } = await box(page, "#frame");
  await page.focus("#frame");
  await page.mouse.move(x + width * (0.5 - 1.76 / 4), y + height / 2);
  await page.keyboard.press("m");
  await eventually(() => page.textContent("#toast"), "This minibrot has the period 3.");
  await settled(page);
  assert.match(await page.textContent("#magnification"), /^×5\d/);
  assert.deepEqual([await colorAt(page, 0.5, 0.5), await colorAt(page, 0.8, 0.2)], [RED, BLUE]);
  await page.click("#back");
  await magnificationIs(page, "×1");
});

test("the picture can be stretched, skewed and mirrored, and the text keeps that", async (t) => {
  const { page } = await disc(t);
  await page.click("#shape");
  await enter(page, "#aspect", "2.25");
  await settled(page);
  assert.deepEqual([await colorAt(page, 0.85, 0.5), await colorAt(page, 0.5, 0.3)], [RED, BLUE]);
  await enter(page, "#aspect", "1");
  await enter(page, "#skew", "45");
  await settled(page);
  const corners = async () => [await colorAt(page, 0.28, 0.33), await colorAt(page, 0.28, 0.67)];
  assert.deepEqual(await corners(), [RED, BLUE]);
  await page.click("#mirror");
  await settled(page);
  assert.deepEqual(await corners(), [BLUE, RED]);
  await page.click("#write-back");
  await eventually(async () => /skew\(-45\)/.test(await text(page)), true);
  await settled(page);
  assert.deepEqual(await corners(), [BLUE, RED]);
});
