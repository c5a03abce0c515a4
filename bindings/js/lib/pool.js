// Lends out workers, each to one piece of work at a time. They are started on demand, and ended when long idle.

import { onAbort } from "./abort.js";
import { wasmModule } from "./module.js";
import { CORES } from "./platform.js";
import { Thread } from "./thread.js";

/** The most workers on loan. Two pictures can each have every core, and a quick call still need not wait for them. */
const MAX_BUSY = 2 * CORES + 2;
/** The most workers that are kept for later: enough for one picture and such quick calls. */
const MAX_IDLE = CORES + 2;
/** How long an aborted call has to end by itself, which is cheaper than starting another worker. */
const GRACE_MS = 150;
/** How long a worker may be idle. A module's memory never shrinks, so only ending the worker frees it. */
const IDLE_MS = 60_000;

/** @type {{thread: Thread, timer: ReturnType<typeof setTimeout>}[]} The longest idle first, each with its end. */
const idle = [];
/** @type {(() => void)[]} What wakes each borrower that waits for a slot, in order of arrival. */
const queue = [];
/** The slots that are taken, up to `MAX_BUSY`. A borrower needs one to have a worker. */
let busy = 0;

async function takeSlot() {
  if (busy < MAX_BUSY) busy++;
  else await new Promise((resolve) => queue.push(() => resolve(null)));
}

/** Hands a slot straight to the next in the queue, so that no newcomer can take it first. */
function releaseSlot() {
  const next = queue.shift();
  if (next) next();
  else busy--;
}

/**
 * @param {AbortSignal | undefined} signal
 * @param {Thread[]} preferred
 */
async function borrow(signal, preferred) {
  const module = await wasmModule();
  await takeSlot();
  try {
    signal?.throwIfAborted();
    // The worker that was used last is the likeliest to have the same picture ready, and the others can time out.
    const index = idle.map(({ thread }) => preferred.includes(thread)).lastIndexOf(true);
    const last = index < 0 ? idle.pop() : idle.splice(index, 1)[0];
    clearTimeout(last?.timer);
    return last?.thread ?? new Thread(module);
  } catch (cause) {
    releaseSlot();
    throw cause;
  }
}

/** @param {Thread} thread */
function giveBack(thread) {
  if (thread.hasEnded || idle.length >= MAX_IDLE) {
    thread.end();
  } else {
    // All timers are equally long, so the one that fires is the first worker's.
    const timer = setTimeout(() => idle.shift()?.thread.end(), IDLE_MS);
    // Node's process should not wait for it.
    timer.unref?.();
    idle.push({ thread, timer });
  }
  releaseSlot();
}

/**
 * Runs `work` with a worker of its own. An abort rejects at once, and soon ends that worker if it is still running.
 * @template T
 * @param {(thread: Thread) => Promise<T>} work
 * @param {AbortSignal} [signal]
 * @param {Thread[]} [preferred] Workers to take before any other, if they are idle.
 * @returns {Promise<T>}
 */
export function withThread(work, signal, preferred = []) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    /** @type {Thread | undefined} */
    let thread;
    /** @type {ReturnType<typeof setTimeout> | undefined} */
    let grace;
    const unfollow = onAbort(signal, () => {
      reject(signal?.reason);
      grace = setTimeout(() => thread?.end(signal?.reason), GRACE_MS);
    });

    // This goes on after an abort, since the worker can be given back only once its call has ended.
    const run = async () => {
      thread = await borrow(signal, preferred);
      return work(thread);
    };
    run()
      .then(resolve, reject)
      .finally(() => {
        unfollow();
        clearTimeout(grace);
        if (thread) giveBack(thread);
      });
  });
}
