// Shows messages. As in the library's own, what is between backticks is code.

import { make, part } from "./dom.js";

/** A toast stays this long, and longer by the time that it takes to read. */
const TOAST_MS = 4000;
const MS_PER_CHARACTER = 50;

let toastTimer = 0;

/**
 * Returns the nodes for a message.
 * @param {string} message
 */
export function prose(message) {
  // The group puts the code at the odd places of the result. A backtick can itself be the code.
  return message.split(/`(`|[^`]+)`/).map((piece, k) => (k % 2 ? make("code", {}, piece) : piece));
}

/**
 * Replaces what an element says.
 * @param {string} id
 * @param {string} message
 */
export function say(id, message) {
  part(id).replaceChildren(...prose(message).filter(Boolean));
}

/**
 * Shows a message for a while. It has a place of its own at the foot of the page, so that it covers nothing.
 * @param {string} message An empty one takes the last away.
 * @param {string} [code] Follows the message exactly as it is, whatever backticks it has.
 */
export function toast(message, code) {
  const element = part("toast");
  say("toast", message);
  if (code) element.append(" ", make("code", {}, code));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => element.replaceChildren(), TOAST_MS + MS_PER_CHARACTER * element.textContent.length);
}
