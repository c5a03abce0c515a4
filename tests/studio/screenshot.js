// `npm run screenshot` makes docs/studio.png.

import { join } from "node:path";
import { test } from "node:test";
import { settled, spot, visit } from "./harness.js";

test("the screenshot", async (t) => {
  const { page } = await visit(t, ["julia"], {}, { width: 1440, height: 900 });
  await settled(page);
  await page.mouse.click(...(await spot(page, 0.62, 0.37)));
  await page.waitForSelector("#trace-color");
  await page.$eval("#text", (area) => {
    area.focus();
    area.selectionStart = area.selectionEnd = area.value.indexOf("set_gradient") + 3;
  });
  await page.keyboard.press("Shift");
  await page.screenshot({ path: join(import.meta.dirname, "../../docs/studio.png") });
});
