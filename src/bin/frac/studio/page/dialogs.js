// Dialogs. Esc closes each, and Enter does what it is for.

import { find, make, part } from "./dom.js";

/** The list shows this many rows at least, so that it looks like one, and scrolls above the most. */
const FEWEST_ROWS = 4;
const MOST_ROWS = 12;

/**
 * Wires up a dialog of index.html that has a form and a Cancel button.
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

/** The dialog of `choose`, and its list. */
export const choosing = dialog("choosing", accept);
export const choices = find("choices", HTMLSelectElement);

/** @type {(index: number | null) => void} Settles the last call of `choose`. */
let answer = () => {};

// The event comes late, so the next question may be open by then.
choosing.addEventListener("close", () => choosing.open || answer(null));
choices.addEventListener("dblclick", accept);
// A list, unlike a box, does not submit its form.
choices.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  accept();
});

function accept() {
  answer(choices.selectedIndex < 0 ? null : choices.selectedIndex);
  choosing.close();
}

/**
 * Asks the user for one of some names.
 * @param {string} title
 * @param {string[]} names
 * @returns {Promise<number | null>} Its index, or null if the user takes none.
 */
export function choose(title, names) {
  part("choice-title").textContent = title;
  choices.replaceChildren();
  for (const name of names) choices.append(make("option", {}, name));
  choices.size = Math.min(Math.max(names.length, FEWEST_ROWS), MOST_ROWS);
  choices.selectedIndex = 0;
  choosing.showModal();
  return new Promise((resolve) => (answer = resolve));
}
