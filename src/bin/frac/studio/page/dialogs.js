// Dialogs. Esc closes each, and Enter does what it is for.

import { find, make, part } from "./dom.js";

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

const list = find("choices", HTMLSelectElement);
/** @type {(index: number | null) => void} */
let answer = () => {};
const choosing = dialog("choosing", accept);
choosing.addEventListener("close", () => choosing.open || answer(null));
list.addEventListener("dblclick", accept);
// A list, unlike a box, does not submit its form.
list.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  accept();
});

function accept() {
  answer(list.selectedIndex);
  choosing.close();
}

/**
 * @param {string} title
 * @param {string[]} names
 * @returns {Promise<number | null>} Null if the user takes none.
 */
export function choose(title, names) {
  part("choice-title").textContent = title;
  list.replaceChildren();
  for (const name of names) list.append(make("option", {}, name));
  Object.assign(list, { size: Math.min(Math.max(names.length, 4), 14), selectedIndex: 0 });
  choosing.showModal();
  return new Promise((resolve) => (answer = resolve));
}
