// Lends out workers. There are more than cores, so that a quick call need not wait behind a slow picture.

import { onAbort } from "./abort.js";
import { wasmModule } from "./module.js";
import { CORES } from "./platform.js";
import { Thread } from "./thread.js";

const MAX_BUSY = 2 * CORES + 2;
const MAX_IDLE = CORES + 2;
/** A call that is no longer wanted has this long to end by itself, which is cheaper than starting another worker. */
const GRACE_MS = 150;
/** A module's memory never shrinks, so a worker that has been idle this long is ended. */
const IDLE_MS = 60_000;

/** @type {{thread: Thread, timer: ReturnType<typeof setTimeout>}[]} */
const idle = [];
/** @type {(() => void)[]} */
const queue = [];
let busy = 0;

/** @param {AbortSignal} [signal] */
async function take(signal) {
  const module = await wasmModule();
  if (busy < MAX_BUSY) busy++;
  else await new Promise((resolve) => queue.push(() => resolve(null)));
  try {
    signal?.throwIfAborted();
    const last = idle.pop();
    clearTimeout(last?.timer);
    return last?.thread ?? new Thread(module);
  } catch (cause) {
    passOn();
    throw cause;
  }
}

/** Gives a borrower's place to the next in the queue. */
function passOn() {
  const next = queue.shift();
  if (next) next();
  else busy--;
}

/** @param {Thread} thread */
function giveBack(thread) {
  if (thread.hasEnded || idle.length >= MAX_IDLE) thread.end();
  else {
    const timer = setTimeout(() => idle.shift()?.thread.end(), IDLE_MS);
    timer.unref?.();
    idle.push({ thread, timer });
  }
  passOn();
}

/**
 * Runs `work` with a worker of its own. An abort rejects at once, and soon ends that worker if it is still running.
 * @template T
 * @param {(thread: Thread) => Promise<T>} work
 * @param {AbortSignal} [signal]
 * @returns {Promise<T>}
 */
export function withThread(work, signal) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    /** @type {Thread | undefined} */
    let thread;
    /** @type {ReturnType<typeof setTimeout> | undefined} */
    let timer;
    const unfollow = onAbort(signal, () => {
      reject(signal?.reason);
      timer = setTimeout(() => thread?.end(signal?.reason), GRACE_MS);
    });
    take(signal)
      .then((taken) => work((thread = taken)))
      .then(resolve, reject)
      .finally(() => {
        unfollow();
        clearTimeout(timer);
        if (thread) giveBack(thread);
      });
  });
}
