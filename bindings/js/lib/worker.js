// Runs in a worker: passes each call to an instance of the module, and posts its answer. thread.js is the other side.
//
// It imports nothing, so that a bundler or a CDN can serve it as a plain file.

/**
 * @typedef {object} Answer
 * @property {string} [json]
 * @property {Uint8Array<ArrayBuffer>} [bytes]
 * @property {string} [error] The JSON of a `Failure` of src/messages.rs.
 * @property {string} [panic] What Rust said before a trap.
 * @property {string} [trap] What the engine threw. After that, the instance is of no more use.
 */
/**
 * @typedef {{memory: WebAssembly.Memory, reserve: (length: number) => number, answer: (headLength: number) => void}} Exports
 *   Those of src/boundary.rs.
 */

/** The fields of an answer, in the order of `Part` in src/host.rs. */
const PARTS = /** @type {const} */ (["json", "bytes", "error", "panic"]);
/** The least time between two reports of progress, which the module gives far more often than a page can show. */
const PROGRESS_MS = 50;

/** @type {Promise<WebAssembly.Instance>} Set by the first message. The first call may come before it is ready. */
let loading;
/** @type {Exports} */
let frac;
/** @type {Answer} What the module has sent so far for the call that is running. */
let answer;
/** When progress was last posted, by `performance.now`. */
let reportedAt = 0;

/**
 * Returns a view of the module's memory, which is good until that grows.
 * @param {number} start Above 2 GiB it arrives as a negative number, which `>>>` undoes.
 * @param {number} length
 */
const memory = (start, length) => new Uint8Array(frac.memory.buffer, start >>> 0, length >>> 0);

/** What the module imports, as src/host.rs declares it. */
const imports = {
  /** @type {(part: number, start: number, length: number) => void} */
  receive(part, start, length) {
    const field = PARTS[part];
    const bytes = memory(start, length);
    if (field === "bytes") answer.bytes = bytes.slice();
    else answer[field] = new TextDecoder().decode(bytes);
  },
  /** @param {number} share */
  progress(share) {
    if (performance.now() < reportedAt + PROGRESS_MS) return;
    reportedAt = performance.now();
    post({ share });
  },
};

/**
 * Runs one call, and posts its answer.
 * @param {Uint8Array} head The call's JSON.
 * @param {Uint8Array} body
 */
async function run(head, body) {
  answer = {};
  try {
    frac = /** @type {Exports} */ ((await loading).exports);
    const length = head.length + body.length;
    const input = memory(frac.reserve(length), length);
    input.set(head);
    input.set(body, head.length);
    frac.answer(head.length);
    // The bytes are moved to the other thread, not copied.
    post(answer, answer.bytes && [answer.bytes.buffer]);
  } catch (cause) {
    post({ panic: answer.panic, trap: String(cause) });
  }
}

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

// The first message brings the compiled module, and each later one is a call.
const post = joinParent(({ module, head, body }) => {
  if (module) loading = WebAssembly.instantiate(/** @type {WebAssembly.Module} */ (module), { worker: imports });
  else run(head, body);
});
