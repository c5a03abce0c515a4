// The user's work on the open formula: all that is on the screen and may differ from what is saved.

import { HAS_FOLDER, ask, problemsOf } from "./api.js";
import { OpenDocument, WATCH_MS } from "./document.js";
import { button, download, part } from "./dom.js";
import { formatOf } from "./draft.js";
import { Drafts } from "./drafts.js";
import { typingDelay } from "./editor.js";
import { definition, edgesOf, writtenBack } from "./edits.js";
import { Extras, extrasKey } from "./extras.js";
import { toast } from "./messages.js";
import { includesFiles, isBundled } from "./modules.js";
import { Parameters, settingsOf } from "./parameters.js";
import { Queue, Task, pause } from "./tasks.js";
import { fromStored, packed, sent, unpacked } from "./view.js";

/** @import { Compiled, Opening, Problem, Recipe } from "./api.js" */
/** @import { Draft, Revision } from "./draft.js" */
/** @import { Editor } from "./editor.js" */
/** @import { View } from "./view.js" */
/** @import { Viewer } from "./viewer.js" */
/**
 * @typedef {{recipe: Recipe, compiled: Compiled}} Good A recipe that has compiled. It has no view: that is the viewer's.
 *
 * @typedef {object} Listener
 * @property {(good: Good) => void} onCompiled
 * @property {(problems: Problem[]) => void} onFailed
 * @property {() => Promise<void>} whenShown Resolves once something of what compiled last is on the screen.
 */

/** Errors wait this long, so that they do not flash while a word is typed. */
const ERROR_DELAY_MS = 250;

/**
 * Returns a string that is the same for the same overrides.
 * @param {Map<string, string>} settings
 * @param {View | null} view
 */
const overridesKey = (settings, view) => JSON.stringify([[...settings], view && sent(view)]);

/** @param {string} text */
const edgesKey = (text) => String(edgesOf(text).map((token) => token.text));

/**
 * The work has four parts: the editor's text, the parameters' settings, the viewer's chosen view, and the extras. The
 * settings and the view are *overrides*: they count in place of the text's own until they are written into it.
 *
 * Each change of a part is compiled, and whatever differs from the `document` is kept as a draft. Anything that takes the
 * work out of the page (saving, exporting, sharing) gets it from `settle`, and so takes just what the user sees.
 */
export class Session {
  /** @type {Good | null} What compiled last. It stays on the screen while the text has errors. */
  good = null;
  /** @type {"pending" | "sound" | "broken"} How the latest change has compiled. Stop leaves it pending. */
  state = "pending";
  drafts = new Drafts();
  #compiling = new Task();
  /** Resolves when the latest run of `#compiling` ends. */
  #compiled = Promise.resolve();
  /** @type {string | null} The version of the modules' files at the latest compilation, if it reads any. */
  #modulesVersion = null;
  /** @type {Opening | null} What the draft is kept under. Null while another formula is being put in place. */
  #drafted = null;
  #textBeforeEdit = "";
  #editor;
  #viewer;
  #listener;

  /**
   * @param {Editor} editor
   * @param {Viewer} viewer
   * @param {number} defaultBudget See `Extras`.
   * @param {Listener} listener
   */
  constructor(editor, viewer, defaultBudget, listener) {
    this.#editor = editor;
    this.#viewer = viewer;
    this.#listener = listener;
    this.document = new OpenDocument(editor);
    this.parameters = new Parameters(viewer, () => this.compile());
    this.extras = new Extras(defaultBudget, () => this.compile().then(listener.whenShown));

    editor.listeners.push(() => this.#edited());
    this.document.listeners.push(() => this.#saved());
    new Queue().repeat(() => this.#followModules(), WATCH_MS);
    button("restored-close").onclick = () => (part("restored").hidden = true);
    button("restored-discard").onclick = () => this.discard();
    button("stranded-download").onclick = () => download(new Blob([editor.text]), `${this.document.stem}.frm`);
  }

  get hasOverrides() {
    return this.#viewer.chosen !== null || this.parameters.settings.size > 0;
  }

  /** Whether saving would keep something new. The extras do not count, since a formula's file cannot hold them. */
  get isUnsaved() {
    const { settings, view } = this.document.opening?.recipe ?? {};
    const saved = overridesKey(settingsOf(settings), view ? fromStored(view) : null);
    return this.document.isEdited || overridesKey(this.parameters.settings, this.#viewer.chosen) !== saved;
  }

  /** Whether anything at all differs from what is saved. */
  get hasChanges() {
    return this.isUnsaved || extrasKey(this.extras.atRest) !== extrasKey(this.document.opening?.recipe ?? {});
  }

  /** The recipe that has only the text, and where its modules are. */
  get bareRecipe() {
    const { opening, file } = this.document;
    return { source: this.#editor.text, modules: opening?.recipe.modules, file: file?.id };
  }

  /** The texts of the modules that must go along if the formula is saved elsewhere, by their keys. */
  get ownModules() {
    const brought = Object.entries(this.document.opening?.recipe.modules ?? {});
    return this.good?.compiled.modules ?? Object.fromEntries(brought.filter(([key]) => !isBundled(key)));
  }

  /**
   * Puts another formula in the place of this one, with its draft if it has one. Returns false if the user would rather
   * stay. The caller shows it, and compiles it.
   * @param {Opening} opening
   * @param {{revision?: Revision, isReturn?: boolean}} options The draft that the user has picked, and whether the user
   *   left this formula only a moment ago, so that its draft is no news.
   */
  async open(opening, { revision, isReturn }) {
    if (!(await this.#leave())) return false;
    const draft = await this.drafts.take(opening, revision);

    Task.stopAll();
    this.#drafted = null;
    this.#modulesVersion = null;
    this.good = null;
    this.state = "pending";
    this.document.open(opening);
    this.#startFrom(opening);
    if (draft) this.#restore(draft, opening);

    this.#drafted = this.document.opening;
    this.#textBeforeEdit = this.#editor.text;
    part("restored").hidden = !draft || !this.hasChanges || Boolean(isReturn);
    return true;
  }

  /**
   * Compiles the work as it is now. Resolves when that has succeeded, failed, or given way to a later change.
   * @param {number} delay Milliseconds to wait first.
   */
  compile(delay = 0) {
    this.state = "pending";
    this.keepDraft();
    const recipe = { ...this.extras.values, ...this.bareRecipe, settings: [...this.parameters.settings] };
    this.#compiled = this.#compiling.run(async (signal) => {
      try {
        if (delay) await pause(delay, signal);
        // The version is taken first, so that a module that changes during the compilation is noticed later.
        const readsFiles = HAS_FOLDER && includesFiles(recipe.source);
        this.#modulesVersion = readsFiles ? await ask("watch-modules", recipe, signal) : null;
        this.#accept({ recipe, compiled: await ask("compile", recipe, signal) });
      } catch (cause) {
        await pause(ERROR_DELAY_MS, signal);
        this.state = "broken";
        this.#listener.onFailed(problemsOf(cause));
      }
    });
    return this.#compiled;
  }

  /**
   * Takes in what is still being typed or played, and waits for it to compile.
   * @returns {Promise<Good | null>} Null if it has errors, or was stopped: `state` says which.
   */
  async settle() {
    this.parameters.commit();
    this.extras.pause();
    await this.#followModules();
    if (this.state === "pending" && !this.#compiling.isRunning) this.compile();
    while (this.#compiling.isRunning) await this.#compiled;
    return this.state === "sound" ? this.good : null;
  }

  /**
   * Moves the overrides into the text, as one step of undo. The picture stays the same.
   * @param {Good} good What `settle` has just given.
   */
  writeBack({ recipe, compiled }) {
    const text = writtenBack(recipe.source, compiled, this.#viewer.chosen, this.parameters.settings);
    this.parameters.settings.clear();
    this.#viewer.makeHome();
    this.#editor.change(text);
    this.compile();
  }

  /** Goes back to what is saved. Undo brings the text back. */
  discard() {
    this.document.revert();
    if (this.document.opening) this.#startFrom(this.document.opening);
    part("restored").hidden = true;
    this.compile();
  }

  /** Brings the draft up to date. A change of the view needs this call, since it is not compiled. */
  keepDraft() {
    const opening = this.#drafted;
    if (!opening) return;
    const { file, isEdited } = this.document;
    const { chosen } = this.#viewer;
    const draft = {
      format: formatOf(opening, this.extras.atRest),
      name: file?.name,
      version: file?.version ?? null,
      opening: file ? null : opening,
      text: isEdited ? this.#editor.text : null,
      settings: [...this.parameters.settings],
      view: chosen && packed(chosen),
      extras: this.extras.atRest,
    };
    // What was saved as a download is kept too, since a page is not told if the user calls that off.
    this.drafts.keep(opening, this.hasChanges || opening.saved === "here" ? draft : null);
  }

  /** Makes sure that the work is kept, or that the user lets it go. Returns false if neither. */
  async #leave() {
    const opening = this.#drafted;
    toast("");
    if (!opening) return true;
    this.parameters.commit();
    this.extras.pause();
    await this.document.whenWritten();
    if (!this.hasChanges) return true;

    const { name, isEdited } = this.document;
    if (await this.drafts.areSafe()) {
      if (isEdited) toast(`Your changes to ${name} are kept as a draft. Open brings them back.`);
      return true;
    }
    if (!confirm(`Discard your changes to ${name}?`)) return false;
    // The draft that could not be sent would otherwise come back.
    this.drafts.keep(opening, null);
    return true;
  }

  /** @param {Opening} opening */
  #startFrom({ recipe }) {
    this.extras.start(recipe);
    this.#viewer.start(recipe.view ? fromStored(recipe.view) : null);
    this.parameters.start(recipe.settings ?? []);
  }

  /**
   * @param {Draft} draft
   * @param {Opening} opening
   */
  #restore({ version, text, settings, view, extras }, { file }) {
    const isOutdated = version !== (file?.version ?? null);
    if (text !== null) this.#editor.change(text);
    if (text !== null && isOutdated) this.document.disagree(version);
    // Settings for a text that has gone may not suit the new one.
    if (text !== null || !isOutdated) this.parameters.start(settings);
    this.#viewer.start(view && unpacked(view));
    this.extras.start(extras);
  }

  /** @param {Good} good */
  #accept(good) {
    const { recipe, compiled } = good;
    const home = fromStored(compiled.view);
    const isMoved = this.good !== null && edgesKey(this.good.recipe.source) !== edgesKey(recipe.source);
    // The first view of a formula is no change of the last one's, for the chosen view to follow.
    if (!this.good) this.#viewer.home = home;
    this.good = good;
    this.state = "sound";

    this.parameters.show(compiled);
    this.extras.show([recipe.source, ...this.parameters.settings.values(), ...Object.values(compiled.modules)]);
    this.#listener.onCompiled(good);
    this.#viewer.setHome(home, isMoved);
  }

  /** Compiles an edit. The last thing that the user did wins, so it ends any setting that would hide it. */
  #edited() {
    if (!this.#drafted) return;
    const { settings } = this.parameters;
    const { text } = this.#editor;
    for (const name of settings.keys()) {
      if (definition(this.#textBeforeEdit, name) !== definition(text, name)) settings.delete(name);
    }
    this.#textBeforeEdit = text;
    this.compile(typingDelay(text));
  }

  /** Follows a change of what is saved. Under a new name, the work has another draft, and modules from another place. */
  #saved() {
    const before = this.#drafted;
    const { opening } = this.document;
    if (!before || !opening) return;
    const isSameFile = opening.file?.id === before.file?.id;
    if (!opening.file || !isSameFile) this.drafts.keep(before, null);
    this.#drafted = opening;
    if (isSameFile && opening.recipe.modules === before.recipe.modules) this.keepDraft();
    else this.compile();
  }

  /** Compiles again if another program has changed a module. */
  async #followModules() {
    const known = this.#modulesVersion;
    if (known === null || this.#compiling.isRunning) return;
    const compiled = this.#compiled;
    const version = await ask("watch-modules", this.bareRecipe).catch(() => known);
    const isOvertaken = compiled !== this.#compiled || known !== this.#modulesVersion;
    if (version !== known && !isOvertaken) this.compile();
  }
}
