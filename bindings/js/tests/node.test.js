// The installed package in Node.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { PROJECT, ROOT, frac, program, run } from "./support.js";

const { compile, configure, load, library, isExact, FracError } = frac;
const { PNG } = createRequire(join(ROOT, "tests/studio/"))("pngjs");

const DISC = program(
  "z = current - c; if (mag(z) < $radius) { set_color(@tint); }",
  "params { $radius = 0.5 in (0, 2);  // How far.\n c = [0, 0]; @tint = [200, 0, 0]; }",
);

/** Runs a module in a process of its own, in the project, and returns what it prints. */
const runScript = (script) =>
  execFileSync(process.execPath, ["--input-type=module", "-e", script], {
    cwd: PROJECT,
    timeout: 60_000,
    encoding: "utf8",
  });

test("the installed package is found by its name, and lets the process end", () => {
  const script = `import { load } from "frac-lang"; console.log((await (await load("julia")).render({ size: [8, 6] })).data.length);`;
  assert.equal(runScript(script), "192\n");
});

test("the package carries its licences, and those of the crates in it", () => {
  const read = (name) => readFileSync(join(PROJECT, "node_modules/frac-lang", name), "utf8");
  for (const name of ["LICENSE-APACHE", "LICENSE-MIT"])
    assert.equal(read(name), readFileSync(join(ROOT, name), "utf8"));
  const theirs = read("lib/THIRD-PARTY-LICENSES.txt");
  assert.match(theirs, /^encoding_rs \S+ .*BSD-3-Clause/m);
  assert.match(theirs, /^For encoding_rs:\n\n.*WHATWG/m);
  assert.doesNotMatch(theirs, /^clap /m);
});

test("a Node that `engines` leaves out is told which it needs", () => {
  const script = `delete process.getBuiltinModule;
    await (await import("frac-lang")).load("julia").catch(({ message }) => console.log(message));`;
  assert.match(runScript(script), /needs Node 20\.16 or 22\.3/);
});

test("files that have moved are found by their paths, and a wrong one is named", () => {
  const script = `import { copyFileSync } from "node:fs";
    import { configure, load } from "frac-lang";
    const attempt = () => load("julia").then(() => "loaded", ({ message }) => message).then(console.log);
    const copy = (name, to) => copyFileSync(new URL(import.meta.resolve("frac-lang/" + name)), to) ?? to;
    configure({ fusedUrl: "package.json", unfusedUrl: "package.json", workerUrl: "missing.js" });
    await attempt();
    configure({ fusedUrl: copy("frac-fused.wasm", "a #1.bin"), unfusedUrl: copy("frac-unfused.wasm", "b.bin") });
    await attempt();
    configure({ workerUrl: copy("worker.js", "moved.cjs") });
    await attempt();`;
  const [noBuild, noWorker, last] = runScript(script).split("\n");
  assert.match(noBuild, /cannot load its WebAssembly .*package\.json is something else/);
  assert.match(noWorker, /cannot load its worker .*`workerUrl` is file:.*missing\.js/);
  assert.equal(last, "loaded");
});

test("one signal serves many renders with no warning of a leak", () => {
  const script = `import { load } from "frac-lang";
    process.on("warning", ({ name }) => console.log(name));
    const formula = await load("julia");
    const { signal } = new AbortController();
    console.log((await Promise.all(Array.from({ length: 30 }, () => formula.render({ size: 8, signal })))).length);`;
  assert.equal(runScript(script), "30\n");
});

test("errors and warnings have their places", async () => {
  const source = program("/* 😀 */ z = sine(1);");
  const error = await compile(source, { name: "mine.frm" }).catch((error) => error);
  assert.ok(error instanceof FracError && error.kind === "formula");
  const [{ message, hints, line, range, text }] = error.diagnostics;
  assert.deepEqual(
    [message, hints, line, source.slice(...range)],
    ["unknown function `sine`", ["did you mean `sin`?"], 1, "sine"],
  );
  assert.ok(error.message === text && text.includes("mine.frm:1:"));
  assert.match((await compile(program("z = -current ^ 2;"))).warnings[0].message, /the minus applies/);
});

test("parameters are listed and set, and the first formula stays as it was", async () => {
  const first = await compile(DISC);
  assert.deepEqual(first.parameters[0], {
    name: "radius",
    help: "How far.",
    kind: "real",
    value: 0.5,
    range: [0, 2],
    step: null,
    choices: null,
  });
  const second = await first.set({ radius: "1 / 4", c: [0, 1], tint: [1, 2, 3] });
  assert.deepEqual(
    second.parameters.map(({ value }) => value),
    [0.25, [0, 1], [1, 2, 3]],
  );
  assert.deepEqual([...(await second.render()).data.slice(0, 4)], [1, 2, 3, 255]);
  assert.deepEqual([...(await first.render()).data.slice(0, 4)], [0, 0, 0, 255]);
  await assert.rejects(first.set({ radios: 1 }), /did you mean `radius`/);

  const kinds = await compile(
    program("", 'params { $on = false; $shape = "a" in ("a", "b c"); $far = 1; roots = list(1, 2); }'),
  );
  const set = await kinds.set({
    on: true,
    shape: "b c",
    far: -Infinity,
    roots: [
      [1, 2],
      [3, 4],
    ],
  });
  assert.deepEqual(
    set.parameters.map(({ value }) => value),
    [
      true,
      "b c",
      -Infinity,
      [
        [1, 2],
        [3, 4],
      ],
    ],
  );
});

test("a picture goes into the caller's array, and values are read", async () => {
  const formula = await compile(DISC);
  const into = new Uint8Array(new ArrayBuffer(72), 8);
  assert.equal((await formula.render({ into })).data, into);
  assert.deepEqual([...into.slice(48, 52)], [200, 0, 0, 255]);
  assert.deepEqual([...(await formula.render({ depth: 16 })).data.slice(48, 52)], [200 * 257, 0, 0, 65535]);
  const { data, ...shape } = await formula.values("z", { size: [2, 2] });
  assert.deepEqual([[...data], shape], [[0, 1, 1, 1, 0, 0, 1, 0], { width: 2, height: 2, parts: 2 }]);
  assert.deepEqual(await formula.pointAt(3, 0, { center: ["1", "2"], zoom: "1e30" }), [
    `1.${"0".repeat(30)}5`,
    `2.${"0".repeat(30)}5`,
  ]);
});

test("a wrong argument is named", async () => {
  const formula = await compile(DISC);
  for (const [call, cause] of [
    [() => formula.render({ zom: 2 }), /no option `zom`; did you mean `zoom`/],
    [() => formula.render({ zoom: NaN }), /zoom: `NaN` is not a number/],
    [() => formula.render({ size: [0, 4] }), /at least|positive|1 pixel/],
    [() => formula.render({ size: 1e5 }), /pass the limit/],
    [() => formula.render({ aa: 0 }), /anti-aliasing/i],
    [() => formula.render({ aa: "best" }), /aa: expected a whole number or "auto"/],
    [() => formula.render({ into: new Uint8Array(3) }), /into: 4x4 pixels need/],
    [() => formula.render({ threads: 0 }), /threads/],
    [() => formula.values("zz"), /no variable `zz`/],
    [() => formula.set({ radius: null }), /cannot be set to null/],
    [async () => configure({ wasmUrl: "a.wasm" }), /no option `wasmUrl`/],
    [async () => configure({ workerUrl: 3 }), /workerUrl: expected a URL/],
    [async () => configure("lib/"), /takes an object/],
    [() => compile(3), /a formula is a string/],
    [() => compile(DISC, { parameters: {} }), /no option `parameters`/],
    [() => load("mandelbrott"), /did you mean `mandelbrot`/],
  ]) {
    await assert.rejects(call, (error) => error instanceof FracError && cause.test(error.message), `${call}`);
  }
});

test("modules, Fractint's entries and a PNG's settings are read", async () => {
  const modules = { "shade.frm": "function @shade() = [9, 8, 7];" };
  const shaded = await compile(program("set_color(@shade());", 'include "shade.frm";'), { modules });
  assert.deepEqual([...(await shaded.render()).data.slice(0, 3)], [9, 8, 7]);
  const theirs = await compile("A { z = 0 : z = z*z + pixel, |z| <= 4 }\nB { z = pixel : z = fn1(z), |z| <= 4 }", {
    entry: "b",
  });
  assert.match((await theirs.set({ fn1: "cosh" })).source, /cosh\(z\)/);
  const png = readFileSync(join(ROOT, "tests/stored/3/modules.png"));
  const { width, height } = await (await compile(png)).render();
  assert.deepEqual([width, height], [PNG.sync.read(png).width, PNG.sync.read(png).height]);
});

test("Ultra Fractal's entries are read, and keep their choices", async () => {
  const maps = readFileSync(join(ROOT, "tests/ultra_fractal/maps.ufm"), "utf8");
  const shapes = await compile(maps, { entry: "shapes" });
  const ship = await shapes.set({ shape: "Burning ship" });
  const [before, after] = await Promise.all([shapes, ship].map((formula) => formula.render({ size: [32, 24] })));
  assert.notDeepEqual(after.data, before.data);

  const set = "A {\nfractal: width=2 height=2 layer: formula: filename=Standard.ufm entry=Pixel";
  const solid = await compile(`${set} outside: transfer=none solid=4278256131\n}`);
  assert.deepEqual([...(await solid.render()).data.slice(0, 3)], [1, 2, 3]);
});

test("the warnings of all strips are counted together", async () => {
  const formula = await compile(program("set_color(real(current) < 0.5 ? 300 : 200, 0, 0);"));
  const warnings = [];
  const reports = [];
  await formula.render({
    size: [400, 400],
    threads: 3,
    onWarning: ({ message }) => warnings.push(message),
    onProgress: (...counts) => reports.push(counts),
  });
  assert.deepEqual(warnings, ["80000 pixels got an out-of-range colour here, and kept the earlier one"]);
  assert.ok(reports.length > 2 && reports.every(([done], k) => k === 0 || done > reports[k - 1][0]));
  assert.deepEqual(reports.at(-1), [160000, 160000]);
});

test("an abort ends work that would take hours, and many renders can wait their turn", async () => {
  const slow = await compile(
    program("z = 0; for ($k = 0; $k < 4e9; $k++) { z = sin(z + $k * current); } set_color(mag(z), 0, 0);"),
  );
  const signal = AbortSignal.timeout(500);
  await Promise.all(
    Array.from({ length: 40 }, () => assert.rejects(slow.render({ size: 300, signal }), { name: "TimeoutError" })),
  );
  await assert.rejects(slow.render({ signal }), { name: "TimeoutError" });
  const quick = await compile(DISC);
  const pictures = await Promise.all(Array.from({ length: 40 }, (_, k) => quick.render({ size: 200 + k })));
  assert.deepEqual(
    pictures.map(({ width }) => width - 200),
    [...pictures.keys()],
  );
});

test("every bundled formula and deep case has the native colours, or nearly so where the engine does not fuse", async () => {
  const cases = (await library()).map(({ name }) => [name, () => load(name), ["--size=48"], { size: 48 }]);
  for (const name of readdirSync(join(ROOT, "tests/deep")).filter((name) => name.endsWith(".frm"))) {
    const path = join(ROOT, "tests/deep", name);
    const flags = readFileSync(path, "utf8").split("\n")[0].split(" ").slice(1);
    cases.push([path, () => compile(run("render", path, ...flags, "-o", "-")), flags, {}]);
  }

  // Without a fused multiply-add, a chaotic picture may differ in many pixels, but few pictures are such.
  let sumOfShares = 0;
  for (const [name, formula, flags, options] of cases) {
    const theirs = PNG.sync.read(run("render", name, ...flags, "-o", "-")).data;
    const { data } = await (await formula()).render({ ...options, onWarning() {} });
    const share = data.filter((level, k) => Math.abs(level - theirs[k]) <= 2).length / theirs.length;
    assert.ok((await isExact()) ? theirs.equals(Buffer.from(data)) : share > 0.5, `${name}: ${share}`);
    sumOfShares += share;
  }
  const meanShare = sumOfShares / cases.length;
  assert.ok(meanShare > 0.97, `${meanShare}`);
});

test("a recolouring has the pixels of a fresh render", async () => {
  const brot = await load("mandelbrot");
  const options = { size: 300, threads: 2 };
  await brot.render({ ...options, recolor: true });
  const shifted = await brot.set({ shift: 0.5 });
  assert.deepEqual((await shifted.render({ ...options, recolor: true })).data, (await shifted.render(options)).data);
  await assert.rejects(brot.render({ recolor: 1 }), /recolor: expected true or false/);
});
