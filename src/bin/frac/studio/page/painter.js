// Keeps the canvas up to date, in stages: the old picture at once, moved into place, and then a coarse one, a sharp one and
// a smooth one. A plotted picture builds up between the coarse and the sharp one. While only the colours change, the sharp
// one comes first.

import { QUICK_SAMPLES, ask, problemsOf, render } from "./api.js";
import { blank, find } from "./dom.js";
import { say } from "./messages.js";
import { Task, pause } from "./tasks.js";
import { grain, pixelAt, pointAt, scaled, sent } from "./view.js";

/** @import { Antialias, Problem, Recipe } from "./api.js" */
/** @import { View } from "./view.js" */
/**
 * @typedef {{recipe: Recipe, view: View}} Scene The view has the size of the canvas.
 * @typedef {Scene & {image: ImageBitmap}} Layer A picture that has been rendered, of whatever view and size.
 * @typedef {"moved" | "coarse" | "sharp" | "smooth"} Stage How far the canvas has come, as its `data-stage` says.
 */
/**
 * @typedef {object} Kept What has been rendered of one view, and so can be recoloured.
 * @property {string} view As JSON.
 * @property {number} share That of the view's pixels which the coarse picture had.
 * @property {boolean} hasSharp Whether the sharp picture has been rendered since the loop last changed.
 * @property {boolean} wasRecolored Whether the last first picture took no iterating.
 */

/** The first picture has at least this many pixels, and more while they take less than `QUICK_MS`. */
const COARSE_PIXELS = 20_000;
const QUICK_MS = 60;
/** The better pictures wait this long, since they would only be in the way of a next scene. */
const LULL_MS = 40;
/**
 * With "auto", a plotted picture keeps 16 sums for each pixel and channel. Above this many pixels those could pass the
 * limit on memory, and it is smoothed with 3 x 3 samples.
 */
const MAX_PLOTTED_PIXELS = 2_000_000;
/** A first picture may finish this late, so that one shows even while the view keeps changing. */
const PATIENCE_MS = 120;
/** A middling picture comes before the sharp one if that is likely to take this long, and the first had few pixels. */
const SLOW_MS = 600;
const FEW_PIXELS = 1 / 8;
/** How often the bar asks for the progress. A picture that is quicker than this shows no bar. */
const POLL_MS = 200;
/** Each stage of a plotted picture has this many times the samples of the last, so all together cost little more. */
const GROWTH = 6;
/** A coarse picture keeps its size while that is within this factor of the best, since another could not be recoloured. */
const SIZE_SLACK = 1.5;
/** An older layer is kept above a newer one only if its pixels are smaller by this factor, and so not merely by rounding. */
const SHARPER = 0.9;
const MAX_OLDER_LAYERS = 2;

/**
 * The canvas, and the task that renders for it.
 *
 * It is told each scene that is wanted, and always works towards the latest. Layers of earlier scenes are drawn where
 * their points now are, so the picture follows a drag before anything has been rendered.
 */
export class Painter {
  /** Resolves once something of the latest scene is on the screen, or cannot be. */
  shown = Promise.resolve();
  #resolveShown = () => {};
  #canvas = find("picture", HTMLCanvasElement);
  #bar = find("progress", HTMLProgressElement);
  /** @type {Layer[]} The lowest first. */
  #layers = [];
  /** @type {Scene | null} */
  #wanted = null;
  #painting = new Task(() => {
    this.#halt();
    this.#isStopped = true;
  });
  /** Whether the picture has been left unfinished, until the next `paint`. */
  #isStopped = false;
  /** Whether the run is still at its first picture. A new scene then waits, until `#patience` runs out. */
  #isAtFirst = false;
  #patience = 0;
  /** How many pixels this formula gives in `QUICK_MS`, going by the last first picture. */
  #quickPixels = COARSE_PIXELS;
  /** @type {Antialias} That of the latest smooth picture. */
  #smoothing = "auto";
  /** @type {Kept | null} */
  #kept = null;
  /** Whether the run has started with the sharp picture, in the hope that this is a recolouring too. */
  #isHoping = false;
  #onProblems;

  /** @param {(problems: Problem[], scene: Scene) => void} onProblems Gets a render's warnings, or its errors. */
  constructor(onProblems) {
    this.#onProblems = onProblems;
  }

  /** The scene that is wanted, with the anti-aliasing that its picture has reached. */
  get scene() {
    const antialias = this.#canvas.dataset.stage === "smooth" ? this.#smoothing : 1;
    return this.#wanted && { recipe: { ...this.#wanted.recipe, antialias }, view: this.#wanted.view };
  }

  /** Forgets the picture, for another formula. */
  clear() {
    this.#painting.cancel();
    this.#halt();
    this.#layers = [];
    this.#wanted = null;
    this.#canvas.width = 0;
    this.#setStage("moved");
    say("status", "");
  }

  /** @param {Scene} scene */
  paint(scene) {
    this.#isStopped = false;
    this.#place(scene);
    this.#resolveShown();
    this.shown = new Promise((resolve) => (this.#resolveShown = resolve));
    if (this.#isAtFirst) this.#patience ||= setTimeout(() => this.#restart(), PATIENCE_MS);
    else this.#restart();
  }

  /**
   * Paints the same at another size. That is no change of the user's, and so does not undo Stop.
   * @param {Scene} scene
   */
  resize(scene) {
    const { width, height } = scene.view;
    if (this.#wanted?.view.width === width && this.#wanted.view.height === height) return;
    if (this.#isStopped) this.#place(scene);
    else this.paint(scene);
  }

  /**
   * Fits what has been rendered to a scene, and renders nothing.
   * @param {Scene} scene
   */
  #place(scene) {
    this.#wanted = scene;
    this.#setStage("moved");
    this.#draw();
  }

  /** @param {Stage} stage */
  #setStage(stage) {
    this.#canvas.dataset.stage = stage;
  }

  /** Drops the scene that is waiting, after the task has been ended. */
  #halt() {
    this.#stopWaiting();
    this.#bar.hidden = true;
    this.#resolveShown();
  }

  #stopWaiting() {
    clearTimeout(this.#patience);
    this.#patience = 0;
    this.#isAtFirst = false;
  }

  async #restart() {
    // A first picture that had to be given up was too large.
    if (this.#isAtFirst && !this.#isHoping) this.#quickPixels = Math.max(this.#quickPixels / 4, COARSE_PIXELS);
    if (this.#isAtFirst && this.#kept) Object.assign(this.#kept, { hasSharp: false, wasRecolored: false });
    this.#stopWaiting();
    const scene = this.#wanted;
    if (!scene) return;

    this.#isAtFirst = true;
    try {
      await this.#painting.run((signal) => this.#withProgress(signal, () => this.#refine(scene, signal)));
    } catch (cause) {
      this.#isAtFirst = false;
      if (scene !== this.#wanted) return;
      say("status", "");
      this.#onProblems(problemsOf(cause), scene);
      this.#resolveShown();
    }
  }

  /**
   * Moves the bar for as long as `work` runs.
   * @param {AbortSignal} signal
   * @param {() => Promise<void>} work
   */
  async #withProgress(signal, work) {
    let isWorking = true;
    const timer = setInterval(async () => {
      const progress = await ask("progress", "picture", signal).catch(() => null);
      if (!progress || !isWorking) return;
      // Before its first pixel, a deep zoom works out its reference orbit, and there is no share to show.
      if (progress.share > 0) this.#bar.value = progress.share;
      else this.#bar.removeAttribute("value");
      this.#bar.hidden = false;

      // The formula has become much slower than the size of the first picture assumed.
      if (this.#isAtFirst && (this.#isHoping || this.#quickPixels > COARSE_PIXELS)) {
        if (!this.#isHoping) this.#quickPixels = COARSE_PIXELS;
        this.#restart();
      }
    }, POLL_MS);
    try {
      await work();
    } finally {
      clearInterval(timer);
      isWorking = false;
      this.#bar.hidden = true;
    }
  }

  /**
   * Returns what is kept of a view, with the share of its pixels that the next coarse picture is to have.
   * @param {View} view
   */
  #keptOf(view) {
    const name = JSON.stringify(sent(view));
    const share = Math.min(this.#quickPixels / (view.width * view.height), 1);
    if (this.#kept?.view !== name) this.#kept = { view: name, share, hasSharp: false, wasRecolored: false };
    const kept = this.#kept;
    const suits = kept.share < SIZE_SLACK * share && share < SIZE_SLACK * kept.share;
    if (share === 1 || !(suits || kept.hasSharp || kept.wasRecolored)) kept.share = share;
    return kept;
  }

  /**
   * Takes a scene through all the stages.
   * @param {Scene} scene
   * @param {AbortSignal} signal
   */
  async #refine(scene, signal) {
    const { view } = scene;
    const start = performance.now();
    say("status", "rendering…");

    // The first picture has as many pixels as come at once. If that is all of them, it is the sharp one already.
    const pixels = view.width * view.height;
    const kept = this.#keptOf(view);
    const isHoping = kept.wasRecolored && kept.hasSharp;
    this.#isHoping = isHoping;
    const share = isHoping ? 1 : kept.share;
    const size = share < 1 ? scaled(view, Math.sqrt(share)) : view;
    const quality = isHoping ? {} : { draft: share < 1, max_samples: QUICK_SAMPLES };
    const first = await this.#addLayer(scene, size, quality, signal);
    const samples = first.samples ?? 0;
    const isRough = share < 1 || (!isHoping && samples > QUICK_SAMPLES);
    const taken = performance.now() - start;
    if (!first.recolored) this.#quickPixels = Math.max(share * pixels * Math.min(QUICK_MS / taken, 2), COARSE_PIXELS);
    kept.wasRecolored = first.recolored;
    kept.hasSharp = !isRough || (kept.hasSharp && first.recolored);
    this.#isAtFirst = false;
    if (scene !== this.#wanted) return void this.#restart();
    this.#setStage(isRough ? "coarse" : "sharp");
    this.#resolveShown();
    await pause(LULL_MS, signal);

    // Something better comes in between if the sharp picture is far off: more samples, or else more pixels.
    for (let count = GROWTH * QUICK_SAMPLES; !kept.hasSharp && count < samples / 2; count *= GROWTH) {
      await this.#addLayer(scene, view, { draft: true, max_samples: count }, signal);
    }
    if (!kept.hasSharp && !samples && share < FEW_PIXELS && taken / share > SLOW_MS) {
      await this.#addLayer(scene, scaled(view, share ** 0.25), { draft: true }, signal);
    }

    // The warnings are those of the sharp picture, so the pixels that they name are the canvas's.
    const { warnings } = isRough ? await this.#addLayer(scene, view, {}, signal) : first;
    kept.hasSharp = true;
    this.#setStage("sharp");
    this.#onProblems(warnings, scene);
    const summary = `${Math.round(isRough ? performance.now() - start : taken)} ms`;
    say("status", `${summary}, smoothing…`);

    this.#smoothing = samples && pixels > MAX_PLOTTED_PIXELS ? 3 : "auto";
    await this.#addLayer(scene, view, { antialias: this.#smoothing }, signal);
    this.#setStage("smooth");
    say("status", summary);
  }

  /**
   * Renders a scene at some size and quality, and shows that.
   * @param {Scene} scene
   * @param {View} size
   * @param {Partial<Recipe>} quality
   * @param {AbortSignal} signal
   */
  async #addLayer({ recipe, view }, size, quality, signal) {
    const result = await render(
      { ...recipe, antialias: 1, ...quality, recolor: true, task: "picture" },
      sent(size),
      signal,
    );
    // Over a picture with too few pixels, a sharper one of the same recipe is still good for the part that it covers.
    const isSharper = (/** @type {Layer} */ layer) => grain(layer.view) < grain(size) + Math.log10(SHARPER);
    const kept = size === view ? [] : this.#layers.filter((layer) => layer.recipe === recipe && isSharper(layer));
    this.#layers = [{ recipe, view: size, image: result.image }, ...kept.slice(-MAX_OLDER_LAYERS)];
    this.#draw();
    return result;
  }

  #draw() {
    if (!this.#wanted) return;
    const { view } = this.#wanted;
    const context = blank(this.#canvas, view);
    for (const { view: own, image } of this.#layers) {
      // Three corners of the layer, as pixels of the canvas, give the transform that puts it in place.
      const placed = (/** @type {number[]} */ pixel) => pixelAt(view, pointAt(own, pixel));
      const corner = placed([-0.5, -0.5]);
      const across = placed([own.width - 0.5, -0.5]).map((at, k) => (at - corner[k]) / own.width);
      const down = placed([-0.5, own.height - 0.5]).map((at, k) => (at - corner[k]) / own.height);
      if (![...across, ...down].every(Number.isFinite)) continue;

      // The wanted view's own picture must land on the pixels exactly, with no rounding to blur it.
      if (own === view) context.resetTransform();
      else context.setTransform(across[0], across[1], down[0], down[1], corner[0] + 0.5, corner[1] + 0.5);
      // A transparent picture must not show the one beneath it.
      context.clearRect(1, 1, own.width - 2, own.height - 2);
      context.drawImage(image, 0, 0);
    }
    context.resetTransform();
  }
}
