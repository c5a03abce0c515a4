// Finding and making elements. Strings only ever become text, never markup.

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 */
export function find(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof kind)) throw new Error(`the page has no ${kind.name} #${id}`);
  return element;
}

/** @param {string} id */
export const part = (id) => find(id, HTMLElement);
/** @param {string} id */
export const button = (id) => find(id, HTMLButtonElement);
/** @param {string} id */
export const input = (id) => find(id, HTMLInputElement);

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag
 * @param {Partial<HTMLElementTagNameMap[T]>} properties
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[T]}
 */
export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** @param {HTMLCanvasElement} canvas */
export function pen(canvas) {
  const context = canvas.getContext("2d");
  if (!context) throw new Error("this browser cannot draw");
  return context;
}

/**
 * A message, with what is between backticks as code.
 * @param {string} text
 */
export function prose(text) {
  return text.split("`").map((piece, k) => (k % 2 ? make("code", {}, piece) : piece));
}

/**
 * Ctrl or Cmd with a letter, anywhere on the page but in a dialog.
 * @param {string} letter
 * @param {(event: KeyboardEvent) => boolean | void} run It returns false to leave the key to the browser.
 */
export function shortcut(letter, run) {
  addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || event.altKey || event.key.toLowerCase() !== letter) return;
    if (!document.querySelector("dialog[open]") && run(event) !== false) event.preventDefault();
  });
}

/**
 * @param {Blob} blob
 * @param {string} name
 */
export function download(blob, name) {
  const href = URL.createObjectURL(blob);
  make("a", { href, download: name }).click();
  // The browser needs the bytes until it has saved them.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {number} milliseconds */
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

let toastTimer = 0;

/**
 * It has a place of its own at the foot of the page, so that it covers nothing.
 * @param {string} message
 */
export function toast(message) {
  const element = part("toast");
  element.textContent = element.title = message;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.textContent = element.title = ""), 4000 + 50 * message.length);
}

/** @param {number[]} color */
export function hex(color) {
  return "#" + color.map((level) => level.toString(16).padStart(2, "0")).join("");
}

/**
 * The inverse of `hex`.
 * @param {string} text
 */
export function fromHex(text) {
  return [1, 3, 5].map((at) => parseInt(text.slice(at, at + 2), 16));
}
