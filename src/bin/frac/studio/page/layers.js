// The menu that says which layer a trace and a search for a minibrot are about.

import { make, part } from "./dom.js";

export class LayerMenu {
  #menu = /** @type {HTMLSelectElement} */ (part("layer"));

  /** @param {() => void} onChange The user has chosen another layer. */
  constructor(onChange) {
    this.#menu.onchange = onChange;
  }

  /** The name of the chosen layer, or null for the `formula` section. */
  get chosen() {
    return this.#menu.value || null;
  }

  /**
   * Offers a formula's layers, and keeps the choice if it is among them.
   * @param {string[]} names
   */
  show(names) {
    const { chosen } = this;
    const layers = names.map((name) => make("option", { value: name, selected: name === chosen }, `layer ${name}`));
    this.#menu.replaceChildren(make("option", { value: "" }, "formula"), ...layers);
    this.#menu.hidden = names.length === 0;
  }
}
