// Undo and redo. The browser's own cannot take a change while the text is hidden, and its steps differ between browsers.

/** @import { Pair } from "./api.js" */
/**
 * @typedef {{text: string, selection: Pair}} State
 * @typedef {{start: number, removed: string, inserted: string}} Difference
 * @typedef {Difference & {before: Pair, after: Pair}} Step A difference, with the selection on either side of it.
 */

/** The oldest steps are forgotten beyond this, which bounds the memory. */
const MAX_STEPS = 1000;
/** After a pause this long, the same kind of change is a new step. */
const PAUSE_MS = 2000;

/**
 * Returns the one stretch in which two texts differ, between their common start and their common end.
 * @param {string} old
 * @param {string} text
 * @returns {Difference}
 */
export function difference(old, text) {
  const shorter = Math.min(old.length, text.length);
  let start = 0;
  while (start < shorter && old[start] === text[start]) start++;
  let tail = 0;
  while (tail < shorter - start && old[old.length - 1 - tail] === text[text.length - 1 - tail]) tail++;
  return { start, removed: old.slice(start, old.length - tail), inserted: text.slice(start, text.length - tail) };
}

export class History {
  /** @type {Step[]} */
  #steps = [];
  /** How many of the steps are done. The others can be redone. */
  #position = 0;
  /** @type {{kind: string, base: string, time: number} | null} The last step while it can grow, with the text before it. */
  #growing = null;

  /**
   * Adds a change. It joins the last step if it is of the same kind, and the caret has not been moved since.
   * @param {State} before
   * @param {State} after
   * @param {string} kind Empty for a step of its own.
   * @param {boolean} startsStep Whether it starts a step anyway, as a new word does.
   */
  record(before, after, kind, startsStep) {
    const growing = this.#growing;
    const last = this.#steps[this.#position - 1];
    const time = performance.now();
    const follows = growing?.kind === kind && time - growing.time < PAUSE_MS;
    const joins = follows && !startsStep && String(last.after) === String(before.selection);

    const start = joins ? { text: growing.base, selection: last.before } : before;
    const step = { ...difference(start.text, after.text), before: start.selection, after: after.selection };
    const earlier = this.#steps.slice(0, joins ? this.#position - 1 : this.#position);
    this.#steps = [...earlier, step].slice(-MAX_STEPS);
    this.#position = this.#steps.length;
    this.#growing = kind ? { kind, base: start.text, time } : null;
  }

  /**
   * Returns the state one step back, if there is one.
   * @param {string} text As it is now.
   * @returns {State | null}
   */
  undo(text) {
    if (this.#position === 0) return null;
    this.#position--;
    this.#growing = null;
    const { start, removed, inserted, before } = this.#steps[this.#position];
    return { text: text.slice(0, start) + removed + text.slice(start + inserted.length), selection: before };
  }

  /**
   * Returns the state one step forward, if there is one.
   * @param {string} text As it is now.
   * @returns {State | null}
   */
  redo(text) {
    if (this.#position === this.#steps.length) return null;
    const { start, removed, inserted, after } = this.#steps[this.#position];
    this.#position++;
    return { text: text.slice(0, start) + inserted + text.slice(start + removed.length), selection: after };
  }
}
