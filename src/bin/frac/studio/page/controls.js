// The control for each kind of parameter: sliders, a menu, a tick box or a colour well.

import { fromHex, hex, make } from "./dom.js";

/** @import { Parameter } from "./api.js" */
/**
 * @typedef {{elements: HTMLElement[], show: (parts: number[]) => void}} Widget
 * @typedef {(value: string) => void} Setter It takes the value in the formula language.
 */

/**
 * Maps a slider's 0..1 onto a range. A range of many magnitudes gets room for its small values.
 * @param {number} low
 * @param {number} high
 * @param {number} usual
 */
function scale(low, high, usual) {
  const span = high - low;
  const isWhole = [low, high, usual].every(Number.isInteger) && span > 2 && low >= 0 && !(span < 20 && usual <= 1);
  const isLogarithmic = low > 0 && high / low >= 100;
  const bend = !isLogarithmic && usual > low && usual - low < span / 100 ? Math.log2(span / (usual - low)) : 1;
  return {
    /** @param {number} value */
    position: (value) =>
      isLogarithmic ? Math.log(value / low) / Math.log(high / low) : ((value - low) / span) ** (1 / bend),
    /** @param {number} position */
    value(position) {
      const exact = isLogarithmic ? low * (high / low) ** position : low + span * position ** bend;
      return Math.min(Math.max(isWhole ? Math.round(exact) : Number(exact.toPrecision(4)), low), high);
    },
    /** A key moves a short whole range by one. */
    step: isWhole && !isLogarithmic && bend === 1 && span <= 1000 ? 1 / span : 0.001,
  };
}

/**
 * Maps a slider's 0..1 onto the steps of a range.
 * @param {number} low
 * @param {number} high
 * @param {number} size
 * @returns {ReturnType<typeof scale>}
 */
function steps(low, high, size) {
  // The allowance and the rounding are for sizes like 0.1, which are not exact.
  const count = Math.max(Math.floor((high - low) / size + 1e-6), 1);
  return {
    position: (value) => (value - low) / size / count,
    value(position) {
      const value = Number((low + Math.round(position * count) * size).toPrecision(14));
      return value - high > size / 1e6 ? low : Math.min(value, high);
    },
    step: 1 / count,
  };
}

/** @param {number[]} parts */
const spelt = (parts) => (parts.length > 1 ? `[${parts.join(", ")}]` : String(parts[0]));

/**
 * @param {Parameter} parameter
 * @param {number | null} size Of a step.
 * @param {Setter} set
 * @returns {Widget}
 */
function sliders({ name, parts, bounds }, size, set) {
  let values = [...parts];
  const [low, high] = bounds ?? [[], []];
  const labels = [[], [" slider"], [", real part", ", imaginary part"], [", part 0", ", part 1", ", part 2"]];
  const axes = values.map((_, k) => k).filter((k) => Number.isFinite(high[k] - low[k]) && low[k] < high[k]);
  const all = axes.map((k) => {
    const { position, value, step } = size ? steps(low[k], high[k], size) : scale(low[k], high[k], values[k]);
    const ariaLabel = name + labels[values.length][k];
    const slider = make("input", { type: "range", min: "0", max: "1", step: String(step), ariaLabel });
    slider.oninput = () => {
      values[k] = value(slider.valueAsNumber);
      set(spelt(values));
    };
    const follow = () => value(slider.valueAsNumber) === values[k] || (slider.valueAsNumber = position(values[k]) || 0);
    return { slider, follow };
  });
  return {
    elements: all.map(({ slider }) => slider),
    show(parts) {
      values = [...parts];
      all.forEach(({ follow }) => follow());
    },
  };
}

/**
 * @param {Parameter} parameter
 * @param {Setter} set
 * @returns {Widget}
 */
export function widgetFor(parameter, set) {
  const { name, control } = parameter;
  switch (control.type) {
    case "sliders":
      return sliders(parameter, control.step, set);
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
