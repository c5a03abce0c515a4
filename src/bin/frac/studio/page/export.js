// Taking the picture away: as a PNG, as a variable's values, or as the command that makes either.

import { ask, post, reasonOf } from "./api.js";
import { NEEDS_FILE, freeStem, renderCommand } from "./command.js";
import { dialog } from "./dialogs.js";
import { button, copy, download, find, input, recall, remember } from "./dom.js";
import { say, toast } from "./messages.js";
import { Task } from "./tasks.js";
import { resized, sent } from "./view.js";

/** @import { Antialias, Opening, Recipe } from "./api.js" */
/** @import { Source } from "./command.js" */
/** @import { View } from "./view.js" */
/**
 * @typedef {object} Job What is to be exported.
 * @property {string} stem The download's name, without an extension.
 * @property {Recipe} recipe
 * @property {View} view
 * @property {boolean} isHome Whether that is the text's own view.
 * @property {Source | null} source Null if no command can make it.
 *
 * @typedef {object} Choices What the user has asked of an export. A missing width is the view's own, and a missing height
 *   keeps the view's proportions.
 * @property {number} [width]
 * @property {number} [height]
 * @property {Antialias} antialias
 * @property {string} depth
 * @property {string} variable Empty for the picture.
 */

/** How often the bar asks for the progress. */
const POLL_MS = 150;
/** The same as the picture on the screen has in the end. */
const DEFAULT_ANTIALIAS = "auto";

/**
 * Returns a picture's own anti-aliasing, unless the chosen one is better. "auto" is no great gain on 3, and so leaves such
 * a picture its pixels.
 * @param {Antialias} own
 * @param {Antialias} chosen
 */
function better(own, chosen) {
  const rank = (/** @type {Antialias} */ antialias) => (antialias === "auto" ? 3 : antialias);
  return rank(chosen) > rank(own) ? chosen : own;
}

/**
 * The Export dialog. Its choices hold for the exported file and for the copied command alike, and last for as long as the
 * tab has this formula, also across a reload.
 */
export class Exporter {
  #dialog = dialog("exporting", () => this.#export());
  #depthMenu = find("export-depth", HTMLSelectElement);
  #commandBox = find("export-command", HTMLTextAreaElement);
  #progress = find("export-progress", HTMLProgressElement);
  #exporting = new Task();
  /** @type {Choices} */
  #choices = { antialias: DEFAULT_ANTIALIAS, depth: "8", variable: "" };
  /** The formula's name, which the choices are remembered under. */
  #name = "";
  /** @type {Job | null} */
  #job = null;
  /** The name that the command writes to, without an extension. */
  #output = "";

  constructor() {
    this.#dialog.addEventListener("close", () => this.#exporting.cancel());
    button("export-copy").onclick = () => this.#copyFromDialog();
    this.#commandBox.onfocus = () => this.#commandBox.select();

    const numberIn = (/** @type {string} */ id) => input(id).valueAsNumber || undefined;
    input("export-width").oninput = () => {
      this.#choose({ width: numberIn("export-width"), height: undefined });
      input("export-height").valueAsNumber = this.#size.height;
    };
    input("export-height").oninput = () => this.#choose({ width: this.#size.width, height: numberIn("export-height") });
    const antialias = input("export-aa");
    antialias.oninput = () => {
      if (antialias.validity.valid) this.#choose({ antialias: Number(antialias.value) || "auto" });
    };
    input("export-variable").oninput = () => this.#choose({ variable: input("export-variable").value.trim() });
    this.#depthMenu.onchange = () => this.#choose({ depth: this.#depthMenu.value });
  }

  /**
   * Starts on another formula. A picture is exported again with no less than the quality that it has.
   * @param {Opening} opening
   */
  start({ name, recipe: { antialias = 1, depth = "8" } }) {
    const earlier = { antialias: this.#choices.antialias, variable: "", depth, ...recall(`export ${name}`) };
    this.#name = name;
    this.#choices = {
      ...earlier,
      antialias: better(antialias, earlier.antialias),
      depth: depth === "16" ? depth : earlier.depth,
    };
  }

  /**
   * Keeps the choices for a formula that has been saved under another name.
   * @param {string} name
   */
  rename(name) {
    this.#name = name;
    remember(`export ${name}`, this.#choices);
  }

  /**
   * Shows the dialog.
   * @param {Job} job
   */
  async offer(job) {
    await this.#prepare(job);
    this.#dialog.showModal();
  }

  /**
   * Copies the command without the dialog. If there is no clipboard, the dialog shows the command after all.
   * @param {Job} job
   */
  async copyCommand(job) {
    if (!job.source) return toast(NEEDS_FILE);
    await this.#prepare(job);
    if (await copy(this.#commandBox.value)) return toast("Copied:", this.#commandBox.value);
    this.#dialog.showModal();
    this.#askToCopy();
  }

  /** @param {Job} job */
  async #prepare(job) {
    this.#output = await freeStem(job.stem);
    this.#job = job;
    input("export-width").valueAsNumber = this.#size.width;
    input("export-height").valueAsNumber = this.#size.height;
    input("export-aa").value = String(this.#choices.antialias);
    input("export-variable").value = this.#choices.variable;
    this.#depthMenu.value = this.#choices.depth;
    this.#progress.value = 0;
    this.#showCommand();
  }

  /** @param {Partial<Choices>} change */
  #choose(change) {
    this.#choices = { ...this.#choices, ...change };
    remember(`export ${this.#name}`, this.#choices);
    this.#showCommand();
  }

  get #size() {
    const own = this.#job?.view ?? { width: 1, height: 1 };
    const width = this.#choices.width ?? own.width;
    const height = this.#choices.height ?? Math.max(Math.round((width * own.height) / own.width), 1);
    return { width, height };
  }

  /**
   * Returns the one recipe that both the export and the command render.
   * @param {Job} job
   * @returns {Recipe}
   */
  #recipeOf({ recipe, view, isHome }) {
    const { width, height } = this.#size;
    const { antialias, depth } = this.#choices;
    const needsView = !isHome || width !== view.width || height !== view.height;
    return { ...recipe, view: needsView ? sent(resized(view, width, height)) : null, antialias, depth };
  }

  get #extension() {
    return this.#choices.variable ? "npy" : "png";
  }

  #showCommand() {
    const job = this.#job;
    const output = `${this.#output}.${this.#extension}`;
    const variable = this.#choices.variable || null;
    this.#commandBox.value = job?.source ? renderCommand(job.source, this.#recipeOf(job), output, variable) : "";
    this.#commandBox.placeholder = NEEDS_FILE;
    button("export-copy").disabled = !job?.source;
    button("export-copy").textContent = "Copy command";
    say("export-failure", "");
  }

  async #copyFromDialog() {
    if (!this.#commandBox.form?.reportValidity()) return;
    if (!(await copy(this.#commandBox.value))) return this.#askToCopy();
    button("export-copy").textContent = "Copied";
    toast("Copied:", this.#commandBox.value);
  }

  #askToCopy() {
    say("export-failure", "This page may not use the clipboard. Copy the command from the box.");
    this.#commandBox.focus();
  }

  async #export() {
    const job = this.#job;
    if (!job) return;
    const request = { ...this.#recipeOf(job), variable: this.#choices.variable || null };
    const name = `${job.stem}.${this.#extension}`;
    const look = () => ask("progress", "export").catch(() => ({ share: 0, failure: null }));
    const timer = setInterval(async () => (this.#progress.value = (await look()).share), POLL_MS);
    button("export-start").disabled = true;
    try {
      await this.#exporting.run(async (signal) => {
        const file = await (await post("export", request, signal)).blob();
        signal.throwIfAborted();
        download(file, name);
        this.#dialog.close();
      });
    } catch (cause) {
      // The server's reply begins before the work, so a failure only cuts it off. The reason has to be asked for.
      say("export-failure", (await look()).failure ?? reasonOf(cause));
    } finally {
      clearInterval(timer);
      button("export-start").disabled = false;
    }
  }
}
