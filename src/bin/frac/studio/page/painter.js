// Keeps the canvas up to date: the old picture at once, then a coarse one, a sharp one and a smooth one. A plotted
// picture builds up between the first two.

import { QUICK_SAMPLES, ask, problemsOf, render } from "./api.js";
import { find, part, pause, pen } from "./dom.js";
import { grain, pixelAt, pointAt, scaled, sent } from "./view.js";

/** @import { Problem, Recipe } from "./api.js" */
/** @import { View } from "./view.js" */
/** @typedef {{recipe: Recipe, view: View}} Scene */

/** The first picture has at least this many pixels, and more while they take less than `QUICK_MS`. */
const COARSE_PIXELS = 20_000;
const QUICK_MS = 60;
/** The better pictures wait this long, since they would only be in the way of a next scene. */
const LULL_MS = 40;
const SMOOTH = 3;
/** A first picture may finish this late, so that one shows even while the view keeps changing. */
const PATIENCE_MS = 120;
/** If the sharp picture is likely to take longer, a middling one comes first. */
const SLOW_MS = 600;
const POLL_MS = 200;
/** Each stage of a plotted picture has this many times the samples of the last, so all together cost little more. */
const GROWTH = 6;

export class Painter {
  #canvas = find("picture", HTMLCanvasElement);
  /** @type {(Scene & {image: ImageBitmap})[]} */
  #layers = [];
  /** @type {Scene | null} */
  #wanted = null;
  #running = new AbortController();
  #isCoarseRunning = false;
  #patience = 0;
  #quickPixels = COARSE_PIXELS;
  #onProblems;
  /** It resolves once something of the latest scene is on the screen, or cannot be. */
  shown = Promise.resolve();
  #onShown = () => {};

  /** @param {(problems: Problem[]) => void} onProblems */
  constructor(onProblems) {
    this.#onProblems = onProblems;
  }

  /** The picture that is wanted, with the anti-aliasing that it has reached. */
  get scene() {
    return this.#wanted && { ...this.#wanted, antialias: this.#canvas.dataset.stage === "smooth" ? SMOOTH : 1 };
  }

  clear() {
    this.#running.abort();
    this.#layers = [];
    this.#wanted = null;
    this.#canvas.width = 0;
    this.#canvas.dataset.stage = "moved";
    this.#isCoarseRunning = false;
    this.#onShown();
  }

  /** Leaves the picture as far as it has come. */
  stop() {
    this.#running.abort();
    clearTimeout(this.#patience);
    [this.#patience, this.#isCoarseRunning] = [0, false];
    part("status").textContent = "stopped";
    this.#onShown();
  }

  /** @param {Scene} scene */
  paint(scene) {
    this.#wanted = scene;
    this.#onShown();
    this.shown = new Promise((resolve) => (this.#onShown = resolve));
    this.#canvas.dataset.stage = "moved";
    this.#draw();
    if (this.#isCoarseRunning) this.#patience ||= setTimeout(() => this.#restart(), PATIENCE_MS);
    else this.#restart();
  }

  async #restart() {
    if (this.#isCoarseRunning) this.#quickPixels = Math.max(this.#quickPixels / 4, COARSE_PIXELS);
    clearTimeout(this.#patience);
    this.#patience = 0;
    this.#running.abort();
    const { signal } = (this.#running = new AbortController());
    const scene = this.#wanted;
    this.#isCoarseRunning = Boolean(scene);
    if (!scene) return;
    const bar = find("progress", HTMLProgressElement);
    const timer = setInterval(async () => {
      const { share } = await ask("progress", "picture", signal).catch(() => ({ share: null }));
      if (share === null || !isRunning) return;
      // Before its first pixel, a deep zoom works out its reference orbit.
      if (share > 0) bar.value = share;
      else bar.removeAttribute("value");
      bar.hidden = false;
      if (!this.#isCoarseRunning || this.#quickPixels === COARSE_PIXELS) return;
      this.#quickPixels = COARSE_PIXELS;
      this.#restart();
    }, POLL_MS);
    let isRunning = true;
    try {
      await this.#refine(scene, signal);
    } catch (cause) {
      if (signal.aborted) return;
      this.#isCoarseRunning = false;
      if (scene !== this.#wanted) return;
      part("status").textContent = "";
      this.#onProblems(problemsOf(cause));
      this.#onShown();
    } finally {
      clearInterval(timer);
      [isRunning, bar.hidden] = [false, true];
    }
  }

  /**
   * @param {Scene} scene
   * @param {AbortSignal} signal
   */
  async #refine(scene, signal) {
    const { recipe, view } = scene;
    /** @type {(stage: string, size: View, antialias: number, max_samples?: number) => ReturnType<typeof render>} */
    const show = async (stage, size, antialias, max_samples) => {
      const draft = stage === "coarse";
      const result = await render({ ...recipe, antialias, draft, max_samples, task: "picture" }, sent(size), signal);
      signal.throwIfAborted();
      // A sharper picture of the same formula is still good for the part that it covers.
      const kept = this.#layers.filter(
        (layer) => layer.recipe === recipe && size !== view && grain(layer.view) < grain(size) + Math.log10(0.9),
      );
      this.#layers = [{ recipe, view: size, image: result.image }, ...kept.slice(-2)];
      this.#draw();
      if (scene === this.#wanted) this.#canvas.dataset.stage = stage;
      return result;
    };
    const [start, pixels] = [performance.now(), view.width * view.height];
    const share = Math.min(this.#quickPixels / pixels, 1);
    part("status").textContent = "rendering…";
    const first = await (share < 1
      ? show("coarse", scaled(view, Math.sqrt(share)), 1, QUICK_SAMPLES)
      : show("sharp", view, 1, QUICK_SAMPLES));
    const samples = first.samples ?? 0;
    const isRough = share < 1 || samples > QUICK_SAMPLES;
    if (isRough && scene === this.#wanted) this.#canvas.dataset.stage = "coarse";
    const taken = performance.now() - start;
    this.#quickPixels = Math.max(share * pixels * Math.min(QUICK_MS / taken, 2), COARSE_PIXELS);
    this.#isCoarseRunning = false;
    if (scene !== this.#wanted) return void this.#restart();
    this.#onShown();
    await pause(LULL_MS);
    signal.throwIfAborted();
    for (let count = GROWTH * QUICK_SAMPLES; count < samples / 2; count *= GROWTH) await show("coarse", view, 1, count);
    if (!samples && share < 1 / 8 && taken / share > SLOW_MS) await show("coarse", scaled(view, share ** 0.25), 1);
    const { warnings } = isRough ? await show("sharp", view, 1) : first;
    this.#onProblems(warnings);
    const summary = `${Math.round(isRough ? performance.now() - start : taken)} ms`;
    part("status").textContent = `${summary}, smoothing…`;
    await show("smooth", view, SMOOTH);
    part("status").textContent = summary;
  }

  #draw() {
    if (!this.#wanted) return;
    const { view } = this.#wanted;
    Object.assign(this.#canvas, { width: view.width, height: view.height });
    const context = pen(this.#canvas);
    for (const { view: own, image } of this.#layers) {
      const [corner, right, bottom] = [
        [-0.5, -0.5],
        [own.width - 0.5, -0.5],
        [-0.5, own.height - 0.5],
      ].map((pixel) => pixelAt(view, pointAt(own, pixel)));
      const across = right.map((at, k) => (at - corner[k]) / own.width);
      const down = bottom.map((at, k) => (at - corner[k]) / own.height);
      if (![...across, ...down].every(Number.isFinite)) continue;
      if (own === view) context.resetTransform();
      else context.setTransform(across[0], across[1], down[0], down[1], corner[0] + 0.5, corner[1] + 0.5);
      // A transparent picture must not show the one beneath it.
      context.clearRect(1, 1, own.width - 2, own.height - 2);
      context.drawImage(image, 0, 0);
    }
    context.resetTransform();
  }
}
