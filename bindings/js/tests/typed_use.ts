// Never run: `tsc` checks it against the installed package's types.

import {
  type Diagnostic,
  FracError,
  compile,
  configure,
  isExact,
  library,
  load,
} from "frac-lang";

configure({
  workerUrl: "worker.js",
  fusedUrl: new URL("file:///frac-fused.wasm"),
});
const formula = await (
  await load((await library())[0].name)
).set({ c: [0, 1], limit: 20, shape: "ring" });
const image: { data: Uint8ClampedArray; width: number } = await formula.render({
  size: [8, 8],
  zoom: "1e30",
});
const bytes: Uint8Array = (await formula.render({ into: new Uint8Array(4) }))
  .data;
const fine: Uint16Array = (
  await formula.render({ depth: 16, signal: AbortSignal.timeout(1) })
).data;
const counts: Float64Array = (
  await formula.values("$count", { center: await formula.pointAt(1, 1) })
).data;
const errors: Diagnostic[] = await compile(bytes).then(
  ({ warnings }) => warnings,
  (error: unknown) => (error instanceof FracError ? error.diagnostics : []),
);
// @ts-expect-error There is no such option.
await formula.render({ zom: 2 });
console.log(image, fine, counts, errors, await isExact());
