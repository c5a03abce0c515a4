// `npm run screenshot` makes docs/studio.png.

import { join } from "node:path";
import { test } from "node:test";
import { settled, spot, visit } from "./harness.js";

test("the screenshot", async (t) => {
  const { page } = await visit(t, ["mandelbrot"], {}, { width: 1440, height: 900 });
  await settled(page);
  await page.click("#colors summary");
  await page.click("#julia");
  await page.mouse.move(...(await spot(page, 0.485, 0.43)));
  await page.waitForSelector("#preview");
  await page.$eval("#text", (area) => {
    area.focus();
    area.selectionStart = area.selectionEnd = area.value.indexOf("set_gradient") + 3;
  });
  await page.keyboard.press("ArrowRight");
  await page.waitForSelector("#help code");
  await page.waitForSelector("#toast:empty", { state: "attached" });
  await page.screenshot({ path: join(import.meta.dirname, "../../docs/studio.png") });
});
