// One worker, which answers one call at a time.

import { FracError, ofTrap } from "./error.js";
import { startWorker } from "./platform.js";

/** @import { Answer } from "./worker.js" */
/** @typedef {{json: string, bytes: Uint8Array<ArrayBuffer>}} Reply Each call says which of the two it gives. */

export class Thread {
  hasEnded = false;
  #port = startWorker(
    (message) => this.#receive(message),
    (cause) => this.end(cause),
  );
  /** @type {{resolve: (reply: Reply) => void, reject: (cause: unknown) => void, onShare?: (share: number) => void} | null} */
  #waiting = null;
  /** @type {unknown} */
  #causeOfEnd;

  /** @param {WebAssembly.Module} module */
  constructor(module) {
    this.#port.postMessage({ module });
    this.#port.unref?.();
  }

  /**
   * @param {unknown} call It is a `Call` of src/calls.rs.
   * @param {Uint8Array} body
   * @param {(share: number) => void} [onShare]
   * @returns {Promise<Reply>}
   */
  ask(call, body, onShare) {
    return new Promise((resolve, reject) => {
      if (this.hasEnded) throw this.#causeOfEnd;
      this.#port.postMessage({ head: new TextEncoder().encode(JSON.stringify(call)), body });
      this.#waiting = { resolve, reject, onShare };
      this.#port.ref?.();
    });
  }

  /**
   * Without shared memory, this is the only way to stop a call that is running.
   * @param {unknown} [cause]
   */
  end(cause) {
    [this.hasEnded, this.#causeOfEnd] = [true, cause];
    this.#port.terminate();
    this.#waiting?.reject(cause);
  }

  /** @param {Answer & {share?: number}} message */
  #receive({ share, json = "", bytes = new Uint8Array(), error, panic, trap }) {
    if (share !== undefined) return this.#waiting?.onShare?.(share);
    if (trap) return this.end(ofTrap(trap, panic));
    this.#port.unref?.();
    if (error) this.#waiting?.reject(new FracError(JSON.parse(error)));
    else this.#waiting?.resolve({ json, bytes });
    this.#waiting = null;
  }
}
