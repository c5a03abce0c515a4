// A row of controls for each parameter and each function. Their values override the text until they are written into it.

import { widgetFor } from "./controls.js";
import { make, part, setPressed } from "./dom.js";
import { functionName } from "./edits.js";
import { prose } from "./messages.js";
import { tokenize } from "./tokens.js";

/** @import { Compiled, Parameter, Setting } from "./api.js" */
/** @import { Viewer } from "./viewer.js" */
/**
 * @typedef {Pick<Parameter, "name" | "help" | "text" | "control" | "parts" | "bounds">} Field What a row is made from.
 *   A function's `name` is its head, like `f(z, c)`.
 * @typedef {object} Row
 * @property {string} shape Rows of the same shape have the same elements, so one can be kept for the other.
 * @property {HTMLElement} element
 * @property {(field: Field) => void} show
 */

/**
 * Returns a point as a complex parameter's value, moved into its range. A part that is inside keeps all its digits.
 * @param {string[]} point
 * @param {Parameter["bounds"]} bounds
 */
export function settingAt(point, bounds) {
  const [low, high] = bounds ?? [[], []];
  const parts = point.map((part, k) => {
    if (Number(part) < low[k]) return low[k];
    return Number(part) > high[k] ? high[k] : part;
  });
  return `[${parts.join(", ")}]`;
}

/**
 * Returns stored settings as the panel keeps them, where a parameter's name has no `$` or `@`.
 * @param {Setting[]} settings
 */
export function settingsOf(settings = []) {
  const keyOf = (/** @type {string} */ name) => (name.includes("(") ? name : name.replace(/[$@]/, "")).trim();
  return new Map(settings.map(([name, value]) => [keyOf(name), value]));
}

/**
 * Returns the field for something that can only be typed.
 * @param {string} name
 * @param {string} text
 * @returns {Field}
 */
function typedField(name, text, help = "") {
  return { name, text, help, control: { type: "sliders", step: null }, parts: [], bounds: null };
}

/**
 * @param {string} definition Like `f(z) = z ^ 2`, or `f(z) { ... }`.
 * @param {string[]} heads Of the functions that are set. One that came with a picture may be spelt in its own way.
 */
function functionField(definition, heads) {
  // The text is put on one line, without its comments.
  const tokens = tokenize(definition).filter(({ kind }) => kind !== "comment" && kind !== "space");
  const line = tokens.map(({ text, start }, k) => (start > tokens[k - 1]?.end ? ` ${text}` : text)).join("");
  const [, head = line, body] = /^(.*?\)) ?(?:= ?(.*?);?$|\{)/.exec(line) ?? [];
  const name = heads.find((other) => functionName(other) === functionName(head)) ?? head;
  return typedField(name, body ?? "", body ? "" : "An expression here takes the place of its statements.");
}

/**
 * The panel of parameters, and the owner of the settings.
 *
 * A control sets its value at once. What is typed in a box counts from Enter, from leaving the box, or from `commit`.
 */
export class Parameters {
  /** @type {Map<string, string>} Values in the formula language, by a parameter's name or a function's head. */
  settings = new Map();
  /** @type {Map<string, Row>} By the same names. */
  #rows = new Map();
  /** @type {{name: string, box: HTMLInputElement} | null} The box whose text has yet to be set. */
  #typing = null;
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

  /**
   * Takes the settings of a formula that is being opened.
   * @param {Setting[]} settings
   */
  start(settings) {
    this.settings = settingsOf(settings);
    this.#typing = null;
    this.#rows.clear();
    this.show({ parameters: [], functions: [] });
  }

  /**
   * @param {string} name
   * @param {string} value Empty for the value in the text.
   */
  set(name, value) {
    if (this.#typing?.name === name) this.#typing = null;
    if (value.trim()) this.settings.set(name, value);
    else this.settings.delete(name);
    this.#rows.get(name)?.element.classList.toggle("set", this.settings.has(name));
    this.#onChange();
  }

  /** Sets what is being typed in a box, as Enter would. */
  commit() {
    if (this.#typing) this.set(this.#typing.name, this.#typing.box.value);
  }

  /**
   * Shows a formula's rows. It keeps those that it can, so that a slider is not taken from under the pointer.
   * @param {Pick<Compiled, "parameters" | "functions">} compiled
   */
  show({ parameters, functions }) {
    const heads = [...this.settings.keys()].filter((name) => name.includes("("));
    /** @type {Field[]} */
    const fields = [...parameters, ...functions.map((definition) => functionField(definition, heads))];
    // A setting of anything else, like a module's function, gets a row too. Otherwise it could not be taken back.
    for (const [name, value] of this.settings) {
      if (!fields.some((field) => field.name === name)) fields.push(typedField(name, value));
    }

    const elements = [];
    for (const field of fields) {
      const shape = JSON.stringify([field.help, field.bounds, field.control, field.parts.length]);
      const known = this.#rows.get(field.name);
      const row = known?.shape === shape ? known : this.#makeRow(field, shape);
      this.#rows.set(field.name, row);
      row.show(field);
      elements.push(row.element);
    }

    const panel = part("parameters");
    if (elements.length === 0) {
      panel.replaceChildren(make("span", { className: "faint" }, "A params section gives a formula sliders."));
    } else if (elements.length !== panel.children.length || elements.some((row, k) => row !== panel.children[k])) {
      panel.replaceChildren(...elements);
    }
  }

  /**
   * @param {Field} field
   * @param {string} shape
   * @returns {Row}
   */
  #makeRow(field, shape) {
    const { name, help } = field;
    let textOfFormula = field.text;
    const showText = () => (box.value = this.settings.get(name) ?? textOfFormula);
    const box = this.#makeBox(name, showText);
    const set = (/** @type {string} */ value) => {
      box.value = value;
      this.set(name, value);
    };
    const widget = widgetFor(field, set);

    const { main, controls } = this.#arrange(field, box, widget.elements, set);
    const isFunction = name.includes("(");
    main.id = isFunction ? `function-${functionName(name)}` : `parameter-${name}`;
    const reset = make("button", { className: "reset", title: "Back to the value in the text" }, "↺");
    reset.ariaLabel = `Reset ${name}`;
    reset.onclick = () => this.set(name, "");
    const label = make("label", { htmlFor: main.id, title: name }, name);
    const element = make(
      "div",
      { className: "parameter" },
      label,
      ...controls,
      reset,
      make("small", {}, ...prose(help)),
    );

    /** @param {Field} latest */
    const show = (latest) => {
      textOfFormula = latest.text;
      if (this.#typing?.box !== box) showText();
      widget.show(latest.parts);
      element.classList.toggle("set", this.settings.has(name));
    };
    return { shape, element, show };
  }

  /**
   * @param {string} name
   * @param {() => void} restore Puts back what the box showed before the typing.
   */
  #makeBox(name, restore) {
    const box = make("input", { spellcheck: false, autocapitalize: "off" });
    box.oninput = () => (this.#typing = { name, box });
    box.onchange = () => this.commit();
    box.onblur = () => this.commit();
    box.onkeydown = (event) => {
      if (event.key === "Enter") this.commit();
      if (event.key !== "Escape" || !this.#typing) return;
      event.preventDefault();
      this.#typing = null;
      restore();
    };
    return box;
  }

  /**
   * Returns a row's controls in their order, and the main one, which its label is for.
   * @param {Field} field
   * @param {HTMLInputElement} box
   * @param {HTMLElement[]} widgets
   * @param {(value: string) => void} set
   */
  #arrange(field, box, widgets, set) {
    const { control, parts } = field;
    const wide = (/** @type {HTMLElement} */ element) => Object.assign(element, { className: "wide" });
    // A menu and a tick box can say all that there is, and so need no box.
    if (control.type === "menu" || control.type === "tick") return { main: widgets[0], controls: [wide(widgets[0])] };
    if (control.type === "well") return { main: box, controls: [box, ...widgets] };
    if (parts.length < 2) return { main: box, controls: widgets.length ? [...widgets, box] : [wide(box)] };

    const sliders = make("div", { className: "parts" }, ...widgets);
    const isComplex = parts.length === 2;
    return { main: box, controls: isComplex ? [box, this.#makePick(field, set), sliders] : [wide(box), sliders] };
  }

  /**
   * Makes the button that lets the picture set a complex parameter.
   * @param {Field} field
   * @param {(value: string) => void} set
   */
  #makePick({ name, bounds }, set) {
    const pick = make("button", { title: "Click or drag on the picture to set it", ariaPressed: "false" }, "Pick");
    pick.onclick = () => {
      if (pick.ariaPressed === "true") return this.#viewer.pickWith(null);
      const before = this.settings.get(name) ?? "";
      this.#viewer.pickWith({
        onPoint: (point) => set(settingAt(point, bounds)),
        onUndo: () => this.set(name, before),
        onEnd: () => setPressed(pick, false),
      });
      setPressed(pick, true);
    };
    return pick;
  }
}
