// The error that frac's calls reject with.

/** @import { Diagnostic, FracError as Declared } from "./types.js" */

/** @type {WeakMap<object, unknown[]>} Each error as the studio's page shows it. That is no part of the API, so no field. */
export const PROBLEMS = new WeakMap();

export class FracError extends Error {
  name = "FracError";

  /**
   * @param {{kind: Declared["kind"], message: string, diagnostics?: Diagnostic[], problems?: unknown[]}} failure
   *   As `Failure` in src/messages.rs has it.
   */
  constructor({ kind, message, diagnostics = [], problems }) {
    super(message);
    this.kind = kind;
    this.diagnostics = diagnostics;
    if (problems) PROBLEMS.set(this, problems);
  }
}

/**
 * Makes the error for a wrong argument.
 * @param {string} message
 */
export const invalid = (message) => new FracError({ kind: "invalid", message });

/**
 * Throws if any options are left once the known ones have been taken, since a misspelt one would do nothing.
 * @param {object} others
 */
export function refuseOthers(others) {
  const [name] = Object.keys(others);
  if (name) throw invalid(`there is no option \`${name}\``);
}

/**
 * Makes the error for a trap, which is how an instance of the module dies.
 * @param {string} trap What the engine threw.
 * @param {string} [panic] What Rust said before that, if it panicked.
 */
export function ofTrap(trap, panic) {
  if (panic) return new FracError({ kind: "bug", message: `this is a bug in frac: ${panic}` });
  // Without a panic, it has run out of something. Engines speak of a call stack, or of too much recursion.
  const lack = /stack|recursion/i.test(trap) ? "stack" : "memory";
  return new FracError({ kind: "limit", message: `this needs more ${lack} than WebAssembly has here (${trap})` });
}
