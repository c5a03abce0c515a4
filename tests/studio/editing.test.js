import assert from "node:assert/strict";
import { test } from "node:test";
import { DISC, disc, middleIs } from "./disc.js";
import { eventually, retype, text } from "./harness.js";

test("Tab, Shift-Tab and Ctrl-/ act on the selected lines", async (t) => {
  const { page } = await disc(t);
  const lines = "    set_gradient(0);\n    if (";
  await page.$eval("#text", (area) => {
    area.focus();
    area.setSelectionRange(area.value.indexOf("set_gradient"), area.value.indexOf("if (") + 1);
  });
  for (const [key, expected] of [
    ["Tab", "      set_gradient(0);\n      if ("],
    ["Shift+Tab", lines],
    ["Control+/", "    // set_gradient(0);\n    // if ("],
    ["Control+/", lines],
  ]) {
    await page.keyboard.press(key);
    assert.equal(await text(page), DISC.replace(lines, expected));
  }
});

test("undo goes back a word at a time, and redo comes forward again", async (t) => {
  const { page } = await disc(t);
  await retype(page, "How red.", "Some new words");
  await page.keyboard.press("Backspace");
  await page.keyboard.press("Backspace");
  for (const [key, comment] of [
    ["Control+z", "Some new words"],
    ["Control+z", "Some new "],
    ["Control+z", "Some "],
    ["Control+z", "How red."],
    ["Control+z", "How red."],
    ["Control+Shift+z", "Some "],
    ["Control+y", "Some new "],
  ]) {
    await page.keyboard.press(key);
    assert.equal(await text(page), DISC.replace("How red.", comment));
  }
});

test("undo brings my text back after the file was loaded behind the library", async (t) => {
  const { page, write } = await disc(t);
  await retype(page, "= 200", "= 60");
  await page.click("#library");
  write("disc.frm", DISC.replace("= 200", "= 70"));
  await page.click("#take-theirs");
  await page.click("#library");
  await middleIs(page, [70, 0, 0]);
  await page.keyboard.press("Control+z");
  await middleIs(page, [60, 0, 0]);
});

test("brackets are closed, typed over, removed in pairs, and put round a selection", async (t) => {
  const { page } = await disc(t);
  await retype(page, "set_gradient(0);", "if (mag([1, 2]) > 0) {\nw = (");
  await page.keyboard.press("Backspace");
  await page.keyboard.type("1;");
  await retype(page, "current - middle", "(");
  const expected = DISC.replace("set_gradient(0);", "if (mag([1, 2]) > 0) {\n      w = 1;\n    }");
  assert.equal(await text(page), expected.replace("current - middle", "(current - middle)"));
});

test("find steps through the matches, and replace changes one or all", async (t) => {
  const { page } = await disc(t);
  await page.keyboard.press("Control+f");
  await page.keyboard.type("$count");
  await page.keyboard.press("Enter");
  assert.deepEqual([await page.textContent("#matches"), await page.locator(".found").count()], ["2 of 2", 2]);
  await page.fill("#replacement", "$& + 0");
  await page.press("#replacement", "Enter");
  assert.equal(await text(page), DISC.split("$count ==").join("$& + 0 =="));
  await page.click("#replace");
  await page.press("#text", "Control+z");
  await page.press("#text", "Control+z");
  await page.fill("#sought", "middle");
  await page.fill("#replacement", "hub");
  await page.click("#replace-all");
  await page.keyboard.press("Escape");
  assert.equal(await text(page), DISC.replaceAll("middle", "hub"));
  assert.ok(await page.isHidden("#finding"));
});

test("in 2,000 lines, typing redraws only its own, and the colours stay with the text", async (t) => {
  const { page } = await disc(
    t,
    DISC.replace("    set_g", "    w = sin(z) * [1, 2]; /* more */\n".repeat(2000) + "    set_g"),
  );
  const lines = () => page.$$eval(".line", (rows) => rows.map((row) => row.textContent).join("\n"));
  await page.$$eval(".line", (rows) => rows.forEach((row) => (row.isOld = true)));
  await retype(page, "current - middle;", "current;\nz -= middle;");
  await eventually(() => page.$$eval(".line", (rows) => rows.filter((row) => !row.isOld).length), 2);
  await eventually(lines, await text(page));
  await retype(page, "z -= middle;", "/* z");
  assert.equal(
    await page.textContent(".line:has-text('while') .comment"),
    "    while ($count < 3 && mag(z) < 1) { z = z ^ 2; }",
  );
  assert.equal(await page.locator(".line .builtin:text-is('sin')").count(), 1999);
});
