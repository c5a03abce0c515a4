// A row of controls for each parameter. Their values override the text until they are written into it.

import { widgetFor } from "./controls.js";
import { make, part } from "./dom.js";

/** @import { Parameter } from "./api.js" */
/** @import { Viewer } from "./viewer.js" */

/**
 * A point as a complex parameter's setting, moved into its range. A part that is inside keeps all its digits.
 * @param {string[]} point
 * @param {Parameter["bounds"]} bounds
 */
export function settingAt(point, bounds) {
  const [low, high] = bounds ?? [[], []];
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
      settings.map(([name, value]) => [name.includes("(") ? name.trim() : name.replace(/[$@]/, "").trim(), value]),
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
        control: /** @type {const} */ ({ type: "sliders", step: null }),
        parts: [],
        bounds: null,
        range: null,
        expression: text,
        declaration: "",
        readsDepth: false,
      })),
    ];
    const rows = all.map((parameter) => {
      const key = JSON.stringify([parameter.help, parameter.bounds, parameter.control, parameter.parts.length]);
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
  #makeRow(first) {
    const { name, help, parts, bounds, control } = first;
    const box = make("input", { spellcheck: false, onchange: () => this.#set(name, box.value) });
    const set = (/** @type {string} */ value) => this.#set(name, (box.value = value));
    const { elements, show: showParts } = widgetFor(first, set);
    const pick = make("button", { title: "Click or drag on the picture to set it", ariaPressed: "false" }, "Pick");
    pick.onclick = () => this.#pick(pick, (point) => set(settingAt(point, bounds)));

    // A menu and a tick box can say all that there is, and so need no box.
    const main = control.type === "menu" || control.type === "tick" ? elements[0] : box;
    const below = make("div", { className: "parts" }, ...(parts.length > 1 && bounds ? elements : []));
    let controls = [...elements, box];
    if (main !== box) controls = [main];
    else if (control.type === "well") controls = [box, ...elements];
    else if (parts.length > 1) controls = parts.length === 2 ? [box, pick, below] : [box, below];
    main.id = `parameter-${name}`;
    main.classList.toggle("wide", controls.length === 1 || controls[1] === below);
    const row = make(
      "div",
      { className: "parameter" },
      make("label", { htmlFor: main.id, title: name }, name),
      ...controls,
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
      if (document.activeElement !== box) box.value = this.settings.get(name) ?? parameter.text;
      showParts(parameter.parts);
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
