// What differs between a browser and Node: counting cores, reading a file, and starting a worker.

import { configured, notLoaded } from "./files.js";

/** Node's modules by name, or undefined in a browser. An `import` of them would be followed by bundlers, and fail. */
const builtin = globalThis.Worker === undefined ? globalThis.process?.getBuiltinModule : undefined;

/** How many workers can run at once. A browser may keep that to itself, and then two is a modest guess. */
export const CORES = builtin
  ? builtin("node:os").availableParallelism()
  : globalThis.navigator?.hardwareConcurrency || 2;

/** Whether workers can be started. They cannot in a Node that is too old to have `process.getBuiltinModule`. */
export const HAS_WORKERS = builtin !== undefined || globalThis.Worker !== undefined;

/**
 * Makes a file's address absolute. A browser starts from the page, and Node from the current folder.
 * @param {string | URL} address In Node, a string is a path unless it starts with `file:`.
 */
export function absolute(address) {
  if (builtin && typeof address === "string" && !address.startsWith("file:"))
    return new URL(builtin("node:url").pathToFileURL(address));
  return new URL(address, globalThis.document?.baseURI ?? globalThis.location?.href);
}

/**
 * @param {URL} file
 * @returns {Promise<Uint8Array<ArrayBuffer>>}
 */
export async function readBytes(file) {
  if (builtin) return new Uint8Array(await builtin("node:fs/promises").readFile(file));
  const response = await fetch(file);
  if (!response.ok) throw new Error(`${file} has the status ${response.status}`);
  return new Uint8Array(await response.arrayBuffer());
}

/**
 * @typedef {object} Port The owner's end of a worker, in a browser or in Node.
 * @property {(message: unknown) => void} postMessage
 * @property {() => unknown} terminate
 * @property {() => void} [ref] Makes Node's process wait for the worker.
 * @property {() => void} [unref] Lets Node's process end without it.
 */

/**
 * Starts worker.js.
 * @param {(message: any) => void} onMessage
 * @param {(cause: Error) => void} onError Called if the script cannot be loaded. Once it runs, it posts its own failures.
 * @returns {Port}
 */
export function startWorker(onMessage, onError) {
  const fail = (/** @type {unknown} */ cause) => onError(notLoaded("workerUrl", cause));
  try {
    if (builtin) return nodeWorker(builtin("node:worker_threads")).on("message", onMessage).on("error", fail);
    const worker = webWorker();
    worker.onmessage = ({ data }) => onMessage(data);
    worker.onerror = (event) => fail(event.message ?? "the script is missing, or the browser has refused it");
    return worker;
  } catch (cause) {
    throw notLoaded("workerUrl", cause);
  }
}

/** @param {typeof import("node:worker_threads")} threads */
function nodeWorker(threads) {
  const script = configured.workerUrl ?? new URL("./worker.js", import.meta.url);
  // The process's own flags, such as `--input-type`, may be ones that a worker refuses.
  return new threads.Worker(script, { execArgv: [] });
}

function webWorker() {
  if (configured.workerUrl) return new Worker(sameOrigin(configured.workerUrl), { type: "module" });
  // A bundler knows a worker only by this very expression.
  return new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
}

/** @type {Map<string, string>} For each script of another origin, the URL of the blob that imports it. */
const importers = new Map();

/**
 * Returns a URL from which a browser will run this script. A worker must come from the page's origin, but may import
 * from any other. That serves a CDN, and the `data:` URL that a bundler makes of a small file.
 * @param {URL} script
 */
function sameOrigin({ origin, href }) {
  if (origin === location.origin) return href;
  const importer =
    importers.get(href) ??
    URL.createObjectURL(new Blob([`import ${JSON.stringify(href)};`], { type: "text/javascript" }));
  importers.set(href, importer);
  return importer;
}
