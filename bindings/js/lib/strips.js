// Spreads a picture over workers, in strips of whole rows. The pixels do not depend on how it is cut.

import { onAbort } from "./abort.js";
import { Dealer } from "./dealer.js";
import { CORES } from "./platform.js";
import { withThread } from "./pool.js";

/** @import { Reply, Thread } from "./thread.js" */
/**
 * @typedef {object} Job
 * @property {Uint8Array} request The picture, as the body of the studio's `render` request.
 * @property {number} width
 * @property {number} height
 * @property {unknown} samples What to give for each pixel: a `Samples` of the library's handlers.
 * @property {Uint8Array} target Where the rows go, with nothing between them.
 * @property {"report" | "warnings"} last The call that sums up what went wrong in all strips, and gives the result.
 * @property {number} [threads] The most workers to use.
 * @property {boolean} [recolor] Whether the request goes by way of the workers' caches of iterations.
 * @property {AbortSignal} [signal]
 * @property {(done: number, total: number) => void} [onProgress] Counts pixels.
 */

/** About how many pixels the smallest strip has. Fewer would not fill the VM's tiles. */
const MIN_STRIP_PIXELS = 16_384;
/** The fewest rows with `aa: "auto"`, which samples two more on either side of a strip. */
const MIN_ADAPTIVE_ROWS = 16;
/** The time that a strip should take. Shorter ones cost more messages, and longer ones make progress and aborts slow. */
const STRIP_MS = 25;

/**
 * Renders a picture into `job.target`.
 * @param {Job} job
 * @returns {Promise<Reply>} The reply to the call `job.last`.
 */
export function renderStrips(job) {
  const { request, width, height, samples, target, last, threads = CORES, recolor, signal, onProgress } = job;
  const isAdaptive = JSON.parse(new TextDecoder().decode(request)).antialias === "auto";
  const fewestRows = Math.max(Math.ceil(MIN_STRIP_PIXELS / width), isAdaptive ? MIN_ADAPTIVE_ROWS : 1);
  const workers = Math.min(threads, Math.ceil(height / fewestRows));
  const rowBytes = target.length / height;

  // This stops all workers: when the caller aborts, when one fails, and when the picture is done.
  const stop = new AbortController();
  const unfollow = onAbort(signal, () => stop.abort(signal?.reason));

  /** @type {unknown[]} What went wrong in each strip. */
  const tallies = [];
  const dealer = new Dealer(height, fewestRows, workers, recolor ? `${width}x${height}` : null);
  let rowsDone = 0;

  /**
   * Renders strips until none is left. Only the worker that completes the picture returns a reply.
   * @param {Thread} thread
   */
  async function work(thread) {
    let wantedRows = fewestRows;
    let isRecoloring = dealer.join(thread);
    for (;;) {
      const strip = dealer.take(thread, wantedRows, isRecoloring);
      if (!strip) return;
      const { start, end } = strip;
      const began = performance.now();
      const { json, bytes } = await thread.ask({ rows: { start, end, samples } }, request);
      // Once the caller has been told of a failure, its array is no longer ours to write.
      stop.signal.throwIfAborted();

      const wasQuick = performance.now() - began < STRIP_MS;
      wantedRows = wasQuick ? 2 * (end - start) : Math.max(Math.floor(wantedRows / 2), fewestRows);

      target.set(bytes, start * rowBytes);
      const tally = JSON.parse(json);
      tallies.push(tally);
      isRecoloring = tally.recolored;
      rowsDone += end - start;
      onProgress?.(rowsDone * width, height * width);
      if (rowsDone === height) return thread.ask({ [last]: tallies }, request);
    }
  }

  /** @type {Promise<Reply>} */
  const result = new Promise((resolve, reject) => {
    for (let k = 0; k < workers; k++) {
      withThread(work, stop.signal, dealer.keepers).then((reply) => reply && resolve(reply), reject);
    }
  });
  return result.finally(() => {
    unfollow();
    stop.abort();
  });
}
