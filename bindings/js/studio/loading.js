// Fetches the static studio's module and its workers' script, once. After that it needs no network.

import { buildUrl, configured } from "../lib/files.js";
import { fuses, wasmModule } from "../lib/module.js";

/**
 * Fetches a file, and returns a URL for it in memory.
 * @param {URL} file
 * @param {string} type
 * @param {(bytes: number) => void} onProgress
 */
async function intoMemory(file, type, onProgress = () => {}) {
  const pieces = [];
  let received = 0;
  try {
    const response = await fetch(file);
    if (!response.ok || !response.body) throw new Error(`status ${response.status}`);
    const reader = response.body.getReader();
    for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
      pieces.push(piece.value);
      received += piece.value.length;
      onProgress(received);
    }
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : cause;
    throw new Error(`${file} did not arrive (${reason}). Reload the page to try again.`, { cause });
  }
  return new URL(URL.createObjectURL(new Blob(pieces, { type })));
}

/** @param {(bytes: number) => void} onProgress Told how much of the module has arrived, which takes nearly all the time. */
export async function load(onProgress) {
  const isFused = await fuses();
  const [module, script] = await Promise.all([
    intoMemory(buildUrl(isFused), "application/wasm", onProgress),
    // Workers are ended and started all the time, since that is how their work is stopped.
    intoMemory(new URL("../lib/worker.js", import.meta.url), "text/javascript"),
  ]);
  configured.workerUrl = script;
  configured[isFused ? "fusedUrl" : "unfusedUrl"] = module;

  // The compiled module is kept, so its bytes can go.
  await wasmModule();
  URL.revokeObjectURL(module.href);
}
