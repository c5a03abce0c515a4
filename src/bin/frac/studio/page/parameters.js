// A slider and a box for each parameter. Their values override the text until they are written into it.

import { make, part } from "./dom.js";

/** @import { Parameter } from "./api.js" */
/** @import { Viewer } from "./viewer.js" */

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
 * A point as a complex parameter's setting, moved into its range. A part that is inside keeps all its digits.
 * @param {string[]} point
 * @param {Parameter["bounds"]} bounds
 */
export function settingAt(point, bounds) {
  const [low, high] = (bounds ?? [[], []]).map((end) => [end].flat());
  const parts = point.map((part, k) => (Number(part) < low[k] ? low[k] : Number(part) > high[k] ? high[k] : part));
  return `[${parts.join(", ")}]`;
}

export class Parameters {
  /** @type {Map<string, string>} By name, or by the head of a function. */
  settings = new Map();
  /** @type {Map<string, {key: string, row: HTMLElement, show: (parameter: Parameter) => void}>} */
  #rows = new Map();
  #viewer;
  #onChange;

  /**
   * @param {Viewer} viewer
   * @param {() => void} onChange
   */
  constructor(viewer, onChange) {
    this.#viewer = viewer;
    this.#onChange = onChange;
  }

  /** @param {[string, string][]} settings */
  start(settings) {
    this.settings = new Map(
      settings.map(([name, value]) => [name.includes("(") ? name.trim() : name.replace("$", "").trim(), value]),
    );
    this.#rows.clear();
    this.show([]);
  }

  /**
   * Keeps the rows that it can, so that a slider is not taken from under the pointer. A setting that is no
   * parameter, like a function from a picture, gets a row too.
   * @param {Parameter[]} parameters
   */
  show(parameters) {
    const others = [...this.settings].filter(([name]) => !parameters.some((parameter) => parameter.name === name));
    /** @type {Parameter[]} */
    const all = [
      ...parameters,
      ...others.map(([name, text]) => ({
        name,
        text,
        help: "",
        parts: null,
        bounds: null,
        range: /** @type {[0, 0]} */ ([0, 0]),
      })),
    ];
    const rows = all.map((parameter) => {
      const key = JSON.stringify([parameter.help, parameter.bounds, typeof parameter.parts]);
      const known = this.#rows.get(parameter.name);
      const entry = known?.key === key ? known : { key, ...this.#makeRow(parameter) };
      this.#rows.set(parameter.name, entry);
      entry.show(parameter);
      return entry.row;
    });
    const panel = part("parameters");
    if (rows.length === 0)
      panel.replaceChildren(make("span", { className: "faint" }, "A params section gives a formula sliders."));
    else if (rows.length !== panel.children.length || rows.some((row, k) => row !== panel.children[k]))
      panel.replaceChildren(...rows);
  }

  /**
   * @param {string} name
   * @param {string} value Empty for the value in the text.
   */
  #set(name, value) {
    if (value.trim()) this.settings.set(name, value);
    else this.settings.delete(name);
    this.#rows.get(name)?.row.classList.toggle("set", this.settings.has(name));
    this.#onChange();
  }

  /** @param {Parameter} first */
  #makeRow({ name, help, parts, bounds }) {
    let values = [parts ?? []].flat();
    const [low, high] = (bounds ?? [[], []]).map((end) => [end].flat());
    const box = make("input", {
      id: `parameter-${name}`,
      spellcheck: false,
      onchange: () => this.#set(name, box.value),
    });
    const commit = () =>
      this.#set(name, (box.value = values.length === 2 ? `[${values.join(", ")}]` : String(values[0])));
    const axes = values.map((_, k) => k).filter((k) => Number.isFinite(high[k] - low[k]) && low[k] < high[k]);
    const sliders = axes.map((k) => {
      const { position, value, step } = scale(low[k], high[k], values[k]);
      const ariaLabel = values.length === 2 ? `${name}, ${["real", "imaginary"][k]} part` : `${name} slider`;
      const slider = make("input", { type: "range", min: "0", max: "1", step: String(step), ariaLabel });
      slider.oninput = () => {
        values[k] = value(slider.valueAsNumber);
        commit();
      };
      return {
        slider,
        follow: () => value(slider.valueAsNumber) === values[k] || (slider.valueAsNumber = position(values[k]) || 0),
      };
    });
    const pick = make("button", { title: "Click or drag on the picture to set it", ariaPressed: "false" }, "Pick");
    pick.onclick = () => this.#pick(pick, (point) => this.#set(name, (box.value = settingAt(point, bounds))));
    const elements = sliders.map(({ slider }) => slider);
    if (values.length !== 2 && elements.length === 0) box.className = "wide";
    const row = make(
      "div",
      { className: "parameter" },
      make("label", { htmlFor: box.id, title: name }, name),
      ...(values.length === 2 ? [box, pick, make("div", { className: "parts" }, ...elements)] : [...elements, box]),
      make(
        "button",
        {
          className: "reset",
          title: "Back to the value in the text",
          ariaLabel: `Reset ${name}`,
          onclick: () => this.#set(name, ""),
        },
        "↺",
      ),
      make("small", {}, help),
    );
    /** @param {Parameter} parameter */
    const show = (parameter) => {
      values = [parameter.parts ?? []].flat();
      if (document.activeElement !== box) box.value = this.settings.get(name) ?? parameter.text;
      sliders.forEach(({ follow }) => follow());
      row.classList.toggle("set", this.settings.has(name));
    };
    return { row, show };
  }

  /**
   * @param {HTMLElement} control
   * @param {(point: string[]) => void} receive
   */
  #pick(control, receive) {
    const wasPicking = control.ariaPressed === "true";
    const stop = () => {
      this.#viewer.picker = null;
      part("parameters")
        .querySelectorAll("[aria-pressed]")
        .forEach((each) => (each.ariaPressed = "false"));
    };
    stop();
    if (wasPicking) return;
    control.ariaPressed = "true";
    this.#viewer.picker = (parts, isDone) => {
      receive(parts);
      if (isDone) stop();
    };
  }
}
