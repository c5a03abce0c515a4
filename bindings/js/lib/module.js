// Chooses one of the two builds of the module, and compiles it once for all workers.
//
// frac's pixels depend on a fused multiply-add, which WebAssembly has only in relaxed SIMD. A module cannot choose its
// instructions as it runs, so there is one build with that instruction, and one that rounds twice.

import { buildUrl, notLoaded } from "./files.js";
import { HAS_WORKERS, readBytes } from "./platform.js";

/** A tiny module whose one export, f(a, b, c), is a lane of `f64x2.relaxed_madd`. */
// prettier-ignore
const PROBE = Uint8Array.of(
  0, 97, 115, 109, 1, 0, 0, 0, // It starts with "\0asm" and the version.
  1, 8, 1, 96, 3, 124, 124, 124, 1, 124, // It has one type, (f64, f64, f64) -> f64,
  3, 2, 1, 0, // and one function of that type,
  7, 5, 1, 1, 102, 0, 0, // which is exported as "f".
  10, 22, 1, 20, 0, // The code has 20 bytes, and no locals.
  32, 0, 253, 20, 32, 1, 253, 20, 32, 2, 253, 20, // It splats each argument,
  253, 135, 2, 253, 33, 0, 11, // multiplies and adds, and takes lane 0.
);

/**
 * Whether this engine's multiply-add rounds once. One that has the instruction may still round twice, as it must on a
 * processor that cannot fuse.
 */
export async function fuses() {
  if (!WebAssembly.validate(PROBE)) return false;
  const { instance } = await WebAssembly.instantiate(PROBE);
  const multiplyAdd = /** @type {(a: number, b: number, c: number) => number} */ (instance.exports.f);
  // The product is 1 - 2^-60. Rounded by itself it would be 1, and the sum 0.
  return multiplyAdd(1 + 2 ** -30, 1 - 2 ** -30, -1) === -(2 ** -60);
}

/** The first four bytes of any WebAssembly file. */
const MAGIC = "\0asm";

/** The engines that the package runs on, for messages. docs/browser.md says why these. */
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
