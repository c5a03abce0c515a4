// Julia switching: previews the Julia set of the point under the pointer, which a click then opens.
//
// The point, whose two parts are texts, goes either into a complex parameter of the formula, or into a rewritten
// formula in place of `current`, the pixel's own point.

import { reasonOf } from "./api.js";
import { button, find, isPressed, make, setPressed } from "./dom.js";
import { derivativesIn, mandelbrotLoop } from "./loop.js";
import { say, toast } from "./messages.js";
import { settingAt } from "./parameters.js";
import { juliaOf } from "./switch.js";
import { Task } from "./tasks.js";
import { drawThumbnail } from "./thumbnail.js";

/** @import { Recipe, Setting } from "./api.js" */
/** @import { Good } from "./session.js" */

/** The preview's longer side, in CSS pixels. */
const PREVIEW_SIDE = 220;
/** A preview that takes longer gives way to the next. */
const PATIENCE_MS = 300;
/** The choice that stands for the pixel's own point. The others are the names of complex parameters. */
const CURRENT = "current";

export class Julia {
  #canvas = find("preview", HTMLCanvasElement);
  /** The menu of what the point stands for. */
  #choice = find("julia-of", HTMLSelectElement);
  /** @type {Good | null} */
  #formula = null;
  /** @type {string[] | null} The point that has yet to be previewed. */
  #wanted = null;
  #previewing = new Task(() => (this.#wanted = null));
  #previewStart = 0;

  constructor() {
    button("julia").onclick = () => {
      this.turn(!this.isOn);
      this.#warn();
    };
    this.#choice.onchange = () => this.#warn();
  }

  get isOn() {
    return isPressed(button("julia"));
  }

  /** @param {boolean} isOn */
  turn(isOn) {
    setPressed(button("julia"), isOn);
    this.#choice.hidden = !isOn || this.#choice.length < 2;
    if (!isOn) this.hover(null);
  }

  /** Turns it off, and returns whether it was on. */
  cancel() {
    const { isOn } = this;
    this.turn(false);
    return isOn;
  }

  /**
   * Fills the menu with what a point can stand for in a formula.
   * @param {Good | null} formula A recipe that has compiled, with what the server says of it.
   */
  show(formula) {
    this.#formula = formula;
    const names = formula?.compiled.parameters.filter(({ parts }) => parts.length === 2).map(({ name }) => name) ?? [];
    if (formula && mandelbrotLoop(formula.recipe.source)) names.unshift(CURRENT);
    // A menu that is made anew would forget the user's choice.
    if (String(names) !== String([...this.#choice.options].map((option) => option.value))) {
      this.#choice.replaceChildren(...names.map((name) => make("option", {}, name)));
    }
    button("julia").disabled = names.length === 0;
    this.turn(this.isOn && names.length > 0);
  }

  /**
   * Returns the recipe that a point leads to. If the point goes into a parameter, the text stays and `setting` is
   * that parameter's new value. Otherwise the text is rewritten.
   * @param {string[]} point
   * @returns {{recipe: Recipe, setting?: Setting} | null}
   */
  at(point) {
    if (!this.#formula) return null;
    const { recipe, compiled } = this.#formula;
    const parameter = compiled.parameters.find(({ name }) => name === this.#choice.value);
    if (!parameter) return { recipe: { ...recipe, source: juliaOf(recipe.source, point, compiled.view) } };

    /** @type {Setting} */
    const setting = [parameter.name, settingAt(point, parameter.bounds)];
    const others = (recipe.settings ?? []).filter(([name]) => name !== parameter.name);
    return { recipe: { ...recipe, settings: [...others, setting] }, setting };
  }

  /**
   * Previews a point, at once or when the preview that is under way is done.
   * @param {string[] | null} point Null once the pointer has left the picture.
   * @param {boolean} isOnLeft Whether the pointer is on the left. The preview keeps to the other side.
   */
  hover(point, isOnLeft = true) {
    this.#wanted = this.isOn ? point : null;
    this.#canvas.classList.toggle("left", !isOnLeft);
    if (!this.#wanted) {
      this.#previewing.cancel();
      this.#canvas.hidden = true;
    } else if (!this.#previewing.isRunning || performance.now() - this.#previewStart > PATIENCE_MS) {
      this.#previewing.run((signal) => this.#preview(signal));
    }
  }

  /**
   * Previews the latest point, until there is no later one.
   * @param {AbortSignal} signal
   */
  async #preview(signal) {
    while (this.#wanted) {
      const recipe = this.at(this.#wanted)?.recipe;
      this.#wanted = null;
      this.#previewStart = performance.now();
      try {
        if (!recipe) return;
        await drawThumbnail(this.#canvas, recipe, PREVIEW_SIDE * devicePixelRatio, signal);
        this.#canvas.style.width = `${this.#canvas.width / devicePixelRatio}px`;
        this.#canvas.hidden = false;
      } catch (cause) {
        signal.throwIfAborted();
        this.#canvas.hidden = true;
        say("status", `no preview: ${reasonOf(cause)}`);
      }
    }
  }

  /** Says if the previews may be shaded wrongly. The Julia set that is opened gets a warning of its own. */
  #warn() {
    const found = this.isOn && this.#choice.value === CURRENT && mandelbrotLoop(this.#formula?.recipe.source ?? "");
    const [derivative] = found ? derivativesIn(found.loop, found.orbit) : [];
    if (derivative)
      toast(`\`${derivative.text}\` is a derivative by c: relief or distance from it is wrong in a Julia set.`);
  }
}
