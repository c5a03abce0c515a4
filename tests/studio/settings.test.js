// Each of the library's settings passes through the page: from a picture that stores it, to the export.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { PNG } from "pngjs";
import { FRAC, exported, settled, visit } from "./harness.js";

const PROBE = join(import.meta.dirname, "../options/probe.frm");
const rows = readFileSync(join(import.meta.dirname, "../options/settings.txt"), "utf8")
  .split("\n")
  .filter((line) => line && !line.startsWith("#"))
  .map((line) => line.split(/ +/));

/** Returns a PNG's samples, in as many bits as it has. */
const samplesOf = (png) => [...PNG.sync.read(png, { skipRescale: true }).data];

for (const [stored, value, flag, , , , studio] of rows) {
  if (studio === "-") continue;
  test(`an export keeps the ${stored} ${value} of the picture that was opened`, async (t) => {
    // An export has a little anti-aliasing in any case, so the picture starts with more.
    const png = execFileSync(FRAC, ["render", PROBE, "--aa=4", flag, value, "-o", "-"], { stdio: "pipe" });
    const { page } = await visit(t, ["probe.png"], { "probe.png": png });
    await settled(page);
    assert.deepEqual(samplesOf(await exported(page)), samplesOf(png));
  });
}
