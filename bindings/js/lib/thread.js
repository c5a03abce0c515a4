// The owner's side of one worker. worker.js is the other side.

import { FracError, ofTrap } from "./error.js";
import { startWorker } from "./platform.js";

/** @import { Answer } from "./worker.js" */
/**
 * @typedef {{json: string, bytes: Uint8Array<ArrayBuffer>}} Reply
 *   `Call` in src/calls.rs says which of the two each call gives. The other is empty.
 * @typedef {{resolve: (reply: Reply) => void, reject: (cause: unknown) => void, onShare?: (share: number) => void}} Caller
 */

/**
 * A worker with its own instance of the module. The pool makes it, and lends it to one borrower, who makes one call at a
 * time. In Node it keeps the process running only while a call is under way.
 */
export class Thread {
  /** Once this is true, every call fails. */
  hasEnded = false;
  /** @type {unknown} What those calls are rejected with. */
  #causeOfEnd;
  /** @type {Caller | null} Whoever waits for the call that is under way. */
  #caller = null;
  #port = startWorker(
    (message) => this.#receive(message),
    (cause) => this.end(cause),
  );

  /** @param {WebAssembly.Module} module */
  constructor(module) {
    this.#port.postMessage({ module });
    this.#port.unref?.();
  }

  /**
   * Makes a call. The one before it must have been answered.
   * @param {unknown} call A `Call` of src/calls.rs.
   * @param {Uint8Array} body
   * @param {(share: number) => void} [onShare] Told how much of an export is done, from 0 to 1.
   * @returns {Promise<Reply>}
   */
  ask(call, body, onShare) {
    return new Promise((resolve, reject) => {
      if (this.hasEnded) throw this.#causeOfEnd;
      this.#port.postMessage({ head: new TextEncoder().encode(JSON.stringify(call)), body });
      this.#caller = { resolve, reject, onShare };
      this.#port.ref?.();
    });
  }

  /**
   * Ends the worker. Without shared memory, this is the only way to stop a call that is running.
   * @param {unknown} [cause] What that call is rejected with.
   */
  end(cause) {
    this.hasEnded = true;
    this.#causeOfEnd = cause;
    this.#port.terminate();
    this.#caller?.reject(cause);
  }

  /** @param {Answer & {share?: number}} message The answer to the call, or its progress. */
  #receive({ share, json = "", bytes = new Uint8Array(), error, panic, trap }) {
    if (share !== undefined) return this.#caller?.onShare?.(share);
    if (trap) return this.end(ofTrap(trap, panic));

    this.#port.unref?.();
    if (error) this.#caller?.reject(new FracError(JSON.parse(error)));
    else this.#caller?.resolve({ json, bytes });
    this.#caller = null;
  }
}
