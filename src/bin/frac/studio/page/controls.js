// The control for each kind of parameter: sliders, a menu, a tick box or a colour well.

import { fromHex, hex, make } from "./dom.js";

/** @import { Parameter } from "./api.js" */
/**
 * @typedef {Pick<Parameter, "name" | "control" | "parts" | "bounds">} Controlled
 * @typedef {{elements: HTMLElement[], show: (parts: number[]) => void}} Widget
 * @typedef {(value: string) => void} Setter It takes the value in the formula language.
 *
 * @typedef {object} Scale Maps a slider's positions, which run from 0 to 1, onto a range.
 * @property {(value: number) => number} position
 * @property {(position: number) => number} value
 * @property {number} step How far a key moves the slider.
 */

/** A range whose ends differ by this factor, or whose default is within this share of its start, needs a finer low end. */
const LOPSIDED = 100;
/** The steps of a slider that has none of its own: about one for each pixel of the widest. */
const FINE_STEPS = 1000;
/** A range of whole numbers that is shorter than this, with a default of 0 or 1, is a share or a factor, and no count. */
const SHORTEST_COUNT = 20;
/** The digits of a slider's value. More would only be noise in the text. */
const DIGITS = 4;
/** How far off a quotient may be and still count as whole, since a step like 0.1 is not exact. */
const ALLOWANCE = 1e-6;

/** What a screen reader calls each slider, by the number of the value's parts. */
const LABELS = [[], [" slider"], [", real part", ", imaginary part"], [", part 0", ", part 1", ", part 2"]];

/**
 * Returns a scale that suits a range, going by its ends and its default.
 * @param {number} low
 * @param {number} high
 * @param {number} usual
 * @returns {Scale}
 */
function smoothScale(low, high, usual) {
  const span = high - low;
  const isFactor = span <= 2 || (span < SHORTEST_COUNT && usual <= 1);
  const isCount = [low, high, usual].every(Number.isInteger) && low >= 0 && !isFactor;
  const tidy = (/** @type {number} */ exact) =>
    Math.min(Math.max(isCount ? Math.round(exact) : Number(exact.toPrecision(DIGITS)), low), high);

  if (low > 0 && high / low >= LOPSIDED) {
    return {
      position: (value) => Math.log(value / low) / Math.log(high / low),
      value: (position) => tidy(low * (high / low) ** position),
      step: 1 / FINE_STEPS,
    };
  }

  // A range from 0 has no logarithm. Instead a power puts its default in the middle.
  const power = usual > low && usual - low < span / LOPSIDED ? Math.log2(span / (usual - low)) : 1;
  return {
    position: (value) => ((value - low) / span) ** (1 / power),
    value: (position) => tidy(low + span * position ** power),
    step: 1 / (isCount && power === 1 ? Math.min(span, FINE_STEPS) : FINE_STEPS),
  };
}

/**
 * Returns the scale of a range that has steps.
 * @param {number} low
 * @param {number} high
 * @param {number} size Of a step.
 * @returns {Scale}
 */
function steppedScale(low, high, size) {
  const count = Math.max(Math.floor((high - low) / size + ALLOWANCE), 1);
  return {
    position: (value) => (value - low) / size / count,
    value(position) {
      // The rounding takes off the noise of sums like 0.1 + 0.2. A step that is longer than the range leaves only `low`.
      const value = Number((low + Math.round(position * count) * size).toPrecision(14));
      return value - high > size * ALLOWANCE ? low : Math.min(value, high);
    },
    step: 1 / count,
  };
}

/** @param {number[]} parts */
const spelt = (parts) => (parts.length > 1 ? `[${parts.join(", ")}]` : String(parts[0]));

/**
 * Makes a slider for each part that has a finite range.
 * @param {Controlled} parameter
 * @param {number | null} size Of a step.
 * @param {Setter} set
 * @returns {Widget}
 */
function makeSliders({ name, parts, bounds }, size, set) {
  let values = [...parts];
  const [low, high] = bounds ?? [[], []];
  const ranged = [...parts.keys()].filter((k) => Number.isFinite(high[k] - low[k]) && low[k] < high[k]);
  const sliders = ranged.map((k) => {
    const scale = size ? steppedScale(low[k], high[k], size) : smoothScale(low[k], high[k], parts[k]);
    const ariaLabel = name + LABELS[parts.length][k];
    const element = make("input", { type: "range", min: "0", max: "1", step: String(scale.step), ariaLabel });
    element.oninput = () => {
      values[k] = scale.value(element.valueAsNumber);
      set(spelt(values));
    };
    return { k, scale, element };
  });
  return {
    elements: sliders.map(({ element }) => element),
    show(latest) {
      values = [...latest];
      for (const { k, scale, element } of sliders) {
        // Many positions round to one value. A slider that is at any of them stays, or it would jump under the pointer.
        if (scale.value(element.valueAsNumber) !== values[k]) element.valueAsNumber = scale.position(values[k]) || 0;
      }
    },
  };
}

/**
 * @param {Controlled} parameter
 * @param {Setter} set
 * @returns {Widget}
 */
export function widgetFor(parameter, set) {
  const { name, control } = parameter;
  switch (control.type) {
    case "sliders":
      return makeSliders(parameter, control.step, set);
    case "menu": {
      const menu = make("select", {}, ...control.choices.map((choice) => make("option", {}, choice)));
      menu.onchange = () => set(`"${control.choices[menu.selectedIndex]}"`);
      return { elements: [menu], show: ([position]) => (menu.selectedIndex = position) };
    }
    case "tick": {
      const tick = make("input", { type: "checkbox" });
      tick.onchange = () => set(String(tick.checked));
      return { elements: [tick], show: ([isOn]) => (tick.checked = isOn !== 0) };
    }
    case "well": {
      const well = make("input", { type: "color", ariaLabel: `${name} colour` });
      well.oninput = () => set(spelt(fromHex(well.value)));
      const level = (/** @type {number} */ part) => Math.min(Math.max(Math.trunc(part), 0), 255);
      return { elements: [well], show: (parts) => (well.value = hex(parts.map(level))) };
    }
  }
}
