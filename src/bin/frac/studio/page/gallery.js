// The library, as cards with thumbnails under the heading of each group.

import { reasonOf } from "./api.js";
import { button, make, part, setPressed } from "./dom.js";
import { prose, toast } from "./messages.js";
import { Task } from "./tasks.js";
import { drawThumbnail } from "./thumbnail.js";
import { namesIn } from "./tokens.js";

/** @import { Bundled } from "./api.js" */

/** A thumbnail's longer side, in pixels. The cards are about as wide. */
const THUMBNAIL_SIDE = 320;
/** Unlike other thumbnails, these are smoothed, and run all the samples of a `scatter`. */
const QUALITY = { antialias: 2, max_samples: undefined };

export class Gallery {
  /** @type {{canvas: HTMLCanvasElement, source: string}[]} In the order in which they will be painted. */
  #unpainted = [];
  #painting = new Task();

  /**
   * @param {Bundled[]} formulas Those of one group follow each other.
   * @param {(formula: Bundled) => void} onOpen
   */
  constructor(formulas, onOpen) {
    for (const [k, formula] of formulas.entries()) {
      if (formula.group !== formulas[k - 1]?.group) part("gallery").append(make("h2", {}, formula.group));
      const canvas = make("canvas", {});
      const name = make("strong", {}, formula.name);
      const summary = make("span", { className: "faint" }, ...prose(formula.summary));
      const card = make("button", { className: "card", onclick: () => onOpen(formula) }, canvas, name, summary);
      part("gallery").append(card);
      this.#unpainted.push({ canvas, source: formula.source });
    }

    // A plotted picture takes as long at any size, and would hold up all the cards after it.
    const isPlotted = (/** @type {string} */ source) => Number(namesIn(source).has("scatter"));
    this.#unpainted.sort((a, b) => isPlotted(a.source) - isPlotted(b.source));
  }

  /**
   * Shows or hides the library. Thumbnails are made only while it is shown, since they would slow a formula's picture.
   * @param {boolean} isShown
   */
  show(isShown) {
    part("gallery").hidden = !isShown;
    setPressed(button("library"), isShown);
    if (!isShown) return this.#painting.cancel();
    this.#painting.run((signal) => this.#paint(signal)).catch((cause) => toast(`No thumbnails: ${reasonOf(cause)}`));
  }

  /** @param {AbortSignal} signal */
  async #paint(signal) {
    while (this.#unpainted.length > 0) {
      const [{ canvas, source }] = this.#unpainted;
      await drawThumbnail(canvas, { source, ...QUALITY }, THUMBNAIL_SIDE, signal);
      canvas.className = "painted";
      this.#unpainted.shift();
    }
  }
}
