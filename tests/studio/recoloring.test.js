// A change of colour does not iterate again, and shows the sharp picture at once.

import assert from "node:assert/strict";
import { test } from "node:test";
import { NEEDS_SERVER, colorAt, eventually, retype, settled, visit } from "./harness.js";

const DEEP = `fractal {
  mapping { (-1e-30, 1 - 1e-30, 1e-30, 1 + 1e-30) => (200, 200) }
  formula {
    z = 0;
    while ($count < 5000 && ssq(z) < 256) { z = z ^ 2 + current; }
    set_color(101, 0, $count > 9 ? 50 : 0);
  }
}`;

/** Lists in `window.renders` the width of each picture that arrives, and whether it was recoloured. */
function listRenders() {
  window.renders = [];
  const send = fetch;
  window.fetch = async (route, request) => {
    const response = await send(route, request);
    if (route !== "render" || !response.ok) return response;
    const { width, height } = JSON.parse(request.body).view;
    const report = new Uint8Array(await response.clone().arrayBuffer(), 4 * width * height);
    window.renders.push({ width, recolored: JSON.parse(new TextDecoder().decode(report)).recolored });
    return response;
  };
}

test("a deep view is recoloured, and from the second change on at its full size", NEEDS_SERVER, async (t) => {
  const { page } = await visit(t, ["deep.frm"], { "deep.frm": DEEP }, { width: 900, height: 500 });
  await settled(page);
  await page.evaluate(listRenders);
  const repaint = async (old, red) => {
    await page.evaluate(() => (window.renders = []));
    await retype(page, old, String(red));
    await eventually(() => colorAt(page, 0.3, 0.3), [red, 0, 50]);
    await settled(page);
    return page.evaluate(() => window.renders);
  };

  const first = await repaint("101", 7);
  assert.ok(first[0].recolored, JSON.stringify(first));
  const second = await repaint("7", 8);
  assert.deepEqual(second[0], { width: second.at(-1).width, recolored: true });
});
