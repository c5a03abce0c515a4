// Stop ends every kind of work, and so does leaving the formula.

import assert from "node:assert/strict";
import { test } from "node:test";
import { DISC, RED, middleIs } from "./disc.js";
import { drop, eventually, fragmentOf, spot, visit } from "./harness.js";

/** No pixel ever escapes or repeats, so the picture, a trace and the search for a minibrot all take minutes. */
const SLOW = `fractal {
  mapping { (0.1, 0.1, 0.10001, 0.10001) => (200, 200) }
  formula {
    z = 0;
    $sum = $time;
    while ($count < 4e9 && mag(z) < 2) {
      z = sin(sin(sin(sin(z ^ 2)))) + current;
      $sum += sin($count * real(z));
    }
    set_color(fmod(abs($sum), 255), 0, 0);
  }
}`;

/** Counts in `window.busy` the calls that have not ended: requests to the server that compute, or calls to a worker. */
function countWork() {
  window.busy = 0;
  const send = fetch;
  window.fetch = (route, request) => {
    if (!["render", "trace", "minibrot", "compile"].includes(route)) return send(route, request);
    window.busy++;
    return send(route, request).finally(() => window.busy--);
  };
  window.Worker = class extends Worker {
    #isBusy = false;
    constructor(...args) {
      super(...args);
      this.addEventListener("message", () => this.#note(false));
    }
    postMessage(message) {
      this.#note("head" in message);
      super.postMessage(message);
    }
    terminate() {
      this.#note(false);
      super.terminate();
    }
    #note(isBusy) {
      window.busy += isBusy - this.#isBusy;
      this.#isBusy = isBusy;
    }
  };
}

async function follow(t, source) {
  const { open, url, page: library } = await visit(t);
  await library.close();
  const link = `${url}#${fragmentOf({ name: "slow", recipe: { source } })}`;
  const page = await open(link, (page) => page.addInitScript(countWork));
  return { page, busy: () => page.evaluate(() => window.busy) };
}

test("Stop ends a picture, a trace, a search, a preview and the playing, and a resize starts none again", async (t) => {
  const { page, busy } = await follow(t, SLOW);
  await page.waitForSelector("#status:has-text('rendering')");
  await page.click("#play");
  // Its first frame is compiled, which clears any trace, and then waits for a picture that never comes.
  await page.waitForSelector("#progress");
  await page.mouse.click(...(await spot(page, 0.6, 0.6)));
  await page.waitForSelector("#trace:has-text('Tracing')");
  await page.click("#minibrot");
  await page.click("#julia");
  await page.mouse.move(...(await spot(page, 0.5, 0.5)));
  await eventually(async () => (await busy()) >= 4, true);

  // The pointer stays on the picture, so that only Stop can end the preview.
  await page.$eval("#stop", (button) => button.click());
  await eventually(busy, 0);
  await page.waitForSelector("#trace:has-text('stopped')");
  assert.equal(await page.locator("#minibrot[aria-pressed=true], #play[aria-pressed=true]").count(), 0);

  await page.keyboard.press("Escape");
  const size = await page.textContent("#canvas-size");
  await page.setViewportSize({ width: 1200, height: 700 });
  await eventually(async () => (await page.textContent("#canvas-size")) !== size, true);
  assert.deepEqual(
    [await busy(), await page.textContent("#status"), await page.textContent("#magnification")],
    [0, "stopped", "×1"],
  );
});

test("opening another formula ends the last one's work", async (t) => {
  const { page, busy } = await follow(t, SLOW);
  await page.waitForSelector("#status:has-text('rendering')");
  await page.mouse.click(...(await spot(page, 0.6, 0.6)));
  await page.click("#minibrot");
  await drop(page, "disc.frm", DISC);
  await middleIs(page, RED);
  await eventually(busy, 0);
});
