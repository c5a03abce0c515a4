// Finding and making elements, and the few services of the browser that the page uses. A string only ever becomes text,
// never markup, since a stranger's link can supply it.

/** How long a download's bytes are kept. The page is not told when the browser has saved them. */
const DOWNLOAD_MS = 60_000;

/**
 * Returns an element of index.html, and throws if it is missing or of another kind.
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

/**
 * Whether a button that stays down is down.
 * @param {HTMLElement} toggle
 */
export const isPressed = (toggle) => toggle.ariaPressed === "true";

/**
 * @param {HTMLElement} toggle
 * @param {boolean} isDown
 */
export function setPressed(toggle, isDown) {
  toggle.ariaPressed = String(isDown);
}

/**
 * Gives a canvas a size in pixels, which also clears it, and returns its context.
 * @param {HTMLCanvasElement} canvas
 * @param {{width: number, height: number}} size
 */
export function blank(canvas, { width, height }) {
  canvas.width = width;
  canvas.height = height;
  const context = canvas.getContext("2d");
  if (!context) throw new Error("this browser cannot draw");
  return context;
}

/** Returns the dialog that is open, if any. */
export const openDialog = () => /** @type {HTMLDialogElement | null} */ (document.querySelector("dialog[open]"));

/**
 * Binds Ctrl or Cmd with a letter, anywhere on the page but in a dialog.
 * @param {string} letter
 * @param {(event: KeyboardEvent) => boolean | void} run Returns false to leave the key to the browser.
 */
export function shortcut(letter, run) {
  addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || event.altKey || event.key.toLowerCase() !== letter) return;
    if (!openDialog() && run(event) !== false) event.preventDefault();
  });
}

/**
 * @param {Blob} blob
 * @param {string} name
 */
export function download(blob, name) {
  const href = URL.createObjectURL(blob);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
}

/**
 * Puts a text on the clipboard, and returns whether that worked. A page that is not on HTTPS has no clipboard.
 * @param {string} text
 */
export async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    return false;
  }
}

/**
 * Returns what `remember` was given in this tab, also before a reload.
 * @param {string} key
 */
export function recall(key) {
  try {
    return JSON.parse(sessionStorage.getItem(`frac ${key}`) ?? "null");
  } catch {
    return null;
  }
}

/**
 * @param {string} key
 * @param {unknown} value
 */
export function remember(key, value) {
  try {
    sessionStorage.setItem(`frac ${key}`, JSON.stringify(value));
  } catch {
    // A browser may deny its storage. Only conveniences are kept there.
  }
}

/**
 * Writes a colour as `#rrggbb`.
 * @param {number[]} color
 */
export function hex(color) {
  return "#" + color.map((level) => level.toString(16).padStart(2, "0")).join("");
}

/**
 * Reads what `hex` writes.
 * @param {string} text
 */
export function fromHex(text) {
  return [1, 3, 5].map((at) => parseInt(text.slice(at, at + 2), 16));
}
