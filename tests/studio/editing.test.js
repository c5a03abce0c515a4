import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { DISC, disc, middleIs } from "./disc.js";
import { NEEDS_SERVER, eventually, retype, text } from "./harness.js";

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

test("undo brings my text back after the file was loaded behind the library", NEEDS_SERVER, async (t) => {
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

test("a formula that is typed as it is printed gets no brace too many", async (t) => {
  const starter = readFileSync(join(import.meta.dirname, "../../src/handlers/starter.frm"), "utf8").trim();
  const unindented = (text) => text.replace(/^ +/gm, "");
  const { page } = await disc(t);
  await page.fill("#text", "");
  await page.keyboard.type(starter);
  assert.equal(unindented(await text(page)), unindented(starter));

  // A brace that is really missing is typed.
  await page.fill("#text", "a {\n  b {\n    c;\n}");
  await retype(page, "c;", "d;\n}");
  assert.equal(await text(page), "a {\n  b {\n    d;\n  }\n}");
});

test("a completion inside a name replaces all of it", async (t) => {
  const { page } = await disc(t);
  for (const [before, offer] of [
    ["set_gra", "set_gradient"],
    ["set_", "set_alpha"],
  ]) {
    await page.$eval(
      "#text",
      (area, before) => {
        area.focus();
        area.selectionStart = area.selectionEnd = area.value.indexOf("set_gradient") + before.length;
      },
      before,
    );
    await page.keyboard.press("Control+Space");
    await page.click(`#completions li:text-is('${offer}')`);
    assert.equal(await text(page), DISC.replace("set_gradient", offer));
  }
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

test("of 2,000 lines only those in sight are coloured, and they stay beneath their text", async (t) => {
  const long = `    w = sin(z); /* ${"a wrapped line ".repeat(9)}*/\n\n`.repeat(1000);
  const { page } = await disc(t, DISC.replace("    set_g", `${long}    set_g`));
  async function check() {
    await eventually(async () => (await page.locator(".line").count()) < 150, true);
    const [beneath, overflow] = await page.$eval("#highlights", ({ children, clientHeight }) => {
      const rows = (block) => [...block.children].map((row) => [...row.querySelectorAll(":scope > :not(.note)")]);
      const lines = (block) => rows(block).map((spans) => `${spans.map((span) => span.textContent).join("")}\n`);
      const area = document.getElementById("text");
      area.style.height = "0";
      const overflow = area.scrollHeight - clientHeight;
      area.style.height = "";
      return [[...children].map((block) => lines(block).join("") || block.textContent).join(""), overflow];
    });
    assert.deepEqual([beneath === `${await text(page)}\n`, overflow], [true, 0]);
  }
  await retype(page, "set_gradient(0);", "\nw = cos(z);");
  await page.waitForSelector(".line[data-number='2012'] .builtin:text-is('cos')");
  await check();
  await retype(page, long.slice(0, long.length / 2), "/* ");
  await page.keyboard.press("Enter");
  await page.waitForSelector(".line[data-number='12'] .comment:has-text('w = sin')");
  await check();
  await page.keyboard.press("Control+z");
  await check();
});
