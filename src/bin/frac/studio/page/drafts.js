// Stores unsaved work as it changes, on the server or in the browser, so that the next page can bring it back.

import { ask, reasonOf } from "./api.js";
import { choose } from "./dialogs.js";
import { part, recall, remember } from "./dom.js";
import { faultOf, pictureOf, subjectOf } from "./draft.js";
import { say, toast } from "./messages.js";
import { Queue, pause } from "./tasks.js";

/** @import { Opening } from "./api.js" */
/** @import { Draft, Found, Revision, Subject } from "./draft.js" */
/**
 * @typedef {object} Slot This page's draft of one formula.
 * @property {Subject} subject
 * @property {string} json The latest draft, or "null" for none.
 * @property {boolean} isSent Whether the storage has been given `json`.
 * @property {Revision | null} revision What the storage held when this page last read or wrote it.
 */

/** After a draft is sent, the next waits in proportion to its size, so that a long text is not sent for every key. */
const BYTES_PER_MS = 100;
/** How often the page makes sure that no other has replaced or removed its draft. */
const CHECK_MS = 1000;
/** The key under which the tab remembers the hash of its last draft, to tell it from other pages' after a reload. */
const OWN_DRAFT = "draft";
/** The most of a line that is quoted to tell one draft from another. */
const QUOTED_CHARACTERS = 60;

/**
 * Lets the user choose among the drafts that several pages have left. The latest, which is first, is the default.
 * @param {Found[]} found
 * @param {string} name
 */
async function chooseAmong(found, name) {
  if (found.length < 2) return found.at(0);
  const labels = found.map(({ time, draft }) => {
    const others = found.flatMap((other) => (other.draft === draft ? [] : (other.draft.text ?? "").split("\n")));
    const ownLine = draft.text?.split("\n").find((line) => !others.includes(line));
    const difference = ownLine?.trim().slice(0, QUOTED_CHARACTERS) ?? "other values or another view";
    return `${new Date(time).toLocaleString()}: ${difference}`;
  });
  return found[(await choose(`${name} has ${found.length} drafts. The others stay.`, labels)) ?? 0];
}

/**
 * Leaves out the drafts that cannot be used, and says so. They stay in the storage.
 * @param {Found[]} all
 */
export function readable(all) {
  const fault = all.map(({ draft }) => faultOf(draft)).find(Boolean);
  if (fault) toast(`A draft could not be read: ${fault}.`);
  return all.filter(({ draft }) => !faultOf(draft));
}

/**
 * This page's drafts, one for each formula that it has opened.
 *
 * The session hands over the whole draft at each change, and this sends the latest when it can. A page replaces or removes
 * only the revision that it last saw, so two pages on one formula never overwrite each other's work. While a draft cannot
 * be stored, a banner says so, and it is kept here.
 */
export class Drafts {
  /** @type {Map<string, Slot>} */
  #slots = new Map();
  /** @type {Slot | null} That of the open formula, once this page has changed its draft. */
  #edited = null;
  #queue = new Queue();

  constructor() {
    this.#queue.repeat(() => this.#check(), CHECK_MS);
  }

  /**
   * Returns the draft to go on from, which becomes this page's.
   * @param {Opening} opening
   * @param {Revision} [wanted] The one that the user has picked already.
   * @returns {Promise<Draft | null>}
   */
  async take(opening, wanted) {
    const slot = this.#slotOf(opening);
    await this.#queue.add(() => this.#send());
    this.#edited = null;
    if (!slot.isSent) return JSON.parse(slot.json);
    try {
      const picture = pictureOf(opening.recipe);
      const all = readable(await ask("draft", slot.subject));
      const fitting = all.filter(({ draft }) => !draft.opening || pictureOf(draft.opening.recipe) === picture);
      const hash = (wanted ?? slot.revision)?.hash ?? recall(OWN_DRAFT);
      const known = fitting.find(({ revision }) => revision.hash === hash);
      const found = known ?? (await chooseAmong(fitting, opening.name));
      slot.json = JSON.stringify(found?.draft ?? null);
      this.#setRevision(slot, found?.revision ?? null);
      return found?.draft ?? null;
    } catch (cause) {
      toast(`No draft could be read: ${reasonOf(cause)}`);
      return null;
    }
  }

  /**
   * @param {Opening} opening
   * @param {Draft | null} draft Null removes this page's draft, and no other.
   */
  keep(opening, draft) {
    const slot = this.#slotOf(opening);
    const json = JSON.stringify(draft);
    if (json === slot.json) return;
    slot.json = json;
    slot.isSent = false;
    this.#edited = slot;
    this.#queue.add(() => this.#send());
  }

  /**
   * Whether a stored draft is this page's draft of a formula.
   * @param {Opening} opening
   * @param {Revision} revision
   */
  isOwn(opening, revision) {
    return this.#slotOf(opening).revision?.hash === revision.hash;
  }

  /** Whether the storage has all that it was given. */
  async areSafe() {
    await this.#queue.add(() => this.#check());
    return [...this.#slots.values()].every(({ isSent }) => isSent);
  }

  /** @param {Opening} opening */
  #slotOf(opening) {
    const subject = subjectOf(opening);
    const key = JSON.stringify([subject, pictureOf(opening.recipe)]);
    const slot = this.#slots.get(key) ?? { subject, json: "null", isSent: true, revision: null };
    this.#slots.set(key, slot);
    return slot;
  }

  /**
   * @param {Slot} slot
   * @param {Revision | null} revision
   */
  #setRevision(slot, revision) {
    slot.revision = revision;
    if (revision) remember(OWN_DRAFT, revision.hash);
  }

  /** Stores the open formula's draft anew if another page has taken it up, and then changed or discarded it. */
  async #check() {
    const slot = this.#edited;
    // If the storage does not answer, the next change will find that out.
    if (!slot?.revision || (await ask("holds", [slot.subject, slot.revision]).catch(() => true))) return;
    slot.isSent = false;
    await this.#send();
  }

  async #send() {
    for (const slot of [...this.#slots.values()].filter(({ isSent }) => !isSent)) {
      // A change during the request marks the slot again.
      slot.isSent = true;
      try {
        const body = new Blob([`[${JSON.stringify(slot.subject)},${JSON.stringify(slot.revision)},${slot.json}]`]);
        this.#setRevision(slot, await ask("keep", body));
        part("stranded").hidden = true;
        await pause(body.size / BYTES_PER_MS);
      } catch (cause) {
        slot.isSent = false;
        say("stranded-cause", reasonOf(cause));
        part("stranded").hidden = false;
        return;
      }
    }
  }
}
