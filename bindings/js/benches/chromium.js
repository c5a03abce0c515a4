// Times the package in Chromium on one worker, beside the scalar C of `cargo bench`. docs/performance.md has the method.
// usage: node bindings/js/benches/chromium.js, once bindings/js/test has built the modules

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { browse } from "../../../tests/studio/harness.js";
import { host } from "../../../tests/studio/site.js";

const WORKLOADS = ["mandelbrot", "newton", "multibrot", "trig", "traps", "taylor"];
/** Each time is the best of so many, and the three contenders take turns so that all meet the same noise. */
const ROUNDS = 4;
const root = join(import.meta.dirname, "../../..");
const baseline = join(root, "target/baseline");

async function seconds(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

test("against scalar C", async (t) => {
  execFileSync("cc", ["-O3", "-march=native", "-fno-math-errno", "benches/baseline.c", "-o", baseline, "-lm"], {
    cwd: root,
  });

  // Any file will do for a page of the right origin. The second page is made to load the unfused build.
  const open = await browse(t);
  const url = await host(t, join(root, "target/studio"));
  const address = `${url}page/theme.css`;
  const pages = [
    await open(address),
    await open(address, (page) => page.addInitScript(() => (WebAssembly.validate = () => false))),
  ];

  // For each build, the product of its speed-ups over C.
  const products = { fused: 1, unfused: 1 };
  console.log("| Workload | C, s | Fused, s | Unfused, s |\n|---|--:|--:|--:|");
  for (const name of WORKLOADS) {
    const source = readFileSync(
      join(root, name === "taylor" ? "formulas/taylor.frm" : `benches/workloads/${name}.frm`),
      "utf8",
    );
    const job = { url, source, size: name === "taylor" ? [450, 585] : undefined };
    const render = (page) => () =>
      page.evaluate(async ({ url, source, size }) => {
        await (await (await import(`${url}lib/index.js`)).compile(source)).render({ size, threads: 1 });
      }, job);
    const runs = [() => execFileSync(baseline, [name, `${baseline}.ppm`]), ...pages.map(render)];
    const best = runs.map(() => Infinity);
    for (let round = 0; round < ROUNDS; round++)
      for (const [k, run] of runs.entries()) best[k] = Math.min(best[k], await seconds(run));
    console.log(`| ${name} | ${best.map((time) => time.toFixed(3)).join(" | ")} |`);
    const [c, fused, unfused] = best;
    products.fused *= c / fused;
    products.unfused *= c / unfused;
  }
  const mean = (product) => (product ** (1 / WORKLOADS.length)).toFixed(2);
  console.log(`Times faster, in the geometric mean: ${mean(products.fused)} and ${mean(products.unfused)}`);
});
