// Runs in a worker: passes each call to an instance of the module, and posts its answer.
//
// It imports nothing, so that a bundler or a CDN can serve it as a plain file.

/**
 * @typedef {{json?: string, bytes?: Uint8Array<ArrayBuffer>, error?: string, panic?: string, trap?: string}} Answer
 *   After a trap, the instance is of no more use.
 * @typedef {{memory: WebAssembly.Memory, reserve: (length: number) => number, answer: (headLength: number) => void}} Exports
 */

/** These are in the order of `Part` in src/host.rs. */
const PARTS = /** @type {const} */ (["json", "bytes", "error", "panic"]);
const PROGRESS_MS = 50;

/** @type {Promise<Exports>} */
let loading;
/** @type {Exports} */
let frac;
/** @type {Answer} */
let answer;
let reportedAt = 0;

/**
 * An address above 2 GiB arrives as a negative number.
 * @param {number} start
 * @param {number} length
 */
const memory = (start, length) => new Uint8Array(frac.memory.buffer, start >>> 0, length >>> 0);

const imports = {
  /** @type {(part: number, start: number, length: number) => void} */
  receive(part, start, length) {
    const [name, bytes] = [PARTS[part], memory(start, length)];
    if (name === "bytes") answer.bytes = bytes.slice();
    else answer[name] = new TextDecoder().decode(bytes);
  },
  /** @param {number} share */
  progress(share) {
    if (performance.now() < reportedAt + PROGRESS_MS) return;
    reportedAt = performance.now();
    post({ share });
  },
};

/**
 * Listens to the thread that started this worker, in a browser or in Node.
 * @param {(message: any) => void} onMessage
 * @returns {(message: unknown, transfer?: ArrayBuffer[]) => void} A function that posts to that thread.
 */
function joinParent(onMessage) {
  const isNode = globalThis.postMessage === undefined;
  const port = isNode && globalThis.process.getBuiltinModule("node:worker_threads").parentPort;
  if (port) {
    port.on("message", onMessage);
    return (message, transfer) => port.postMessage(message, transfer);
  }
  addEventListener("message", ({ data }) => onMessage(data));
  return (message, transfer) => postMessage(message, { transfer });
}

const post = joinParent(async ({ module, head, body }) => {
  if (module) {
    loading = WebAssembly.instantiate(/** @type {WebAssembly.Module} */ (module), { worker: imports }).then(
      ({ exports }) => /** @type {Exports} */ (exports),
    );
    return;
  }
  try {
    frac = await loading;
    answer = {};
    const input = memory(frac.reserve(head.length + body.length), head.length + body.length);
    input.set(head);
    input.set(body, head.length);
    frac.answer(head.length);
    post(answer, answer.bytes && [answer.bytes.buffer]);
  } catch (cause) {
    post({ panic: answer?.panic, trap: String(cause) });
  }
});
