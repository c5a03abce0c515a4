// Links that hold a formula, its values and its view in the fragment, which a browser sends to no server.

import { HAS_FOLDER, ask, problemsOf } from "./api.js";
import { dialog } from "./dialogs.js";
import { input, part, toast } from "./dom.js";

/** @import { Opening, Recipe } from "./api.js" */

/** A link ends in a checksum of about this many characters. */
const CHECKSUM_LENGTH = 6;

export class Sharer {
  #dialog = dialog("sharing", () => this.#copy());
  #fragment = "";
  #address = "";

  constructor() {
    part("share-place").hidden = !HAS_FOLDER;
    input("share-address").oninput = () => this.#show();
    input("share-link").onfocus = () => input("share-link").select();
  }

  /**
   * @param {string} name
   * @param {Recipe} recipe
   */
  async offer(name, recipe) {
    try {
      const [{ fragment, isLimited }, address] = await Promise.all([ask("share", [name, recipe]), ask("address")]);
      [this.#fragment, this.#address, input("share-address").value] = [fragment, address, address];
      part("share-failure").textContent = isLimited ? "A link cannot raise the limit on iterations, as this does." : "";
      this.#show();
      this.#dialog.showModal();
      input(address ? "share-link" : "share-address").focus();
    } catch (cause) {
      toast(`No link: ${problemsOf(cause)[0].message}`);
    }
  }

  get #typedAddress() {
    return input("share-address").value.trim().replace(/#.*/, "");
  }

  #show() {
    input("share-link").value = input("share-address").checkValidity() ? `${this.#typedAddress}#${this.#fragment}` : "";
  }

  async #copy() {
    const link = input("share-link");
    // A page that is not on HTTPS has no clipboard.
    const copying = Promise.resolve(navigator.clipboard?.writeText(link.value) ?? Promise.reject()).then(
      () => true,
      () => false,
    );
    try {
      if (this.#typedAddress !== this.#address) await ask("keep-address", this.#typedAddress);
      if (!(await copying)) throw new Error("This page may not use the clipboard. Copy the link from the box.");
      this.#dialog.close();
      toast("Copied the link.");
    } catch (cause) {
      part("share-failure").textContent = problemsOf(cause)[0].message;
      link.focus();
    }
  }
}

/**
 * Returns the formula in the page's own address, if there is one.
 * @returns {Promise<Opening | null>}
 */
export async function followLink() {
  const fragment = location.hash.slice(1);
  try {
    return fragment ? { ...(await ask("follow", fragment)), link: fragment.slice(-CHECKSUM_LENGTH) } : null;
  } catch (cause) {
    part("broken-cause").textContent = problemsOf(cause)[0].message;
    part("broken").hidden = false;
    return null;
  }
}

/**
 * Takes the link out of the page's address, once it shows something else.
 * @param {Opening} opening
 */
export function leaveLink({ link }) {
  part("broken").hidden = true;
  if (location.hash && !(link && location.hash.endsWith(link)))
    history.replaceState(null, "", location.href.replace(/#.*/, ""));
}
