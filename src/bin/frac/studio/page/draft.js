// What a draft holds, and which formula it belongs to. docs/formats.md has the format. drafts.js does the storing.

import { textOf } from "./edits.js";
import { isBundled } from "./modules.js";
import { sent, unpacked } from "./view.js";

/** @import { Opening, Recipe, Setting, Snapshot, StoredRecipe } from "./api.js" */
/** @import { ExtraValues } from "./extras.js" */
/** @import { PackedView } from "./view.js" */
/**
 * @typedef {object} Draft Unsaved work on one formula.
 * @property {number} format
 * @property {string} [name] The file's, if there is one. It lets a file that was never saved be listed.
 * @property {string | null} version Of the file that the text started from.
 * @property {Opening | null} opening What it started from, if that is no file.
 * @property {string | null} text Null if it is unchanged.
 * @property {Setting[]} settings
 * @property {PackedView | null} view
 * @property {ExtraValues} extras
 *
 * @typedef {number | [string, string]} Subject What drafts are stored under: a file's number, or a copy's name and text.
 * @typedef {{number: number, hash: string}} Revision One state of one of a subject's drafts.
 * @typedef {{revision: Revision, time: number, draft: Draft, file?: Snapshot | null}} Found A draft as it was read.
 *   It has not been checked: see `faultOf`.
 */

const LATEST_FORMAT = 2;

/**
 * Returns the oldest format whose readers would take such a draft right.
 * @param {Opening} opening
 * @param {ExtraValues} extras
 */
export function formatOf({ link, recipe }, extras) {
  const hasLongSeed = typeof recipe.seed === "string" || typeof extras.seed === "string";
  return link || hasLongSeed ? 2 : 1;
}

/**
 * Returns why a stored draft cannot be used, or null if it can.
 * @param {any} draft Whatever the storage held.
 */
export function faultOf(draft) {
  if (draft?.format > LATEST_FORMAT) return "a later release of frac wrote it";
  const isText = (/** @type {unknown} */ value) => typeof value === "string";
  try {
    const { format, opening, text, settings, view, extras } = draft;
    if (view) sent(unpacked(view));
    if (opening) pictureOf(opening.recipe);
    const isWhole =
      format >= 1 &&
      (!opening || (isText(opening.name) && isText(opening.recipe.source))) &&
      (text === null || isText(text)) &&
      settings.every((/** @type {Setting} */ [name, value]) => isText(name) && isText(value)) &&
      extras instanceof Object;
    return isWhole ? null : "it is damaged";
  } catch {
    return "it is damaged";
  }
}

/**
 * @param {Opening} opening
 * @returns {Subject}
 */
export const subjectOf = ({ file, name, link = "", recipe }) => file?.id ?? [name + link, recipe.source];

/**
 * Returns a string that tells apart the pictures of one text. Two PNGs of one name and formula have the same subject, but
 * a draft of one is no draft of the other. Defaults and bundled modules are left out, since a recipe may or may not
 * spell them out.
 * @param {StoredRecipe} recipe
 */
export function pictureOf({ settings = [], view, palette, gradients = {}, modules = {}, ...extras }) {
  const place = view && [view.bounds, view.exact, view.angles, view.width, view.height];
  const files = Object.entries(modules).filter(([key]) => !isBundled(key));
  const { time = 0, frame = 0, seed = 0, background } = extras;
  return JSON.stringify([settings, place, palette, gradients, files, time, frame, seed, background]);
}

/**
 * Returns the formula that a listed draft is of.
 * @param {Found} found
 * @returns {Opening | null}
 */
export function openingOf({ draft, file }) {
  return file ? { name: file.name, file, recipe: { source: file.text ?? "" } } : draft.opening;
}

/**
 * Returns the recipe for a draft's picture, without its view.
 * @param {Draft} draft
 * @param {Opening} opening
 * @returns {Recipe}
 */
export function recipeOf({ text, settings, extras }, { recipe, file }) {
  return { ...extras, source: text ?? textOf(recipe), settings, modules: recipe.modules, file: file?.id };
}
