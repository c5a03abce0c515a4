// Chooses the build that this engine can run with the native pixels, and compiles it once for all workers.

import { buildUrl, notLoaded } from "./files.js";
import { HAS_WORKERS, readBytes } from "./platform.js";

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

/** The first four bytes of any WebAssembly file. */
const MAGIC = "\0asm";

const SUPPORTED = "Node 20.16 or 22.3, Chrome 100, Firefox 114, Safari 16.4, or later";

/** @param {boolean} isFused */
async function readBuild(isFused) {
  try {
    const url = buildUrl(isFused);
    const bytes = await readBytes(url);
    // A development server answers for a missing file with its front page.
    if (String.fromCharCode(...bytes.subarray(0, MAGIC.length)) !== MAGIC) throw new Error(`${url} is something else`);
    return bytes;
  } catch (cause) {
    throw notLoaded(isFused ? "fusedUrl" : "unfusedUrl", cause);
  }
}

async function compileBuild() {
  if (!HAS_WORKERS) throw new Error(`frac-lang cannot start workers here; it needs ${SUPPORTED}`);
  // Compiling from a stream would need the server to know the file's type.
  const bytes = await readBuild(await fuses());
  return WebAssembly.compile(bytes).catch((cause) => {
    throw new Error(`frac-lang cannot compile its WebAssembly (${cause.message}); it needs ${SUPPORTED}`, { cause });
  });
}

/** @type {Promise<WebAssembly.Module> | null} */
let compiled = null;

/** Returns the compiled module. After a failure, the next call tries again. */
export function wasmModule() {
  compiled ??= compileBuild().catch((cause) => {
    compiled = null;
    throw cause;
  });
  return compiled;
}
