// Links that hold a formula, its values and its view in the fragment, which a browser sends to no server.

import { HAS_FOLDER, ask, reasonOf } from "./api.js";
import { dialog } from "./dialogs.js";
import { copy, input, part } from "./dom.js";
import { say, toast } from "./messages.js";

/** @import { Opening, Recipe } from "./api.js" */

/** A link ends in zlib's checksum, which takes about this many characters. */
const CHECKSUM_LENGTH = 6;

/** The Share dialog. A link leads to a static studio, so the server's page has to be told where one is. */
export class Sharer {
  #dialog = dialog("sharing", () => this.#copy());
  #fragment = "";
  /** The static studio's address, as the server has it stored. */
  #storedAddress = "";

  constructor() {
    part("share-place").hidden = !HAS_FOLDER;
    input("share-address").oninput = () => this.#showLink();
    input("share-link").onfocus = () => input("share-link").select();
  }

  /**
   * @param {string} name
   * @param {Recipe} recipe
   */
  async offer(name, recipe) {
    try {
      const [{ fragment, isLimited }, address] = await Promise.all([ask("share", [name, recipe]), ask("address")]);
      this.#fragment = fragment;
      this.#storedAddress = address;
      input("share-address").value = address;
      say("share-failure", isLimited ? "A link cannot raise the limit on iterations, as this does." : "");
      this.#showLink();
      this.#dialog.showModal();
      input(address ? "share-link" : "share-address").focus();
    } catch (cause) {
      toast(`No link: ${reasonOf(cause)}`);
    }
  }

  get #typedAddress() {
    return input("share-address").value.trim().replace(/#.*/, "");
  }

  #showLink() {
    input("share-link").value = input("share-address").checkValidity() ? `${this.#typedAddress}#${this.#fragment}` : "";
  }

  async #copy() {
    // A browser allows the copy only right after the click, so it starts before the request.
    const copying = copy(input("share-link").value);
    try {
      if (this.#typedAddress !== this.#storedAddress) await ask("keep-address", this.#typedAddress);
      if (!(await copying)) throw new Error("This page may not use the clipboard. Copy the link from the box.");
      this.#dialog.close();
      toast("Copied the link.");
    } catch (cause) {
      say("share-failure", reasonOf(cause));
      input("share-link").focus();
    }
  }
}

/**
 * Returns the formula in a link.
 * @param {string} hash The fragment, with its `#`.
 * @returns {Promise<Opening>}
 */
export async function followLink(hash) {
  // A link that was cut out of a sentence often brings a full stop or a bracket along. Its own characters are base64url.
  const fragment = hash.slice(1).replace(/[^\w-][^]*/, "");
  return { ...(await ask("follow", fragment)), link: fragment.slice(-CHECKSUM_LENGTH) };
}
