// How a picture's rows are dealt out to workers, for which any objects stand here.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Dealer } from "../lib/dealer.js";

const HEIGHT = 95;

/** Has the workers take turns, the first with two for each of the others', and returns who got each row. */
function deal(workers, size, isRecoloring) {
  const dealer = new Dealer(HEIGHT, 10, workers.length, size);
  for (const worker of workers) dealer.join(worker);
  const takers = [];
  for (let round = 0; round < HEIGHT; round++) {
    for (const worker of [workers[0], ...workers]) {
      const { start, end } = dealer.take(worker, 20, isRecoloring) ?? { start: 0, end: 0 };
      for (let row = start; row < end; row++) {
        assert.equal(takers[row], undefined);
        takers[row] = worker;
      }
    }
  }
  assert.equal(takers.filter(Boolean).length, HEIGHT);
  return takers;
}

test("rows that are recoloured go to the worker that has iterated them, if it is there", () => {
  const first = deal(["a", "b"], "9x95", false);
  assert.deepEqual(deal(["b", "a"], "9x95", true), first);
  assert.notDeepEqual(deal(["b", "a"], null, false), first);
  assert.ok(!deal(["c", "a"], "9x95", true).includes("b"));
});
