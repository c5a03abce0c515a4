// Julia switching: a small picture for the point under the cursor, which a click opens.

import { QUICK_SAMPLES, ask, render } from "./api.js";
import { button, find, make, part, pen } from "./dom.js";
import { settingAt } from "./parameters.js";
import { juliaOf, mandelbrotLoop } from "./switch.js";
import { fromStored, scaled, sent } from "./view.js";

/** @import { Compiled, Recipe } from "./api.js" */

const PREVIEW_PIXELS = 220;
/** A preview that takes longer gives way to the next. */
const PATIENCE_MS = 300;
/** The choice that stands for the pixel's own point. */
const CURRENT = "current";

export class Julia {
  #canvas = find("preview", HTMLCanvasElement);
  #choice = find("julia-of", HTMLSelectElement);
  /** @type {{recipe: Recipe, compiled: Compiled} | null} */
  #formula = null;
  /** @type {string[] | null} The point that has yet to be shown. */
  #wanted = null;
  /** @type {{controller: AbortController, since: number} | null} */
  #running = null;

  constructor() {
    button("julia").onclick = () => this.turn(!this.isOn);
  }

  get isOn() {
    return button("julia").ariaPressed === "true";
  }

  /** @param {boolean} isOn */
  turn(isOn) {
    button("julia").ariaPressed = String(isOn);
    this.#choice.hidden = !isOn || this.#choice.length < 2;
    if (!isOn) this.hover(null);
  }

  /** @param {{recipe: Recipe, compiled: Compiled}} formula */
  show(formula) {
    this.#formula = formula;
    const complex = formula.compiled.parameters.filter(({ parts }) => parts.length === 2).map(({ name }) => name);
    const names = [...(mandelbrotLoop(formula.recipe.source) ? [CURRENT] : []), ...complex];
    if (String(names) !== String([...this.#choice.options].map((option) => option.value)))
      this.#choice.replaceChildren(...names.map((name) => make("option", {}, name)));
    button("julia").disabled = names.length === 0;
    this.turn(this.isOn && names.length > 0);
  }

  /**
   * What a point leads to: a text of its own, or a setting for this one.
   * @param {string[]} point
   * @returns {{recipe: Recipe, isNew: boolean} | null}
   */
  at(point) {
    if (!this.#formula) return null;
    const [{ recipe, compiled }, name] = [this.#formula, this.#choice.value];
    const parameter = compiled.parameters.find((known) => known.name === name);
    if (!parameter) return { recipe: { ...recipe, source: juliaOf(recipe.source, point, compiled.view) }, isNew: true };
    const others = (recipe.settings ?? []).filter(([other]) => other !== name);
    return {
      recipe: { ...recipe, settings: [...others, [name, settingAt(point, parameter.bounds)]] },
      isNew: false,
    };
  }

  /**
   * @param {string[] | null} point
   * @param {boolean} isOnLeft The preview keeps to the other side.
   */
  hover(point, isOnLeft = true) {
    this.#wanted = this.isOn ? point : null;
    this.#canvas.classList.toggle("left", !isOnLeft);
    if (!this.#wanted) this.#canvas.hidden = true;
    if (!this.#running) this.#next();
    else if (!this.#wanted || performance.now() - this.#running.since > PATIENCE_MS) this.#running.controller.abort();
  }

  async #next() {
    const [point, controller] = [this.#wanted, new AbortController()];
    const recipe = point && this.at(point)?.recipe;
    this.#wanted = null;
    this.#running = recipe ? { controller, since: performance.now() } : null;
    if (!recipe) return;
    try {
      const view = fromStored((await ask("compile", recipe, controller.signal)).view);
      const size = scaled(view, (PREVIEW_PIXELS * devicePixelRatio) / Math.max(view.width, view.height));
      const { image } = await render({ ...recipe, max_samples: QUICK_SAMPLES }, sent(size), controller.signal);
      controller.signal.throwIfAborted();
      pen(Object.assign(this.#canvas, { width: image.width, height: image.height, hidden: false })).drawImage(
        image,
        0,
        0,
      );
      this.#canvas.style.width = `${image.width / devicePixelRatio}px`;
    } catch (cause) {
      if (!controller.signal.aborted) {
        this.#canvas.hidden = true;
        part("status").textContent = `no preview: ${cause instanceof Error ? cause.message : cause}`;
      }
    }
    this.#next();
  }
}
