// The owner of what is running. All long work runs as a task, so Stop, and opening another formula, end all of it.

/** @type {Task[]} */
const tasks = [];

/**
 * One kind of work, of which only the latest run is wanted: compiling, painting, tracing and so on.
 *
 * Each part of the page makes its tasks once. A run passes its signal to every request, and those throw once it is
 * aborted, so a run that has been ended never reaches the code that would show its result.
 */
export class Task {
  /** @type {AbortController | null} */
  #running = null;
  #onStop;

  /** @param {() => void} onStop Called when `stopAll` has ended a run, to take down what says that it is running. */
  constructor(onStop = () => {}) {
    this.#onStop = onStop;
    tasks.push(this);
  }

  get isRunning() {
    return this.#running !== null;
  }

  /**
   * Ends the last run, and starts another. Rejects if that fails, but not if it is ended in its turn.
   * @param {(signal: AbortSignal) => Promise<unknown>} work
   */
  async run(work) {
    this.cancel();
    const controller = new AbortController();
    this.#running = controller;
    try {
      await work(controller.signal);
    } catch (cause) {
      if (!controller.signal.aborted) throw cause;
    } finally {
      if (this.#running === controller) this.#running = null;
    }
  }

  cancel() {
    this.#running?.abort();
    this.#running = null;
  }

  /** Ends every run of every task. */
  static stopAll() {
    for (const task of tasks.filter(({ isRunning }) => isRunning)) {
      task.cancel();
      task.#onStop();
    }
  }
}

/**
 * Waits, and then throws if `signal` has been aborted in the meantime.
 * @param {number} milliseconds
 * @param {AbortSignal} [signal]
 */
export async function pause(milliseconds, signal) {
  await new Promise((resolve) => setTimeout(resolve, milliseconds));
  signal?.throwIfAborted();
}

/** Work that must not overlap, and must not be dropped either. Each piece starts when the one before has ended. */
export class Queue {
  /** @type {Promise<unknown>} */
  #last = Promise.resolve();

  /**
   * @template T
   * @param {() => Promise<T>} work
   */
  add(work) {
    const result = this.#last.then(work);
    this.#last = result.catch(() => {});
    return result;
  }

  /**
   * Adds the same work for ever, with a pause after each time.
   * @param {() => Promise<unknown>} work
   * @param {number} milliseconds
   */
  async repeat(work, milliseconds) {
    for (;;) {
      await this.add(work);
      await pause(milliseconds);
    }
  }
}
