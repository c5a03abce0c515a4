// Undo and redo. The browser's own cannot take a change while the text is hidden, and its steps differ.

/** @import { Pair } from "./api.js" */
/** @typedef {{start: number, removed: string, inserted: string}} Step */

const MAX_STEPS = 1000;
/** After a pause, the same kind of change is a new step. */
const PAUSE_MS = 2000;

/**
 * @param {string} old
 * @param {string} text
 * @returns {Step}
 */
export function difference(old, text) {
  const shorter = Math.min(old.length, text.length);
  let [start, tail] = [0, 0];
  while (start < shorter && old[start] === text[start]) start++;
  while (tail < shorter - start && old[old.length - 1 - tail] === text[text.length - 1 - tail]) tail++;
  return { start, removed: old.slice(start, old.length - tail), inserted: text.slice(start, text.length - tail) };
}

export class History {
  /** @type {(Step & {before: Pair, after: Pair})[]} With the selection on either side. */
  #steps = [];
  #position = 0;
  /** @type {{kind: string, base: string, time: number} | null} The last step, while it can grow. */
  #open = null;

  /**
   * A change joins the last step if it is of the same kind, and the caret has not been moved since.
   * @param {{text: string, selection: Pair}} before
   * @param {{text: string, selection: Pair}} after
   * @param {string} kind Empty for a step of its own.
   * @param {boolean} isStart Whether it starts a step anyway, as a new word does.
   */
  record(before, after, kind, isStart) {
    const [open, last, time] = [this.#open, this.#steps[this.#position - 1], performance.now()];
    const follows =
      open?.kind === kind && time - open.time < PAUSE_MS && String(last.after) === String(before.selection);
    const joins = follows && !isStart;
    const base = joins ? open.base : before.text;
    const step = {
      ...difference(base, after.text),
      before: joins ? last.before : before.selection,
      after: after.selection,
    };
    this.#steps = [...this.#steps.slice(0, this.#position - Number(joins)), step].slice(-MAX_STEPS);
    this.#position = this.#steps.length;
    this.#open = kind ? { kind, base, time } : null;
  }

  /**
   * The text and the selection one step back or forward, if there is one.
   * @param {string} text
   * @param {boolean} isBack
   */
  travel(text, isBack) {
    const step = this.#steps[this.#position - Number(isBack)];
    if (!step) return null;
    [this.#position, this.#open] = [this.#position + (isBack ? -1 : 1), null];
    const [gone, come] = isBack ? [step.inserted, step.removed] : [step.removed, step.inserted];
    return {
      text: text.slice(0, step.start) + come + text.slice(step.start + gone.length),
      selection: isBack ? step.before : step.after,
    };
  }
}
