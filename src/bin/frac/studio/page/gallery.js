// The library, as thumbnails.

import { ask, problemsOf, render } from "./api.js";
import { make, part, pen, toast } from "./dom.js";
import { fromStored, scaled, sent } from "./view.js";

/** @import { Bundled } from "./api.js" */

const THUMBNAIL_WIDTH = 320;

export class Gallery {
  /** @type {{canvas: HTMLCanvasElement, source: string}[]} */
  #unpainted = [];
  #running = new AbortController();

  /**
   * @param {Bundled[]} formulas
   * @param {(formula: Bundled) => void} onOpen
   */
  constructor(formulas, onOpen) {
    for (const formula of formulas) {
      const canvas = make("canvas", {});
      const caption = [make("strong", {}, formula.name), make("span", { className: "faint" }, formula.summary)];
      part("gallery").append(make("button", { className: "card", onclick: () => onOpen(formula) }, canvas, ...caption));
      this.#unpainted.push({ canvas, source: formula.source });
    }
  }

  /**
   * Thumbnails are made only while they can be seen.
   * @param {boolean} isShown
   */
  async show(isShown) {
    part("gallery").hidden = !isShown;
    this.#running.abort();
    const { signal } = (this.#running = new AbortController());
    try {
      while (isShown && this.#unpainted.length > 0) {
        const { canvas, source } = this.#unpainted[0];
        const { view } = await ask("compile", { source }, signal);
        const { image } = await render(
          { source, antialias: 2 },
          sent(scaled(fromStored(view), THUMBNAIL_WIDTH / view.width)),
          signal,
        );
        signal.throwIfAborted();
        pen(Object.assign(canvas, { width: image.width, height: image.height, className: "painted" })).drawImage(
          image,
          0,
          0,
        );
        this.#unpainted.shift();
      }
    } catch (cause) {
      if (!signal.aborted) toast(`No thumbnails: ${problemsOf(cause)[0].message}`);
    }
  }
}
