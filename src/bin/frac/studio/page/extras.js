// What a recipe holds beside its text, view and settings. Each control shows only while the formula has a use for it.

import { button, fromHex, hex, input, part } from "./dom.js";
import { namesIn } from "./tokens.js";

/** @import { Color, Recipe } from "./api.js" */

/** The name that calls for each control. */
const NEEDS = { time: "$time", frame: "$frame", seed: "random", background: "set_alpha" };

/** Playing takes `$time` from 0 to 1 in this long. */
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

export class Extras {
  /** @type {Pick<Recipe, "auto" | "max_passes" | "time" | "frame" | "seed" | "background">} */
  values = {};

  /** The values as they were last set by hand, which a draft keeps. */
  atRest = this.values;
  /** @type {object | null} It tells one playing from the next. */
  #playing = null;
  #showFrame;

  /** @param {() => Promise<void>} showFrame It resolves once the values are on the screen. */
  constructor(showFrame) {
    this.#showFrame = showFrame;
    const onChange = () => {
      this.play(false);
      showFrame();
    };
    button("play").onclick = () => (this.#playing ? onChange() : this.play(true));
    for (const name of /** @type {const} */ (["time", "frame"])) {
      const box = input(`extra-${name}`);
      box.oninput = () => {
        this.values[name] = box.validity.valid ? box.valueAsNumber || 0 : 0;
        onChange();
      };
    }
    const seed = input("extra-seed");
    seed.oninput = () => {
      const value = seedIn(seed.value);
      seed.setCustomValidity(value === null ? `A seed is a whole number from 0 to ${MAX_SEED}.` : "");
      if (value === null) return void seed.reportValidity();
      this.values.seed = value;
      onChange();
    };
    const [flattens, well] = [input("extra-background"), input("background-color")];
    flattens.oninput = well.oninput = (event) => {
      flattens.checked ||= event.target === well;
      this.values.background = flattens.checked ? /** @type {Color} */ (fromHex(well.value)) : null;
      onChange();
    };
  }

  get areSet() {
    const { time, frame, seed, background } = this.values;
    return Boolean(time || frame || seed || background);
  }

  /** @param {boolean} isWanted */
  async play(isWanted) {
    const playing = (this.#playing = isWanted ? {} : null);
    Object.assign(button("play"), { ariaPressed: String(isWanted), textContent: isWanted ? "Pause" : "Play" });
    this.atRest = { ...this.values };
    const start = performance.now() - (this.values.time ?? 0) * PERIOD_MS;
    while (playing && playing === this.#playing) {
      const time = Number((((performance.now() - start) / PERIOD_MS) % 1).toFixed(4));
      this.values.time = input("extra-time").valueAsNumber = time;
      await this.#showFrame();
      await new Promise(requestAnimationFrame);
    }
  }

  /** @param {Omit<Partial<Recipe>, "view">} recipe */
  start({ auto, max_passes, time = 0, frame = 0, seed = 0, background = null }) {
    this.values = { auto, max_passes, time, frame, seed, background };
    this.play(false);
    for (const [name, value] of Object.entries({ time, frame, seed })) input(`extra-${name}`).value = String(value);
    input("extra-seed").setCustomValidity("");
    input("extra-background").checked = background !== null;
    input("background-color").value = hex(background ?? [255, 255, 255]);
  }

  /** @param {string[]} texts The formula, and its settings. */
  show(texts) {
    const names = namesIn(texts.join("\n"));
    part("time").textContent = (this.values.time ?? 0).toFixed(3);
    if (!names.has(NEEDS.time)) this.play(false);
    for (const [control, name] of Object.entries(NEEDS)) part(`row-${control}`).hidden = !names.has(name);
  }
}
