// Each of the library's settings gives the pixels that its flag does.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { ROOT, frac, run } from "./support.js";

const { PNG } = createRequire(join(ROOT, "tests/studio/"))("pngjs");

const PROBE = join(ROOT, "tests/options/probe.frm");
const rows = readFileSync(join(ROOT, "tests/options/settings.txt"), "utf8")
  .split("\n")
  .filter((line) => line && !line.startsWith("#"))
  .map((line) => line.split(/ +/));

for (const [, value, flag, , option] of rows) {
  if (option === "-") continue;
  test(`${option}: ${value} gives the pixels of ${flag}`, async () => {
    const formula = await frac.compile(readFileSync(PROBE, "utf8"));
    const { data } = await formula.render({ [option]: Number.isNaN(Number(value)) ? value : Number(value) });
    const expected = PNG.sync.read(run("render", PROBE, flag, value, "-o", "-"), { skipRescale: true });
    assert.deepEqual([...data], [...expected.data]);
  });
}
