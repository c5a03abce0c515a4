// Chooses the build that this engine can run with the native pixels, and compiles it once for all workers.

import { BUILDS } from "./builds.js";
import { readBytes } from "./platform.js";

/** This module exports f(a, b, c), which is one lane of `f64x2.relaxed_madd`. */
// prettier-ignore
const PROBE = Uint8Array.of(
  0, 97, 115, 109, 1, 0, 0, 0,
  1, 8, 1, 96, 3, 124, 124, 124, 1, 124, // Its type is (f64, f64, f64) -> f64.
  3, 2, 1, 0,
  7, 5, 1, 1, 102, 0, 0, // Its name is "f".
  10, 22, 1, 20, 0,
  32, 0, 253, 20, 32, 1, 253, 20, 32, 2, 253, 20, // It splats each argument,
  253, 135, 2, 253, 33, 0, 11, // multiplies and adds, and takes lane 0.
);

/** An engine that has the instruction may still round twice, as it must on a processor with no fused multiply-add. */
export async function fuses() {
  if (!WebAssembly.validate(PROBE)) return false;
  const { instance } = await WebAssembly.instantiate(PROBE);
  const multiplyAdd = /** @type {(a: number, b: number, c: number) => number} */ (instance.exports.f);
  return multiplyAdd(1 + 2 ** -30, 1 - 2 ** -30, -1) === -(2 ** -60);
}

/** @type {Promise<WebAssembly.Module> | null} */
let compiled = null;

export function wasmModule() {
  // Compiling from a stream would need the server to know the file's type.
  compiled ??= fuses()
    .then((isFused) => readBytes(isFused ? BUILDS.fused : BUILDS.unfused))
    .then((bytes) => WebAssembly.compile(bytes))
    .catch((cause) => {
      compiled = null;
      throw cause;
    });
  return compiled;
}
