// The entry point of the JavaScript package, which runs frac as WebAssembly in workers. The functions here check their
// arguments and pass them on. types.d.ts documents each.

import { FracError, invalid, refuseOthers } from "./error.js";
import { configured } from "./files.js";
import { Formula, ask } from "./formula.js";
import { fuses } from "./module.js";
import { absolute } from "./platform.js";

/** @import * as api from "./types.js" */

export { FracError };

/** @type {typeof api.configure} */
export function configure(urls) {
  if (typeof urls !== "object" || urls === null || urls instanceof URL)
    throw invalid("`configure` takes an object with `workerUrl`, `fusedUrl` or `unfusedUrl`");
  // There are two builds of the WebAssembly module: one with a fused multiply-add, and one without.
  const { workerUrl, fusedUrl, unfusedUrl, ...others } = urls;
  refuseOthers(others);

  // All are checked before any is kept, so that a call which throws changes nothing.
  const given = Object.entries({ workerUrl, fusedUrl, unfusedUrl }).filter(([, address]) => address !== undefined);
  const resolved = given.map(([option, address]) => {
    if (!address || !(typeof address === "string" || address instanceof URL))
      throw invalid(`${option}: expected a URL, or a string that is not empty`);
    try {
      return [option, absolute(address)];
    } catch {
      throw invalid(`${option}: \`${address}\` is not a URL`);
    }
  });
  Object.assign(configured, Object.fromEntries(resolved));
}

/** @type {typeof api.compile} */
export async function compile(source, { name = "formula", entry, modules = {}, signal, ...others } = {}) {
  refuseOthers(others);
  const isBytes = source instanceof Uint8Array || source instanceof ArrayBuffer;
  if (typeof source !== "string" && !isBytes) throw invalid("a formula is a string, a Uint8Array or an ArrayBuffer");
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
