// Sends unsaved work to the server as it changes, so that the next studio can bring it back.

import { ask, problemsOf } from "./api.js";
import { choose } from "./dialogs.js";
import { part, pause, toast } from "./dom.js";

/** @import { Opening, Recipe } from "./api.js" */
/** @import { PackedView } from "./view.js" */
/**
 * @typedef {number | [string, string]} Subject The number of a file, or the name and first text of a copy.
 * @typedef {{format: number, version: string | null, opening: Opening | null, text: string | null,
 *   settings: [string, string][], view: PackedView | null, extras: Partial<Recipe>}} Draft docs/formats.md has it.
 * @typedef {{number: number, hash: string}} Revision One state of one of a subject's drafts.
 * @typedef {{revision: Revision, time: number, draft: Draft}} Found
 */

const LATEST_FORMAT = 2;
/** So a long text is not sent for every key. */
const BYTES_PER_MS = 100;
/** This often, the page makes sure that no other has replaced or removed its draft. */
const CHECK_MS = 1000;

/**
 * Gives the oldest format whose readers would take a draft with these recipes right.
 * @param {{seed?: number | string}[]} recipes
 * @param {Opening} opening
 */
export const formatOf = (recipes, { link }) => (link || recipes.some(({ seed }) => typeof seed === "string") ? 2 : 1);

/**
 * Lets the user choose among the drafts that several pages have left. The latest is the default.
 * @param {Found[]} found
 * @param {string} name
 */
async function chooseAmong(found, name) {
  if (found.length < 2) return found.at(0);
  const label = (/** @type {Found} */ { time, draft }) => {
    const others = found.flatMap((other) => (other.draft === draft ? [] : (other.draft.text ?? "").split("\n")));
    const ownLine = draft.text?.split("\n").find((line) => !others.includes(line));
    return `${new Date(time).toLocaleString()}: ${ownLine?.trim().slice(0, 60) ?? "other values or another view"}`;
  };
  return found[(await choose(`${name} has ${found.length} drafts. The others stay.`, found.map(label))) ?? 0];
}

export class Drafts {
  /** @type {Map<string, string>} The latest of each subject. Both are JSON. */
  #known = new Map();
  /** @type {Map<string, Revision | null>} What the server had of each subject when this page last read or wrote it. */
  #revisions = new Map();
  /** @type {Set<string>} */
  #unsent = new Set();
  #sending = Promise.resolve();
  /** @type {string | null} The subject that is open, if this page has changed its draft. */
  #edited = null;

  constructor() {
    const check = () => (this.#sending = this.#sending.then(() => this.#check()));
    const repeat = () => check().then(() => setTimeout(repeat, CHECK_MS));
    repeat();
  }

  /**
   * @param {Subject} subject
   * @param {string} name What the user knows it as.
   * @returns {Promise<Draft | null>}
   */
  async read(subject, name) {
    const key = JSON.stringify(subject);
    try {
      if (this.#unsent.has(key)) return JSON.parse(this.#known.get(key) ?? "null");
      await this.#sending;
      this.#edited = null;
      /** @type {Found[]} */
      const all = await ask("draft", subject);
      const readable = all.filter(({ draft }) => draft.format <= LATEST_FORMAT);
      if (readable.length < all.length) toast("A draft could not be read: a later release of frac wrote it");
      const own = readable.find(({ revision }) => revision.hash === this.#revisions.get(key)?.hash);
      const found = own ?? (await chooseAmong(readable, name));
      this.#known.set(key, JSON.stringify(found?.draft ?? null));
      this.#revisions.set(key, found?.revision ?? null);
      return found?.draft ?? null;
    } catch (cause) {
      toast(`No draft could be read: ${problemsOf(cause)[0].message}`);
      return null;
    }
  }

  /**
   * @param {Subject} subject
   * @param {Draft | null} draft Null removes this page's draft, and no other.
   */
  keep(subject, draft) {
    const [key, json] = [JSON.stringify(subject), JSON.stringify(draft)];
    if (json === (this.#known.get(key) ?? "null")) return;
    this.#known.set(key, json);
    this.#unsent.add(key);
    this.#edited = key;
    this.#sending = this.#sending.then(() => this.#send());
  }

  /** Whether the server has all that it was given. */
  async areSafe() {
    await (this.#sending = this.#sending.then(() => this.#check()));
    return this.#unsent.size === 0;
  }

  /** A page that opens the same formula takes this page's draft up, and may then change it or discard it. */
  async #check() {
    const key = this.#edited;
    const revision = key && this.#revisions.get(key);
    if (!key || !revision || (await ask("holds", [JSON.parse(key), revision]).catch(() => true))) return;
    this.#unsent.add(key);
    await this.#send();
  }

  async #send() {
    for (const key of [...this.#unsent]) {
      this.#unsent.delete(key);
      try {
        const last = JSON.stringify(this.#revisions.get(key) ?? null);
        const body = new Blob([`[${key},${last},${this.#known.get(key)}]`]);
        this.#revisions.set(key, await ask("keep", body));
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
