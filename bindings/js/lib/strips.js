// Spreads a picture over workers, in strips of whole rows. The pixels do not depend on how it is cut.

import { onAbort } from "./abort.js";
import { CORES } from "./platform.js";
import { withThread } from "./pool.js";

/** @import { Reply, Thread } from "./thread.js" */
/**
 * @typedef {object} Job
 * @property {Uint8Array} request It is the body of the studio's `render` request.
 * @property {number} width
 * @property {number} height
 * @property {unknown} samples It is a `Samples` of the library's handlers.
 * @property {Uint8Array} target
 * @property {"report" | "warnings"} last This call ends the work, and gives the result.
 * @property {number} [threads]
 * @property {AbortSignal} [signal]
 * @property {(done: number, total: number) => void} [onProgress]
 */

/** A first strip has about this many pixels. Fewer would not fill the VM's tiles. */
const FIRST_PIXELS = 16_384;
/** Strips grow while they take less than this, which keeps the progress fine, and an abort cheap. */
const STRIP_MS = 25;

/**
 * @param {Job} job
 * @returns {Promise<Reply>}
 */
export function renderStrips({ request, width, height, samples, target, last, threads = CORES, signal, onProgress }) {
  const fewestRows = Math.ceil(FIRST_PIXELS / width);
  const count = Math.min(threads, Math.ceil(height / fewestRows));
  // Once the picture is done or has failed, the other workers can stop.
  const stop = new AbortController();
  const unfollow = onAbort(signal, () => stop.abort(signal?.reason));
  /** @type {unknown[]} */
  const tallies = [];
  let [next, done] = [0, 0];

  /**
   * Returns the result if this worker has rendered the last of the rows.
   * @param {Thread} thread
   */
  async function work(thread) {
    for (let rows = fewestRows; next < height;) {
      const fairShare = Math.max(Math.ceil((height - next) / count / 2), fewestRows);
      const [start, end, began] = [next, Math.min(next + Math.min(rows, fairShare), height), performance.now()];
      next = end;
      const { json, bytes } = await thread.ask({ rows: { start, end, samples } }, request);
      stop.signal.throwIfAborted();
      rows = performance.now() - began < STRIP_MS ? 2 * (end - start) : Math.max(Math.floor(rows / 2), fewestRows);
      target.set(bytes, (start * target.length) / height);
      tallies.push(JSON.parse(json));
      done += end - start;
      onProgress?.(done * width, height * width);
      if (done === height) return thread.ask({ [last]: tallies }, request);
    }
  }

  return /** @type {Promise<Reply>} */ (
    new Promise((resolve, reject) => {
      for (let k = 0; k < count; k++) withThread(work, stop.signal).then((reply) => reply && resolve(reply), reject);
    })
  ).finally(() => {
    unfollow();
    stop.abort();
  });
}
