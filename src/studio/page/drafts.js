// Sends unsaved work to the server as it changes, so that the next studio can bring it back.

import { ask, post, problemsOf } from "./api.js";
import { part, pause, toast } from "./dom.js";

/** @import { Opening, Recipe } from "./api.js" */
/** @import { PackedView } from "./view.js" */
/**
 * @typedef {number | [string, string]} Subject The number of a file, or the name and first text of a copy.
 * @typedef {{format: number, version: string | null, opening: Opening | null, text: string | null,
 *   settings: [string, string][], view: PackedView | null, extras: Partial<Recipe>}} Draft docs/formats.md has it.
 */

export const FORMAT = 1;
/** So a long text is not sent for every key. */
const BYTES_PER_MS = 100;

export class Drafts {
  /** @type {Map<string, string>} The latest of each subject. Both are JSON. */
  #known = new Map();
  /** @type {Set<string>} */
  #unsent = new Set();
  #sending = Promise.resolve();

  /**
   * @param {Subject} subject
   * @returns {Promise<Draft | null>}
   */
  async read(subject) {
    const key = JSON.stringify(subject);
    try {
      if (this.#unsent.has(key)) return JSON.parse(this.#known.get(key) ?? "null");
      await this.#sending;
      /** @type {Draft | null} */
      const draft = await ask("draft", subject);
      if (draft && draft.format !== FORMAT) throw new Error("a later release of frac wrote it");
      this.#known.set(key, JSON.stringify(draft));
      return draft;
    } catch (cause) {
      toast(`No draft could be read: ${problemsOf(cause)[0].message}`);
      return null;
    }
  }

  /**
   * A page with nothing unsaved removes only a draft that it knows, since another page may have the same file.
   * @param {Subject} subject
   * @param {Draft | null} draft
   */
  keep(subject, draft) {
    const [key, json] = [JSON.stringify(subject), JSON.stringify(draft)];
    if (json === (this.#known.get(key) ?? "null")) return;
    this.#known.set(key, json);
    this.#unsent.add(key);
    this.#sending = this.#sending.then(() => this.#send());
  }

  /** Whether the server has all that it was given. */
  async areSafe() {
    await this.#sending;
    return this.#unsent.size === 0;
  }

  async #send() {
    for (const key of [...this.#unsent]) {
      this.#unsent.delete(key);
      try {
        const body = new Blob([`[${key},${this.#known.get(key)}]`]);
        await post("keep", body);
        part("stranded").hidden = true;
        await pause(body.size / BYTES_PER_MS);
      } catch (cause) {
        this.#unsent.add(key);
        part("stranded-cause").textContent = problemsOf(cause)[0].message;
        part("stranded").hidden = false;
        return;
      }
    }
  }
}
