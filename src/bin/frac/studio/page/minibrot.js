// Going to a minibrot: the one of lowest period in the view, or near the pointer.

import { ask, reasonOf } from "./api.js";
import { button, part, setPressed } from "./dom.js";
import { toast } from "./messages.js";
import { Task } from "./tasks.js";
import { code } from "./tokens.js";
import { fromStored, moved, pointAt, roundedAngle, sent } from "./view.js";

/** @import { Setting, StoredView } from "./api.js" */
/** @import { LayerMenu } from "./layers.js" */
/** @import { Session } from "./session.js" */
/** @import { View } from "./view.js" */
/** @import { Viewer } from "./viewer.js" */
/**
 * @typedef {object} Minibrot
 * @property {number} period
 * @property {StoredView} view The view that frames it.
 * @property {number} iterations How many its picture needs.
 * @property {Setting | null} limit A higher value for the parameter that bounds the loop, if that is fixed and too low.
 */

/** The key searches a view around the pointer that is this many times smaller than the picture. */
const NEAR_POINTER = 16;
/** With Shift, the view goes only this share of the way in, where the shapes have fourfold symmetry. */
const PART_WAY = 0.75;
/** With less than this share of the iterations that it needs, a minibrot is a blob that fills the picture. */
const TOO_FEW = 0.1;

/**
 * Returns the number in a text's `$count < 50`, if it has such a test.
 * @param {string} text
 */
function literalLimit(text) {
  const words = code(text).map((token) => token.text);
  return Number(/\$count < (?:= )?([\d.e]+) [&)]/.exec(words.join(" "))?.[1] ?? Infinity);
}

export class MinibrotFinder {
  #searching = new Task(() => this.#showState());
  #viewer;
  #session;
  #layers;

  /**
   * @param {Viewer} viewer
   * @param {Session} session
   * @param {LayerMenu} layers
   */
  constructor(viewer, session, layers) {
    this.#viewer = viewer;
    this.#session = session;
    this.#layers = layers;
    button("minibrot").onclick = ({ shiftKey }) => this.cancel() || this.#search(viewer.view, shiftKey);
    part("frame").addEventListener("keydown", (event) => {
      if (event.key.toLowerCase() !== "m" || event.ctrlKey || event.metaKey) return;
      const { view, shown, pointer } = viewer;
      this.#search(pointer ? moved(view, NEAR_POINTER, pointAt(shown, pointer), view.centre) : view, event.shiftKey);
    });
  }

  /** Ends the search, and returns whether there was one. */
  cancel() {
    const { isRunning } = this.#searching;
    this.#searching.cancel();
    this.#showState();
    return isRunning;
  }

  #showState() {
    setPressed(button("minibrot"), this.#searching.isRunning);
  }

  /**
   * @param {View} view
   * @param {boolean} isPartWay
   */
  async #search(view, isPartWay) {
    const recipe = this.#session.good?.recipe;
    const start = this.#viewer.view;
    if (!recipe) return;
    const search = this.#searching.run(async (signal) => {
      const request = [{ ...recipe, view: sent(view) }, isPartWay ? PART_WAY : 1, this.#layers.chosen];
      const minibrot = await ask("minibrot", request, signal);
      // The user may have gone elsewhere, or changed the formula, in the meantime.
      if (this.#session.good?.recipe === recipe && this.#viewer.view === start) this.#goTo(minibrot, recipe.source);
    });
    this.#showState();
    await search.catch((cause) => toast(reasonOf(cause)));
    this.#showState();
  }

  /**
   * @param {Minibrot} minibrot
   * @param {string} text
   */
  #goTo({ period, view, iterations, limit }, text) {
    // An upright minibrot comes with angles like -7e-15, which would end up in the text.
    const framed = fromStored(view);
    this.#viewer.go({ ...framed, angles: [roundedAngle(framed.angles[0]), roundedAngle(framed.angles[1])] });

    let message = `This minibrot has the period ${period}.`;
    if (limit) {
      this.#session.parameters.set(...limit);
      message += ` \`${limit[0]}\` is raised to ${limit[1]} for it.`;
    }
    const most = limit ? Number(limit[1]) : literalLimit(text);
    if (most < TOO_FEW * iterations) message += ` It needs about ${iterations} iterations: allow those in the text.`;
    toast(message);
  }
}
