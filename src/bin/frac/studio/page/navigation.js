// The owner of what is open. It keeps that in the browser's history, so that a reload, Back and Forward all find it again.

import { ask, reasonOf } from "./api.js";
import { button, openDialog, part } from "./dom.js";
import { say, toast } from "./messages.js";
import { followLink } from "./share.js";
import { Queue, Task } from "./tasks.js";

/** @import { Opening } from "./api.js" */
/** @import { Revision } from "./draft.js" */
/** @import { Gallery } from "./gallery.js" */
/** @import { Session } from "./session.js" */
/**
 * @typedef {object} Place One opening of a formula, as the state of a history entry. The library's entry has `LIBRARY`.
 * @property {number} visit Tells it from other openings. It stays when the formula is saved under another name.
 * @property {Opening} opening What is saved. The unsaved work comes back from its draft.
 * @property {Opening} [origin] The formula that this is a Julia set of.
 *
 * @typedef {object} Listener
 * @property {() => void} onOpened Another formula is in place, so all that was shown of the last one must go.
 * @property {() => void} onShown The formula can be seen, for the first time or again.
 * @property {() => void} onReturned The user has gone back from a Julia set to its origin.
 */

const LIBRARY = "library";

/**
 * The page shows either the library or one formula, which stays open behind the library.
 *
 * Every change of that goes through here, one at a time, and the current history entry always describes the result. The
 * address has a link's fragment only for as long as that link is what is saved.
 */
export class Navigation {
  /** @type {Place | null} */
  #place = null;
  /** The fragment that the open formula came from, with its `#`. */
  #fragment = "";
  #queue = new Queue();
  #session;
  #gallery;
  #listener;

  /**
   * @param {Session} session
   * @param {Gallery} gallery
   * @param {Listener} listener
   */
  constructor(session, gallery, listener) {
    this.#session = session;
    this.#gallery = gallery;
    this.#listener = listener;
    session.document.listeners.push(() => this.#saved());
    button("library").onclick = () => this.#queue.add(async () => this.#toggleLibrary());
    button("return").onclick = () => this.#queue.add(() => this.#returnToOrigin());
    // The event also comes when the user types another link into the address.
    addEventListener("popstate", () => {
      openDialog()?.close();
      this.follow();
    });
  }

  get showsFormula() {
    return !part("driver").hidden;
  }

  /**
   * Opens a formula, as a new entry of the history.
   * @param {Opening} opening
   * @param {{revision?: Revision, origin?: Opening}} options The draft that the user has picked, and see `Place`.
   */
  open(opening, { revision, origin } = {}) {
    return this.#queue.add(async () => {
      if (await this.#enter({ visit: Math.random(), opening, origin }, { revision })) this.#record("pushState");
    });
  }

  /** Shows what the current history entry stands for. */
  follow() {
    // These are read at once, since a change that is still under way ends by writing over the entry.
    const { state } = history;
    const fragment = location.hash;
    return this.#queue.add(async () => {
      try {
        await this.#followEntry(state, fragment);
      } catch (cause) {
        toast(reasonOf(cause));
      }
      // The user may have chosen to stay, or the entry may have led nowhere.
      if (!this.#place) this.#show(false);
      this.#record("replaceState");
    });
  }

  /**
   * @param {Place | "library" | null} state Null for an entry that the page has not seen yet.
   * @param {string} fragment
   */
  async #followEntry(state, fragment) {
    if (state === LIBRARY) return this.#show(false);
    if (state && state.visit === this.#place?.visit) return this.#show(true);

    const opening = state ? await refreshed(state.opening) : await this.#firstOpening(fragment);
    const place = opening && { visit: Math.random(), ...state, opening };
    if (place && (await this.#enter(place, {}))) this.#fragment = place.opening.link ? fragment : "";
  }

  /**
   * Returns the formula of a link, or else that of the command's argument, if the page has just started.
   * @param {string} fragment
   * @returns {Promise<Opening | null>}
   */
  async #firstOpening(fragment) {
    try {
      if (fragment) return await followLink(fragment);
    } catch (cause) {
      // Opening the command's argument takes the banner down, so it goes up after that.
      this.#queue.add(async () => {
        say("broken-cause", reasonOf(cause));
        part("broken").hidden = false;
      });
    }
    return this.#place ? null : ask("first");
  }

  /**
   * Returns false if the user would rather stay.
   * @param {Place} place
   * @param {Parameters<Session["open"]>[1]} options
   */
  async #enter(place, options) {
    if (!(await this.#session.open(place.opening, options))) return false;
    // A dialog that was opened during the wait is about the last formula.
    openDialog()?.close();
    this.#place = place;
    this.#fragment = "";
    part("broken").hidden = true;
    button("return").hidden = !place.origin;
    button("return").textContent = `Back to ${place.origin?.name}`;
    this.#listener.onOpened();
    this.#show(true);
    return true;
  }

  async #returnToOrigin() {
    const origin = this.#place?.origin;
    if (!origin) return;
    const opening = await refreshed(origin).catch(() => origin);
    if (!(await this.#enter({ visit: Math.random(), opening }, { isReturn: true }))) return;
    this.#record("pushState");
    this.#listener.onReturned();
  }

  #toggleLibrary() {
    if (!this.#place) return;
    this.#show(!this.showsFormula);
    this.#record("pushState");
  }

  /** @param {boolean} showsFormula */
  #show(showsFormula) {
    if (!showsFormula) Task.stopAll();
    part("loading").hidden = true;
    for (const id of ["driver", "actions", "readings"]) part(id).hidden = !showsFormula;
    this.#gallery.show(!showsFormula);
    if (showsFormula) this.#listener.onShown();
  }

  /** Follows a save, so that a reload opens what was saved and not what it was made from. */
  #saved() {
    const { opening } = this.#session.document;
    if (!this.#place || !opening) return;
    this.#place = { ...this.#place, opening };
    this.#fragment = "";
    this.#record("replaceState");
  }

  /** @param {"pushState" | "replaceState"} method */
  #record(method) {
    // The address must be whole, since the page has a `<base>`.
    const address = location.href.replace(/#.*/, "") + (this.showsFormula ? this.#fragment : "");
    try {
      history[method](this.showsFormula ? this.#place : LIBRARY, "", address);
    } catch {
      // A browser limits the size of a state, and how often it is set. Open still finds the work by its draft.
    }
  }
}

/**
 * Returns an opening that was put aside, with its file as that is now.
 * @param {Opening} opening
 * @returns {Promise<Opening>}
 */
export async function refreshed(opening) {
  return opening.file ? ask("reopen", opening.file.id) : opening;
}
