// The menu of layers, for a trace and for a search.

import assert from "node:assert/strict";
import test from "node:test";
import { eventually, settled, spot, visit } from "./harness.js";

const LAYERED = `fractal {
  mapping { (-1.8, -0.04, -1.72, 0.04) => (200, 200) }
  layer wash { $shade = 40; set_color(0, 0, $shade); }
  layer set { z = 0; while ($count < 500 && ssq(z) < 4) { z = z ^ 2 + current; } set_color(200, 0, 0); }
  formula { set_color(color(wash) + color(set)); }
}
`;

test("a trace and a search go by the chosen layer", async (t) => {
  const { page } = await visit(t, ["a.frm"], { "a.frm": LAYERED });
  await settled(page);
  assert.deepEqual(await page.locator("#layer option").allTextContents(), ["formula", "layer wash", "layer set"]);
  await page.mouse.click(...(await spot(page, 0.2, 0.2)));
  await page.waitForSelector("#trace-color:text-is('200, 0, 40')");
  await page.selectOption("#layer", "wash");
  await page.waitForSelector("#trace-color:text-is('0, 0, 40')");
  assert.match(await page.textContent("#trace thead"), /\$shade/);

  await page.selectOption("#layer", "");
  await page.click("#minibrot");
  await eventually(async () => /choose among the layers wash, set/.test(await page.textContent("#toast")), true);
  await page.selectOption("#layer", "set");
  await page.click("#minibrot");
  await eventually(() => page.textContent("#toast"), "This minibrot has the period 3.");
});

test("a formula without layers has no such menu", async (t) => {
  const { page } = await visit(t, ["julia"]);
  await settled(page);
  assert.equal(await page.isVisible("#layer"), false);
});
