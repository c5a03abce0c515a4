// The package's entry point. types.d.ts describes it.

import { FracError } from "./error.js";
import { Formula, ask, refuseOthers } from "./formula.js";
import { fuses } from "./module.js";

/** @import * as api from "./types.js" */

export { FracError };

/** @type {typeof api.compile} */
export async function compile(source, { name = "formula", entry, modules = {}, signal, ...others } = {}) {
  refuseOthers(others);
  const isBytes = source instanceof Uint8Array || source instanceof ArrayBuffer;
  if (typeof source !== "string" && !isBytes)
    throw new FracError({ kind: "invalid", message: "a formula is a string, a Uint8Array or an ArrayBuffer" });
  // The formula keeps a copy, since the caller's bytes may change.
  const file = isBytes ? new Uint8Array(source).slice() : new TextEncoder().encode(source);
  return Formula.compile({ name, bundled: false, entry, modules: { ...modules }, assignments: [] }, file, signal);
}

/** @type {typeof api.load} */
export async function load(name, { signal, ...others } = {}) {
  refuseOthers(others);
  return Formula.compile({ name, bundled: true, modules: {}, assignments: [] }, new Uint8Array(), signal);
}

/** @type {typeof api.library} */
export const library = () => ask("library", new Uint8Array());

/** @type {typeof api.isExact} */
export const isExact = fuses;
