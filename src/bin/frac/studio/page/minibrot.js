// Going to a minibrot: the one of lowest period in the view, or near the pointer.

import { ask, problemsOf } from "./api.js";
import { button, part, toast } from "./dom.js";
import { fromStored, moved, pointAt, sent } from "./view.js";

/** @import { Recipe } from "./api.js" */
/** @import { View } from "./view.js" */
/** @import { Viewer } from "./viewer.js" */

/** The key looks in a view around the pointer that is this many times smaller. */
const NEAR_POINTER = 16;
/** With Shift, the view goes only this share of the way in. */
const PART_WAY = 0.75;

export class MinibrotFinder {
  /** @type {AbortController | null} */
  #running = null;
  #viewer;
  #recipe;

  /**
   * @param {Viewer} viewer
   * @param {() => Recipe | undefined} recipe Gives the recipe that is shown.
   */
  constructor(viewer, recipe) {
    this.#viewer = viewer;
    this.#recipe = recipe;
    button("minibrot").onclick = (event) => (this.#running ? this.cancel() : this.#search(viewer.view, event.shiftKey));
    part("frame").addEventListener("keydown", (event) => {
      if (event.key.toLowerCase() !== "m" || event.ctrlKey || event.metaKey) return;
      const { view, shown, pointer } = viewer;
      this.#search(pointer ? moved(view, NEAR_POINTER, pointAt(shown, pointer), view.centre) : view, event.shiftKey);
    });
  }

  /** Ends the search that is running, if any. */
  cancel() {
    this.#running?.abort();
    this.#running = null;
    button("minibrot").ariaPressed = "false";
  }

  /**
   * @param {View} view
   * @param {boolean} isPartWay
   */
  async #search(view, isPartWay) {
    const [recipe, start] = [this.#recipe(), this.#viewer.view];
    if (!recipe) return;
    this.cancel();
    const { signal } = (this.#running = new AbortController());
    button("minibrot").ariaPressed = "true";
    try {
      const found = await ask("minibrot", [{ ...recipe, view: sent(view) }, isPartWay ? PART_WAY : 1], signal);
      // The user may have gone elsewhere, or to another formula, in the meantime.
      if (this.#recipe() !== recipe || this.#viewer.view !== start) return;
      this.#viewer.go(fromStored(found.view));
      toast(`This minibrot has the period ${found.period}.`);
    } catch (cause) {
      if (!signal.aborted) toast(problemsOf(cause)[0].message);
    } finally {
      if (!signal.aborted) this.cancel();
    }
  }
}
