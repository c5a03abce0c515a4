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
 * A dialog with a form and a Cancel button.
 * @param {string} id
 * @param {() => void} submit
 */
export function dialog(id, submit) {
  const element = find(id, HTMLDialogElement);
  element.querySelector(".cancel")?.addEventListener("click", () => element.close());
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    submit();
  });
  return element;
}

let toastTimer = 0;

/** @param {string} message */
export function toast(message) {
  const element = part("toast");
  element.textContent = message;
  element.hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.hidden = true), 2000 + 50 * message.length);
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
