// Keeps the text and its file in step. When both have changed, the user decides. With no folder, saving is a
// download.

import { HAS_FOLDER, ask, problemsOf } from "./api.js";
import { dialog } from "./dialogs.js";
import { button, download, input, part, toast } from "./dom.js";

/** @import { Opening, Snapshot } from "./api.js" */
/** @import { Editor } from "./editor.js" */

const WATCH_MS = 400;

export class OpenDocument {
  name = "";
  /** @type {Snapshot | null} The version that the text started from. */
  file = null;
  /** @type {Snapshot | null} A later version that the user has not decided about. */
  #theirs = null;
  #original = "";
  #remark = "";
  #editor;
  #onState;
  #onDownloaded;
  /** Whether the user's disk has a text of this name, though the page cannot reach it. */
  #isOnDisk = false;
  #naming = dialog("naming", () => this.#enqueue(() => this.#create()));
  /** Looks at the file and saves take turns, or a look could report a save as someone else's. */
  #queue = Promise.resolve();

  /**
   * @param {Editor} editor
   * @param {() => void} onState It is called whenever the text or the file may have changed.
   * @param {() => void} onDownloaded
   */
  constructor(editor, onState, onDownloaded) {
    this.#onDownloaded = onDownloaded;
    part("naming-place").hidden = !HAS_FOLDER;
    this.#editor = editor;
    this.#onState = onState;
    button("take-theirs").onclick = () => this.#theirs && this.#adopt(this.#theirs, true);
    button("keep-mine").onclick = () => this.#enqueue(() => this.#write(this.#theirs));
    const watch = () => this.#enqueue(() => this.#look()).then(() => setTimeout(watch, WATCH_MS));
    watch();
  }

  /** The name, without its folder and extension. */
  get stem() {
    return this.name.replace(/^.*[/\\]|\.\w+$/g, "");
  }

  get hasFile() {
    return this.#isOnDisk || Boolean(this.file?.version);
  }

  get isEdited() {
    return this.#editor.text !== this.#original;
  }

  /** @param {Opening} opening */
  open({ name, recipe, file, saved }) {
    this.#isOnDisk = Boolean(saved);
    this.#editor.load(recipe.source);
    [this.name, this.file, this.#theirs, this.#original] = [name, file, null, this.#editor.text];
    this.showState();
  }

  /**
   * The text was started from another version than the file has now.
   * @param {string | null} version
   */
  disagree(version) {
    if (this.file?.version && this.isEdited) [this.#theirs, this.file] = [this.file, { ...this.file, version }];
  }

  /** Goes back to the saved text, as a step that can be undone. */
  revert() {
    if (this.#theirs) this.#adopt(this.#theirs, true);
    else this.#editor.change(this.#original);
  }

  /**
   * @param {string} remark It follows the word that the file is saved.
   * @param {boolean} isNew Whether to ask for a name, though there is a file.
   */
  save(remark, isNew) {
    this.#remark = remark;
    if (this.file && !isNew) return void this.#enqueue(() => this.#write(this.file));
    if (this.#isOnDisk && !isNew) return this.#download(this.name);
    input("file-name").value = `${this.stem}${this.file || this.#isOnDisk ? "-2" : ""}.frm`;
    part("naming-failure").textContent = "";
    this.#naming.showModal();
    input("file-name").setSelectionRange(0, input("file-name").value.length - ".frm".length);
  }

  showState() {
    if (!this.name) return;
    const state = this.isEdited ? " • edited" : this.hasFile ? "" : " • no file yet";
    part("title").textContent = this.name + state;
    document.title = `${this.name}${state} – frac studio`;
    part("conflict").hidden = !this.#theirs;
    this.#onState();
  }

  /** @param {() => Promise<void>} work */
  #enqueue(work) {
    return (this.#queue = this.#queue.then(work));
  }

  /**
   * @param {Snapshot} file
   * @param {boolean} takesText
   */
  #adopt(file, takesText) {
    [this.name, this.file, this.#theirs] = [file.name, file, null];
    if (takesText && file.text !== null) this.#editor.change(file.text);
    // With the file gone, the text is the only copy.
    this.#original = file.text ?? "";
    this.showState();
  }

  async #look() {
    const [base, known] = [this.file, this.#theirs ?? this.file];
    /** @type {Snapshot | null} A failed look is tried again. */
    const file = known && (await ask("watch", { id: known.id, version: known.version }).catch(() => null));
    if (!file || base !== this.file) return;
    // Editors often remove a file just before they write it.
    if (file.text === null || file.text === this.#editor.text) this.#adopt(file, false);
    else if (!this.isEdited || this.#editor.text === this.#beforeRemoval) this.#adopt(file, true);
    else this.#theirs = file.version === base?.version ? null : file;
    this.#beforeRemoval = file.text === null ? (base?.text ?? null) : null;
    this.showState();
  }

  /** @type {string | null} What the file held when it was last seen, while it is gone. */
  #beforeRemoval = null;

  /** @param {Snapshot | null} replaced */
  async #write(replaced) {
    if (!replaced) return;
    const base = this.file;
    try {
      const [isSaved, file] = await ask("save", [{ id: replaced.id, version: replaced.version }, this.#editor.text]);
      if (base !== this.file) return;
      if (isSaved) this.#adopt(file, false);
      else this.#theirs = file;
      this.showState();
      toast(isSaved ? `Saved ${file.name}${this.#remark}` : "Not saved: another program has changed the file.");
    } catch (cause) {
      toast(`Not saved: ${problemsOf(cause)[0].message}`);
    }
  }

  /** @param {string} name */
  #download(name) {
    download(new Blob([this.#editor.text]), name);
    [this.name, this.#original, this.#isOnDisk] = [name, this.#editor.text, true];
    this.#onDownloaded();
    this.showState();
    toast(`Saved ${name} as a download${this.#remark}`);
  }

  async #create() {
    const name = input("file-name").value.trim();
    if (!HAS_FOLDER) {
      this.#naming.close();
      return this.#download(/\.(frm|jfd)$/i.test(name) ? name : `${name || this.stem}.frm`);
    }
    try {
      this.#adopt(await ask("create", [name, this.#editor.text]), false);
      this.#naming.close();
      toast(`Saved ${this.name}${this.#remark}`);
    } catch (cause) {
      part("naming-failure").textContent = problemsOf(cause)[0].message;
    }
  }
}
