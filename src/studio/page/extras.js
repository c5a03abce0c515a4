// What a recipe holds beside its text, view and settings. Each control shows only while the formula has a use for it.

import { fromHex, hex, input, part } from "./dom.js";
import { code } from "./tokens.js";

/** @import { Color, Recipe } from "./api.js" */

/** The name that calls for each control. */
const NEEDS = { time: "$time", frame: "$frame", seed: "random", background: "set_alpha" };

export class Extras {
  /** @type {Pick<Recipe, "max_passes" | "time" | "frame" | "seed" | "background">} */
  values = {};

  /** @param {() => void} onChange */
  constructor(onChange) {
    for (const name of /** @type {const} */ (["time", "frame", "seed"])) {
      const box = input(`extra-${name}`);
      box.oninput = () => {
        this.values[name] = box.validity.valid ? box.valueAsNumber || 0 : 0;
        onChange();
      };
    }
    const [flattens, well] = [input("extra-background"), input("background-color")];
    flattens.oninput = well.oninput = (event) => {
      flattens.checked ||= event.target === well;
      this.values.background = flattens.checked ? /** @type {Color} */ (fromHex(well.value)) : null;
      onChange();
    };
  }

  /** @param {Recipe} recipe */
  start({ max_passes, time = 0, frame = 0, seed = 0, background = null }) {
    this.values = { max_passes, time, frame, seed, background };
    for (const [name, value] of Object.entries({ time, frame, seed })) input(`extra-${name}`).valueAsNumber = value;
    input("extra-background").checked = background !== null;
    input("background-color").value = hex(background ?? [255, 255, 255]);
  }

  /** @param {string} text The formula, and its settings. */
  show(text) {
    const names = new Set(code(text).map((token) => token.text));
    for (const [control, name] of Object.entries(NEEDS)) part(`row-${control}`).hidden = !names.has(name);
  }
}
