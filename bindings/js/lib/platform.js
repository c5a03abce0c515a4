// All that differs between a browser and Node.

/** This reaches Node's modules with no import, which a bundler would try to follow. */
const builtin = globalThis.Worker === undefined ? globalThis.process?.getBuiltinModule : undefined;

export const CORES = builtin ? builtin("node:os").availableParallelism() : navigator.hardwareConcurrency || 2;

/** @param {URL} file */
export async function readBytes(file) {
  if (builtin) return builtin("node:fs/promises").readFile(file);
  const response = await fetch(file);
  if (!response.ok) throw new Error(`cannot load ${file}: status ${response.status}`);
  return response.arrayBuffer();
}

/**
 * @typedef {object} Port One end of the line to a worker.
 * @property {(message: unknown, transfer?: ArrayBuffer[]) => void} postMessage
 * @property {() => unknown} terminate
 * @property {() => void} [ref] In Node, this keeps the process running.
 * @property {() => void} [unref]
 */

/**
 * @param {(message: any) => void} onMessage
 * @param {(cause: Error) => void} onError
 * @returns {Port}
 */
export function startWorker(onMessage, onError) {
  if (builtin) {
    const worker = new (builtin("node:worker_threads").Worker)(new URL("./worker.js", import.meta.url), {
      execArgv: [],
    });
    return worker.on("message", onMessage).on("error", onError);
  }
  const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  worker.onmessage = ({ data }) => onMessage(data);
  worker.onerror = (event) => onError(new Error(event.message ?? "a worker could not be started"));
  return /** @type {Port} */ (worker);
}

/**
 * Listens within a worker.
 * @param {(message: any) => void} onMessage
 * @returns {Port["postMessage"]}
 */
export function joinParent(onMessage) {
  const port = builtin?.("node:worker_threads").parentPort?.on("message", onMessage);
  if (port) return (message, transfer) => port.postMessage(message, transfer);
  addEventListener("message", ({ data }) => onMessage(data));
  return (message, transfer) => postMessage(message, { transfer });
}
