// The owner of what is saved: the formula as it was opened or last saved, and its file, which others may change.

import { ask } from "./api.js";
import { button, part } from "./dom.js";
import { textOf } from "./edits.js";
import { Queue } from "./tasks.js";

/** @import { Opening, Snapshot } from "./api.js" */
/** @import { Editor } from "./editor.js" */

/** How often the disk is looked at. A save in another editor then seems to show at once. */
export const WATCH_MS = 400;

/**
 * The saved state of the open formula.
 *
 * Everything is in `opening`, which is never changed, but replaced: by opening another formula, by a save, or by a change
 * of the file from outside. The name, what a draft is of, and what is unsaved all follow from it. If the file and
 * the text have both changed, neither is touched until the user has decided.
 *
 * A *draft* is unsaved work that drafts.js has stored, so that a later page can bring it back.
 */
export class OpenDocument {
  /** @type {Opening | null} Null until the first formula is opened. */
  opening = null;
  /** @type {Snapshot | null} A later version of the file, which the user has yet to take or overwrite. */
  theirs = null;
  /** @type {(() => void)[]} Called after `opening` has been replaced by a later state of the same work. */
  listeners = [];
  /** The editor's text when nothing is edited. */
  #savedText = "";
  /** @type {string | null} What the file last held, while it is gone. */
  #beforeRemoval = null;
  /** Looks and writes take turns, or a look could report this page's save as someone else's. */
  #disk = new Queue();
  #editor;

  /** @param {Editor} editor */
  constructor(editor) {
    this.#editor = editor;
    editor.listeners.push(() => this.#showState());
    button("take-theirs").onclick = () => this.revert();
    this.#disk.repeat(() => this.#look(), WATCH_MS);
  }

  get name() {
    return this.opening?.name ?? "";
  }

  /** The name, without its folder and extension. */
  get stem() {
    return this.name.replace(/^.*[/\\]|\.\w+$/g, "");
  }

  /** The file that the server can write, in the version on which the editor's text is based. */
  get file() {
    return this.opening?.file ?? null;
  }

  /** Whether the user's disk has a text of this name, even if only as a download. */
  get isOnDisk() {
    return Boolean(this.opening?.saved || this.file?.version);
  }

  get isEdited() {
    return this.#editor.text !== this.#savedText;
  }

  /**
   * Starts on another formula, and puts its text into the editor.
   * @param {Opening} opening
   */
  open(opening) {
    this.#editor.load(textOf(opening.recipe));
    this.opening = opening;
    this.theirs = null;
    this.#savedText = this.#editor.text;
    this.#beforeRemoval = null;
    this.#showState();
  }

  /**
   * Notes that the text, which has come from a draft, started from another version than the file now has.
   * @param {string | null} version The version that the draft started from.
   */
  disagree(version) {
    const { opening, file } = this;
    if (!opening || !file?.version || !this.isEdited) return;
    this.theirs = file;
    this.opening = { ...opening, file: { ...file, version } };
    this.#showState();
  }

  /** Goes back to what is saved, as a step that can be undone. */
  revert() {
    if (this.theirs) this.adopt(this.theirs);
    this.#editor.change(this.#savedText);
  }

  /**
   * Takes a later state of the same work as what is saved. The editor's text stays.
   * @param {Opening} opening
   * @param {string} savedText
   */
  replace(opening, savedText = opening.recipe.source) {
    this.opening = opening;
    this.theirs = null;
    this.#savedText = savedText;
    this.#showState();
    for (const listener of this.listeners) listener();
  }

  /**
   * Takes a file as what is saved. From then on its modules are those beside it.
   * @param {Snapshot} file
   */
  adopt(file) {
    // With the file gone, the editor has the only copy, and so counts as edited.
    this.replace({ name: file.name, file, recipe: { source: file.text ?? "" } });
  }

  /**
   * Writes the editor's text to the file. Returns false if another program has changed the file first.
   * @param {Snapshot | null} overwritten Such a change, which the user has seen and wants replaced.
   * @returns {Promise<boolean>}
   */
  write(overwritten) {
    return this.#disk.add(async () => {
      const { id, version } = overwritten ?? this.file ?? {};
      const [isSaved, file] = await ask("save", [{ id, version }, this.#editor.text]);
      // Another formula may have been opened in the meantime.
      if (this.file?.id !== id) return isSaved;
      if (isSaved) this.adopt(file);
      else this.theirs = file;
      this.#showState();
      return isSaved;
    });
  }

  /** Resolves once no write is under way. */
  async whenWritten() {
    await this.#disk.add(async () => {});
  }

  /** Follows a change of the file from outside, unless that would lose an edit. */
  async #look() {
    const base = this.file;
    const known = this.theirs ?? base;
    /** @type {Snapshot | null} A failed look is simply tried again. */
    const file = known && (await ask("watch", { id: known.id, version: known.version }).catch(() => null));
    if (!file || base !== this.file) return;

    // Editors often remove a file just before they write it, which must not turn an unedited text into an edited one.
    const { text } = this.#editor;
    const isUnedited = !this.isEdited || text === this.#beforeRemoval;
    this.#beforeRemoval = file.text === null ? (base?.text ?? null) : null;
    if (file.text === null || file.text === text) {
      this.adopt(file);
    } else if (isUnedited) {
      this.#editor.change(file.text);
      this.adopt(file);
    } else {
      this.theirs = file.version === base?.version ? null : file;
      this.#showState();
    }
  }

  #showState() {
    let title = this.name;
    if (this.isEdited) title += " • edited";
    else if (!this.isOnDisk) title += " • no file yet";
    part("title").textContent = title;
    document.title = `${title} – frac studio`;
    part("conflict").hidden = !this.theirs;
  }
}
