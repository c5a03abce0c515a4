// Deals a picture's rows out to its workers.
//
// Workers share no memory, so rows can be recoloured only by the worker that has iterated them, their *keeper*. A picture
// that may be a recolouring is therefore dealt as the last one of its size was.

/** @import { Thread } from "./thread.js" */

/** The sizes whose keepers are remembered: enough for the stages of the studio's picture. */
const MAX_SIZES = 4;

/** @type {Map<string, Thread[]>} For each size, the keeper of each band. The size that was used last comes last. */
const keepersBySize = new Map();

/** @param {string} size */
function keepersOf(size) {
  const keepers = keepersBySize.get(size) ?? [];
  keepersBySize.delete(size);
  keepersBySize.set(size, keepers);
  if (keepersBySize.size > MAX_SIZES) keepersBySize.delete([...keepersBySize.keys()][0]);
  return keepers;
}

/** The rows of one picture that are still to be rendered. They go out in strips of one or more *bands*. */
export class Dealer {
  /** @type {Thread[]} The worker that rendered each band last, if any. */
  keepers;
  /** @type {number[]} The bands that nobody has taken, in order. */
  #left;
  /** @type {Set<Thread>} The workers that are on this picture. */
  #team = new Set();
  #height;
  #bandRows;
  #workers;

  /**
   * @param {number} height
   * @param {number} bandRows
   * @param {number} workers
   * @param {string | null} size The name of the picture's size, or null if its iterations are not kept.
   */
  constructor(height, bandRows, workers, size) {
    this.keepers = size === null ? [] : keepersOf(`${size} by ${bandRows}`);
    this.#left = Array.from({ length: Math.ceil(height / bandRows) }, (_, band) => band);
    this.#height = height;
    this.#bandRows = bandRows;
    this.#workers = workers;
  }

  /**
   * Adds a worker, which must then take strips until it gets none. Returns whether it keeps any band.
   * @param {Thread} thread
   */
  join(thread) {
    this.#team.add(thread);
    return this.keepers.includes(thread);
  }

  /**
   * Returns a worker's next strip, or null. Towards the end strips shrink to half a worker's share, so that all finish
   * together.
   * @param {Thread} thread
   * @param {number} wantedRows
   * @param {boolean} isRecoloring If so, it leaves the bands of the others to them, who need not iterate those.
   */
  take(thread, wantedRows, isRecoloring) {
    const left = this.#left;
    let first = left.findIndex((band) => this.keepers[band] === thread);
    if (first < 0) first = left.findIndex((band) => !isRecoloring || !this.#team.has(this.keepers[band]));
    if (first < 0) return null;

    const band = left[first];
    const most = Math.min(wantedRows / this.#bandRows, left.length / this.#workers / 2);
    let count = 1;
    while (count < most && left[first + count] === band + count && this.keepers[band + count] === this.keepers[band])
      count++;
    for (const taken of left.splice(first, count)) this.keepers[taken] = thread;
    return { start: band * this.#bandRows, end: Math.min((band + count) * this.#bandRows, this.#height) };
  }
}
