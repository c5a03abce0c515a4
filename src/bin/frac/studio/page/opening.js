// Reads the files that come from the studio's folder, from the browser's chooser, or by a drop on the page.

import { HAS_FOLDER, ask, post, reasonOf } from "./api.js";
import { choose, choosing } from "./dialogs.js";
import { make, openDialog } from "./dom.js";
import { toast } from "./messages.js";

/** @import { Color, Opening, Reference } from "./api.js" */
/** @typedef {{onFormula: (opening: Opening) => void, onPalette: (palette: Color[]) => void}} Listener */

/** The most of a file to send, just below what the server takes. A PNG's formula comes before its pixels. */
const MAX_BYTES = 15 << 20;

/** @param {string} name */
const extensionOf = (name) => name.replace(/^.*\./, "").toLowerCase();

/**
 * Has the server read a formula or a picture, and asks the user for an entry if the file has several.
 * @param {string} route
 * @param {string | Blob} body
 * @param {string} name
 * @returns {Promise<Opening | null>}
 */
async function readFormula(route, body, name) {
  const answer = await ask(route, body);
  if (answer.entries) {
    const entry = await choose(`Choose an entry of ${name}`, answer.entries);
    return entry === null ? null : (await post(route, body, undefined, { entry: String(entry) })).json();
  }
  // With no folder, such a text is saved as a download of the same name. An entry has a name of its own.
  const isOwnText = !HAS_FOLDER && !answer.name && ["frm", "jfd"].includes(extensionOf(name));
  return { ...answer, name: answer.name ?? name, saved: isOwnText ? "before" : undefined };
}

export class FileOpener {
  #chooser = make("input", { type: "file" });
  #reference;
  #listener;

  /**
   * @param {Reference} reference
   * @param {Listener} listener
   */
  constructor(reference, listener) {
    this.#reference = reference;
    this.#listener = listener;

    const chooser = this.#chooser;
    chooser.accept = this.#suffixes.join();
    chooser.onchange = () => {
      if (chooser.files?.[0]) this.#openGiven(chooser.files[0]);
      // The same file can then be chosen again.
      chooser.value = "";
    };
    addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
    addEventListener("drop", (event) => this.#drop(event));
  }

  /** Shows the browser's own chooser. */
  showChooser() {
    this.#chooser.click();
  }

  /** @param {string} name Of a file in the studio's folder. */
  openListed(name) {
    return this.#open(name, name, { formula: "open", palette: "open-palette" });
  }

  get #suffixes() {
    return [...this.#reference.extensions, ...this.#reference.paletteExtensions].map((extension) => `.${extension}`);
  }

  /** @param {DragEvent} event */
  #drop(event) {
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    event.preventDefault();
    // A drop answers the Open dialog. Any other dialog is about the formula that is open, which must stay.
    if (choosing.classList.contains("browsing")) choosing.close();
    if (openDialog()) toast(`Close the dialog before you drop ${file.name}.`);
    else this.#openGiven(file);
  }

  /** @param {File} file */
  async #openGiven(file) {
    const suffixes = this.#suffixes;
    if (!suffixes.includes(`.${extensionOf(file.name)}`)) {
      return toast(`The studio does not open ${file.name}. It takes ${suffixes.join(", ")}.`);
    }
    // The server goes by a file's content, and would take any other bytes for a formula's text.
    if (["jpg", "jpeg"].includes(extensionOf(file.name)) && !(await isJpeg(file))) {
      return toast(`The studio does not open ${file.name}. It has the name of a JPEG, but is none.`);
    }
    await this.#open(file.name, file.slice(0, MAX_BYTES), { formula: "import", palette: "palette" });
  }

  /**
   * @param {string} name
   * @param {string | Blob} body
   * @param {{formula: string, palette: string}} routes
   */
  async #open(name, body, routes) {
    try {
      if (this.#reference.paletteExtensions.includes(extensionOf(name))) {
        return this.#listener.onPalette(await ask(routes.palette, body));
      }
      const opening = await readFormula(routes.formula, body, name);
      if (opening) this.#listener.onFormula(opening);
    } catch (cause) {
      toast(`${name} was not opened: ${reasonOf(cause)}`);
    }
  }
}

/**
 * Whether a file starts with JPEG's marker for the start of an image.
 * @param {Blob} file
 */
async function isJpeg(file) {
  const [first, second] = new Uint8Array(await file.slice(0, 2).arrayBuffer());
  return first === 0xff && second === 0xd8;
}
