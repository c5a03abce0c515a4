// Where the package's worker and its two WebAssembly builds are.
//
// Each default is written out as `new URL("./name", import.meta.url)`, the one form that bundlers recognise, and is
// worked out only when it is needed: in a bundle that is no ES module, `import.meta.url` is undefined.

/** @typedef {"workerUrl" | "fusedUrl" | "unfusedUrl"} FileOption */

/** @type {Partial<Record<FileOption, URL>>} The URLs that were given to `configure`. */
export const configured = {};

/**
 * Returns the URL of the build that has a fused multiply-add, or of the one that does without.
 * @param {boolean} isFused
 */
export function buildUrl(isFused) {
  if (isFused) return configured.fusedUrl ?? new URL("./frac-fused.wasm", import.meta.url);
  return configured.unfusedUrl ?? new URL("./frac-unfused.wasm", import.meta.url);
}

/**
 * Words the failure to load one of the files, for which the likeliest cause is a bundler that has left it behind.
 * @param {FileOption} option
 * @param {unknown} cause
 */
export function notLoaded(option, cause) {
  const what = option === "workerUrl" ? "its worker" : "its WebAssembly";
  const why = cause instanceof Error ? cause.message : String(cause);
  const advice = configured[option]
    ? `\`${option}\` is ${configured[option]}`
    : `if a bundler has moved the package, give \`${option}\` to \`configure\``;
  return new Error(`frac-lang cannot load ${what} (${why}); ${advice}`, { cause });
}
