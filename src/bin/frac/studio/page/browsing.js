// The Open dialog: the folder's files, the work that is kept only as a draft, and the way to the browser's own chooser.

import { HAS_FOLDER, ask, reasonOf } from "./api.js";
import { choices, choose, choosing } from "./dialogs.js";
import { button, find, part, shortcut } from "./dom.js";
import { openingOf, recipeOf, subjectOf } from "./draft.js";
import { readable } from "./drafts.js";
import { say, toast } from "./messages.js";
import { refreshed } from "./navigation.js";
import { Task } from "./tasks.js";
import { drawThumbnail } from "./thumbnail.js";
import { unpacked } from "./view.js";

/** @import { Opening } from "./api.js" */
/** @import { Found } from "./draft.js" */
/** @import { Navigation } from "./navigation.js" */
/** @import { FileOpener } from "./opening.js" */
/** @import { Session } from "./session.js" */
/**
 * @typedef {Found & {opening: Opening}} Kept A draft that no file of the folder leads to.
 * @typedef {{label: string, open: () => unknown, kept?: Kept}} Entry A row of the list.
 */

/** The longer side of a draft's picture, in CSS pixels. */
const THUMBNAIL_SIDE = 120;

/** @param {number} time */
const dateOf = (time) => new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

/** @param {Opening} opening */
function describe({ saved, file }) {
  if (saved) return "kept in this browser";
  return file?.version ? "unsaved changes" : "never saved";
}

export class FileBrowser {
  /** @type {Entry[]} In the order of the list. */
  #entries = [];
  #painting = new Task();
  #session;
  #navigation;
  #opener;

  /**
   * @param {Session} session
   * @param {Navigation} navigation
   * @param {FileOpener} opener
   */
  constructor(session, navigation, opener) {
    this.#session = session;
    this.#navigation = navigation;
    this.#opener = opener;
    button("open").onclick = () => this.#browse().catch((cause) => toast(reasonOf(cause)));
    shortcut("o", () => button("open").click());
    button("choose-file").hidden = !HAS_FOLDER;
    button("choose-file").onclick = () => {
      choosing.close();
      opener.showChooser();
    };
    button("kept-remove").onclick = () => this.#remove().catch((cause) => say("kept-note", reasonOf(cause)));
    choices.addEventListener("change", () => this.#showSelected());
  }

  async #browse() {
    this.#entries = await this.#listEntries();
    if (!HAS_FOLDER && this.#entries.length === 1) return this.#opener.showChooser();

    const chosen = choose(
      HAS_FOLDER ? "Open from the studio's folder" : "Open",
      this.#entries.map(({ label }) => label),
    );
    choosing.classList.add("browsing");
    for (const [k, { kept }] of this.#entries.entries()) {
      if (kept) choices.options[k].dataset.time = dateOf(kept.time);
    }
    say("kept-note", this.#entries.length ? "" : "The studio's folder has no formulas, pictures or palettes yet.");
    this.#showSelected();

    const index = await chosen;
    choosing.classList.remove("browsing");
    this.#painting.cancel();
    if (index !== null) await this.#entries[index].open();
  }

  /** @returns {Promise<Entry[]>} */
  async #listEntries() {
    // The open formula's own draft may still be on its way.
    await this.#session.drafts.areSafe();
    /** @type {[string[], Found[]]} */
    const [names, drafts] = await Promise.all([ask("list"), ask("drafts").catch(() => [])]);

    /** @type {Entry[]} */
    const entries = HAS_FOLDER ? [] : [{ label: "A file on this computer…", open: () => this.#opener.showChooser() }];
    for (const name of names.sort((a, b) => a.localeCompare(b))) {
      entries.push({ label: name, open: () => this.#opener.openListed(name) });
    }
    for (const found of readable(drafts).sort((a, b) => b.time - a.time)) {
      const opening = openingOf(found);
      if (!opening) continue;
      entries.push({
        label: `${opening.name} (${describe(opening)})`,
        open: async () => this.#navigation.open(await refreshed(opening), { revision: found.revision }),
        kept: { ...found, opening },
      });
    }
    return entries;
  }

  /** Shows the time and the picture of the selected entry, if that is a draft. */
  #showSelected() {
    const kept = this.#entries[choices.selectedIndex]?.kept;
    const canvas = find("kept-picture", HTMLCanvasElement);
    this.#painting.cancel();
    part("kept").hidden = !kept;
    canvas.width = 0;
    if (!kept) return;

    const { draft, opening, time } = kept;
    part("kept-time").textContent = `Last changed ${dateOf(time)}`;
    const view = draft.view ? unpacked(draft.view) : undefined;
    this.#painting
      .run((signal) => drawThumbnail(canvas, recipeOf(draft, opening), THUMBNAIL_SIDE * devicePixelRatio, signal, view))
      .catch(() => part("kept-time").append(". It has errors, and so no picture"));
  }

  /** Removes the selected draft, once the user has confirmed that. */
  async #remove() {
    const index = choices.selectedIndex;
    const kept = this.#entries[index]?.kept;
    if (!kept || !confirm(`Remove the draft of ${kept.opening.name} for good?`)) return;

    // The session would store its own draft again, so it has to let go of the work.
    const { document, drafts } = this.#session;
    const { opening } = document;
    if (opening && drafts.isOwn(opening, kept.revision)) {
      this.#session.discard();
      if (opening.saved === "here") document.replace({ ...opening, saved: "before" });
      await drafts.areSafe();
    } else {
      await ask("keep", [subjectOf(kept.opening), kept.revision, null]);
    }

    this.#entries.splice(index, 1);
    choices.remove(index);
    choices.selectedIndex = Math.min(index, choices.length - 1);
    choices.focus();
    this.#showSelected();
  }
}
