// The formula that is open, with all that the user has changed. It is compiled, saved, and kept as a draft.

import { ask, problemsOf } from "./api.js";
import { OpenDocument } from "./document.js";
import { button, download, part, pause, toast } from "./dom.js";
import { Drafts, formatOf } from "./drafts.js";
import { definition, edgesOf, withColors, writtenBack } from "./edits.js";
import { Extras } from "./extras.js";
import { Parameters } from "./parameters.js";
import { fromStored, packed, unpacked } from "./view.js";

/** @import { Compiled, Opening, Recipe } from "./api.js" */
/** @import { Draft, Subject } from "./drafts.js" */
/** @import { Editor } from "./editor.js" */
/** @import { Viewer } from "./viewer.js" */
/** @typedef {{recipe: Recipe, compiled: Compiled}} Good */

/** Errors wait this long, so that they do not flash while a word is typed. */
const ERROR_DELAY_MS = 250;
/** With this many characters, a text is compiled only at a pause in the typing. */
export const LONG_TEXT = 20_000;
export const TYPING_MS = 300;

/** @param {string} text */
const edgesIn = (text) => String(edgesOf(text).map((token) => token.text));

export class Session {
  /** @type {Good | null} What compiled last. */
  good = null;
  isCurrent = false;
  /** The text before the last edit. */
  #before = "";
  /** Whether the text has been given the user's view since it last compiled. */
  #hasView = false;
  #compiling = new AbortController();
  #drafts = new Drafts();
  /** @type {Opening | null} Null until its draft has been read. */
  #opening = null;
  /** @type {Subject | null} */
  #subject = null;
  /** The settings and the view that it was opened with, as a picture has them. */
  #given = "";
  #editor;
  #viewer;
  #onCompiled;

  /**
   * @param {Editor} editor
   * @param {Viewer} viewer
   * @param {{onCompiled: (good: Good) => void, onFrame: () => Promise<void>}} listener
   */
  constructor(editor, viewer, { onCompiled, onFrame }) {
    this.#editor = editor;
    this.#viewer = viewer;
    this.#onCompiled = onCompiled;
    this.file = new OpenDocument(
      editor,
      () => this.#keepDraft(),
      () => this.#downloaded(),
    );
    this.parameters = new Parameters(viewer, () => this.compile());
    this.extras = new Extras(async () => (await this.compile(), onFrame()));
    editor.listeners.push(() => this.#edited());
    button("restored-close").onclick = () => (part("restored").hidden = true);
    button("restored-discard").onclick = () => this.#discard();
    button("stranded-download").onclick = () => download(new Blob([editor.text]), `${this.file.stem}.frm`);
  }

  get hasOverrides() {
    return this.#viewer.chosen !== null || this.parameters.settings.size > 0;
  }

  get isUnsaved() {
    return this.file.isEdited || (this.hasOverrides && JSON.stringify(this.#overrides) !== this.#given);
  }

  get #overrides() {
    return { settings: [...this.parameters.settings], view: this.#viewer.chosen && packed(this.#viewer.chosen) };
  }

  /** The text, and where its modules are. */
  get text() {
    return { source: this.#editor.text, modules: this.#opening?.recipe.modules, file: this.file.file?.id };
  }

  /** What opens this formula again. */
  get opening() {
    const { file, name } = this.file;
    return (
      this.#opening &&
      (file ? { name, file, recipe: { source: file.text ?? this.#opening.recipe.source } } : this.#opening)
    );
  }

  /**
   * Returns false if the user would rather stay.
   * @param {Opening} opening
   * @param {boolean} isReturn Then a draft is no news.
   */
  async open(opening, isReturn = false) {
    const [{ file }, { source, palette, gradients = {} }] = [this, opening.recipe];
    const isKept = !this.isUnsaved || (await this.#drafts.areSafe());
    if (!isKept && !confirm(`Discard your changes to ${file.name}?`)) return false;
    // The draft that could not be sent would otherwise come back.
    if (!isKept && this.#subject !== null) this.#drafts.keep(this.#subject, null);
    if (isKept && file.isEdited) toast(`Your changes to ${file.name} are kept as a draft. Open brings them back.`);
    /** @type {Subject} */
    const subject = opening.file?.id ?? [opening.name + (opening.link ?? ""), source];
    const draft = await this.#drafts.read(subject, opening.name);
    this.#opening = this.good = null;
    let colored = palette ? withColors(source, palette) : source;
    for (const [name, colors] of Object.entries(gradients)) colored = withColors(colored, colors, undefined, name);
    file.open({ ...opening, recipe: { source: colored } });
    this.#start(opening);
    this.#given = JSON.stringify(this.#overrides);
    if (draft) this.#restore(draft, opening);
    part("restored").hidden = !draft || isReturn || (!this.isUnsaved && Boolean(opening.saved));
    [this.#opening, this.#subject, this.#before, this.#hasView] = [opening, subject, this.#editor.text, false];
    this.compile();
    return true;
  }

  /** @param {number} delay In milliseconds. A later call ends the wait. */
  async compile(delay = 0) {
    this.#compiling.abort();
    const { signal } = (this.#compiling = new AbortController());
    this.isCurrent = false;
    this.file.showState();
    const recipe = { ...this.extras.values, ...this.text, settings: [...this.parameters.settings] };
    try {
      if (delay) await pause(delay);
      /** @type {Compiled} */
      const compiled = await ask("compile", recipe, signal);
      signal.throwIfAborted();
      const isMoved =
        this.#hasView || (this.good !== null && edgesIn(this.good.recipe.source) !== edgesIn(recipe.source));
      if (!this.good) this.#viewer.home = fromStored(compiled.view);
      [this.good, this.isCurrent, this.#hasView] = [{ recipe, compiled }, true, false];
      part("frame").classList.remove("stale");
      this.#editor.show(compiled.warnings);
      this.parameters.show(compiled.parameters);
      this.extras.show([recipe.source, ...this.parameters.settings.values(), ...Object.values(compiled.modules)]);
      this.#onCompiled(this.good);
      this.#viewer.setHome(fromStored(compiled.view), isMoved);
    } catch (cause) {
      await pause(ERROR_DELAY_MS);
      if (signal.aborted) return;
      part("frame").classList.add("stale");
      this.#editor.show(problemsOf(cause));
    }
  }

  stop() {
    this.#compiling.abort();
    this.extras.play(false);
  }

  /** @param {Good} good */
  writeBack({ recipe, compiled }) {
    const text = writtenBack(recipe.source, compiled, this.#viewer.chosen, this.parameters.settings);
    this.parameters.settings.clear();
    [this.#hasView, this.#given] = [true, ""];
    this.#editor.change(text);
    this.compile();
  }

  /**
   * Keeps what is on the screen. The view and the values can be written only into a text that compiles.
   * @param {boolean} isNew Whether to ask for a name.
   */
  async save(isNew) {
    if (this.hasOverrides && !this.isCurrent) await this.compile();
    if (this.hasOverrides && this.good && this.isCurrent) this.writeBack(this.good);
    const lost = this.hasOverrides && !this.#hasView ? ", but not the view and the values: mend the errors first" : "";
    part("restored").hidden = true;
    const carried = Object.keys(this.good?.compiled.modules ?? {}).filter(
      (name) => this.#opening?.recipe.modules?.[name],
    );
    this.file.save(
      lost ||
        (carried.length
          ? `. It needs its modules beside it, which \`frac show\` prints from the picture: ${carried.join(", ")}`
          : "") ||
        (this.extras.areSet ? ". A formula does not hold the time, the seed or the background; an export does" : ""),
      isNew,
    );
  }

  /** From now on, a draft starts from the text that was saved. */
  #downloaded() {
    const [{ name }, source] = [this.file, this.#editor.text];
    if (this.#subject !== null) this.#drafts.keep(this.#subject, null);
    this.#opening = { name, recipe: { source, modules: this.#opening?.recipe.modules }, file: null, saved: "here" };
    this.#subject = [name, source];
  }

  #keepDraft() {
    const [{ file, isEdited }, opening] = [this.file, this.#opening];
    if (!opening || this.#subject === null) return;
    if (file && file.id !== this.#subject) {
      this.#drafts.keep(this.#subject, null);
      this.#subject = file.id;
    }
    const draft = {
      format: formatOf([this.extras.atRest, opening.recipe], opening),
      version: file?.version ?? null,
      opening: file ? null : opening,
      text: isEdited ? this.#editor.text : null,
      ...this.#overrides,
      extras: this.extras.atRest,
    };
    // A page is not told if the user calls a download off.
    this.#drafts.keep(this.#subject, this.isUnsaved || opening.saved === "here" ? draft : null);
  }

  /** @param {Opening} opening */
  #start({ recipe: { view, settings = [], ...extras } }) {
    this.extras.start(extras);
    this.#viewer.start(view ? fromStored(view) : null);
    this.parameters.start(settings);
  }

  /**
   * @param {Draft} draft
   * @param {Opening} opening
   */
  #restore({ version, text, settings, view, extras }, { file }) {
    const isOutdated = version !== (file?.version ?? null);
    if (text !== null) this.#editor.change(text);
    if (text !== null && isOutdated) this.file.disagree(version);
    // Settings for a text that has gone may not suit the new one.
    if (text !== null || !isOutdated) this.parameters.start(settings);
    this.#viewer.start(view && unpacked(view));
    this.extras.start(extras);
  }

  #discard() {
    if (this.opening) this.#start(this.opening);
    this.file.revert();
    part("restored").hidden = true;
    this.compile();
  }

  /** The last thing that the user did wins, so an edit ends the settings that would hide it. */
  #edited() {
    if (!this.#opening) return;
    const [{ settings }, { text }] = [this.parameters, this.#editor];
    for (const name of settings.keys())
      if (definition(this.#before, name) !== definition(text, name)) settings.delete(name);
    this.#before = text;
    this.compile(text.length < LONG_TEXT ? 0 : TYPING_MS);
  }
}
