// Follows an `AbortSignal` from many places at once.
//
// Node warns of a leak when a signal has more than ten listeners, and one signal may well serve a hundred renders. So
// each signal gets a single listener. `AbortSignal.any` would do the same, but Safari has it only from 17.4.

/** @type {WeakMap<AbortSignal, Set<() => void>>} What to call when each signal is aborted. */
const followers = new WeakMap();

/**
 * Calls `follower` when the signal is aborted, or at once if it already is.
 * @param {AbortSignal | undefined} signal
 * @param {() => void} follower
 * @returns {() => void} A function that stops following.
 */
export function onAbort(signal, follower) {
  if (signal?.aborted) follower();
  if (!signal || signal.aborted) return () => {};

  const all = followers.get(signal) ?? new Set();
  if (!followers.has(signal)) {
    followers.set(signal, all);
    signal.addEventListener("abort", () => {
      for (const each of all) each();
    });
  }
  all.add(follower);
  return () => all.delete(follower);
}
