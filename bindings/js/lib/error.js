// The one kind of error that frac gives.

/** @import { Diagnostic, FracError as Declared } from "./types.js" */

export class FracError extends Error {
  name = "FracError";

  /**
   * @param {{kind: Declared["kind"], message: string, diagnostics?: Diagnostic[], problems?: unknown[]}} failure
   */
  constructor({ kind, message, diagnostics = [], problems }) {
    super(message);
    this.kind = kind;
    this.diagnostics = diagnostics;
    if (problems) PROBLEMS.set(this, problems);
  }
}

/** @type {WeakMap<object, unknown[]>} This holds an error as the studio's page words it, which is no part of the API. */
export const PROBLEMS = new WeakMap();

/**
 * Makes the error for a wrong argument.
 * @param {string} message
 */
export const invalid = (message) => new FracError({ kind: "invalid", message });

/**
 * Words the cause of a trap.
 * @param {string} trap What the engine threw.
 * @param {string} [panic] What Rust said before that.
 */
export function ofTrap(trap, panic) {
  if (panic) return new FracError({ kind: "bug", message: `this is a bug in frac: ${panic}` });
  const lack = /stack|recursion/i.test(trap) ? "stack" : "memory";
  return new FracError({ kind: "limit", message: `this needs more ${lack} than WebAssembly has here (${trap})` });
}
