// The extras: what a recipe holds beside its text, view and settings, and a formula's file cannot. Each has a control,
// which shows only while the formula has a use for it.

import { button, fromHex, hex, input, part, setPressed } from "./dom.js";
import { Task } from "./tasks.js";
import { namesIn } from "./tokens.js";

/** @import { Color, Recipe } from "./api.js" */
/**
 * @typedef {Pick<Recipe, "auto" | "max_passes" | "perturbation" | "time" | "frame" | "seed" | "background">} ExtraValues
 */

/** For each control, the name whose use in a formula calls for it. */
const NEEDS = { time: ["$time"], frame: ["$frame"], seed: ["random", "hash"], background: ["set_alpha"] };

/** How long playing takes to bring `$time` from 0 to 1. */
const PERIOD_MS = 6000;

const MAX_SEED = 2n ** 64n - 1n;

/**
 * Reads a seed, or gives null if the text is none. One that a number would round stays a string.
 * @param {string} text
 */
function seedIn(text) {
  if (!/^\d*$/.test(text) || BigInt(text) > MAX_SEED) return null;
  return Number.isSafeInteger(Number(text)) ? Number(text) : String(BigInt(text));
}

/**
 * Returns a string that is the same for the same values of the controls.
 * @param {ExtraValues} values
 */
export const extrasKey = ({ time = 0, frame = 0, seed = 0, background }) =>
  JSON.stringify([time, frame, seed, background]);

export class Extras {
  /**
   * @type {ExtraValues} Replaced, never changed. `auto`, `max_passes` and `perturbation` only come with a picture, and
   * have no control.
   */
  values = {};
  /** The values before playing began, which a draft keeps so that it is not written for every frame. */
  atRest = this.values;
  #playing = new Task(() => this.#rest());
  #defaultBudget;
  #showFrame;

  /**
   * @param {number} defaultBudget The `max_passes` that goes without saying.
   * @param {() => Promise<void>} showFrame Compiles the values, and resolves once they are on the screen.
   */
  constructor(defaultBudget, showFrame) {
    this.#defaultBudget = defaultBudget;
    this.#showFrame = showFrame;
    button("play").onclick = () => (this.#playing.isRunning ? this.pause() : this.#play());

    input("extra-time").oninput = () => this.#set({ time: input("extra-time").valueAsNumber });
    const frame = input("extra-frame");
    frame.oninput = () => frame.reportValidity() && this.#set({ frame: frame.valueAsNumber || 0 });
    const seed = input("extra-seed");
    seed.oninput = () => {
      const value = seedIn(seed.value);
      seed.setCustomValidity(value === null ? `A seed is a whole number from 0 to ${MAX_SEED}.` : "");
      if (value === null) seed.reportValidity();
      else this.#set({ seed: value });
    };

    const tick = input("extra-background");
    const well = input("background-color");
    const setBackground = () =>
      this.#set({ background: tick.checked ? /** @type {Color} */ (fromHex(well.value)) : null });
    tick.oninput = setBackground;
    well.oninput = () => {
      tick.checked = true;
      setBackground();
    };
  }

  /** The extras that are not at their defaults, in words. */
  get namesOfThoseSet() {
    const { time, frame, seed, background, max_passes, auto, perturbation } = this.values;
    const all = {
      time,
      frame,
      seed,
      background,
      "budget of iterations": max_passes,
      "older rule for `auto`": auto === "count",
      "choice of big floats": perturbation === false,
    };
    return Object.entries(all).flatMap(([name, value]) => (value ? [`the ${name}`] : []));
  }

  /**
   * Takes the values of a formula that is being opened.
   * @param {ExtraValues} values
   */
  start({ auto, max_passes, perturbation, time = 0, frame = 0, seed = 0, background = null }) {
    if (max_passes === this.#defaultBudget) max_passes = undefined;
    this.values = { auto, max_passes, perturbation, time, frame, seed, background };
    this.#rest();
    for (const [name, value] of Object.entries({ time, frame, seed })) input(`extra-${name}`).value = String(value);
    input("extra-seed").setCustomValidity("");
    input("extra-background").checked = background !== null;
    input("background-color").value = hex(background ?? [255, 255, 255]);
    this.show([]);
  }

  /**
   * Shows the controls that some texts have a use for.
   * @param {string[]} texts The formula, its settings and its modules.
   */
  show(texts) {
    const names = namesIn(texts.join("\n"));
    part("time").textContent = (this.values.time ?? 0).toFixed(3);
    const usesAny = (/** @type {string[]} */ needed) => needed.some((name) => names.has(name));
    if (!usesAny(NEEDS.time)) this.#rest();
    for (const [control, needed] of Object.entries(NEEDS)) part(`row-${control}`).hidden = !usesAny(needed);
  }

  /** Stops playing at the time that it has reached. */
  pause() {
    if (this.#playing.isRunning) this.#set({});
  }

  /** @param {ExtraValues} change */
  #set(change) {
    this.values = { ...this.values, ...change };
    this.#rest();
    this.#showFrame();
  }

  #rest() {
    this.#playing.cancel();
    this.atRest = this.values;
    setPressed(button("play"), false);
    button("play").textContent = "Play";
  }

  /** Shows one frame after another. The time follows the clock, so a slow formula drops frames and keeps its pace. */
  #play() {
    setPressed(button("play"), true);
    button("play").textContent = "Pause";
    const start = performance.now() - (this.values.time ?? 0) * PERIOD_MS;
    this.#playing.run(async (signal) => {
      while (!signal.aborted) {
        const time = Number((((performance.now() - start) / PERIOD_MS) % 1).toFixed(4));
        this.values = { ...this.values, time };
        input("extra-time").valueAsNumber = time;
        await this.#showFrame();
        await new Promise(requestAnimationFrame);
      }
    });
  }
}
