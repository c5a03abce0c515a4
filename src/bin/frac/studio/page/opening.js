// Files that come from the studio's folder or are dropped on the page. A palette becomes the colours.

import { ask, post, problemsOf } from "./api.js";
import { choose } from "./dialogs.js";
import { button, shortcut, toast } from "./dom.js";

/** @import { Color, Opening } from "./api.js" */
/** @import { Draft } from "./drafts.js" */

/** A PNG's formula comes before its pixels, and the server takes no more than this. */
const MAX_BYTES = 15 << 20;
const PALETTES = ["map", "gpl", "ggr", "ugr"];

/**
 * Asks for an entry if the file has several.
 * @param {string} route
 * @param {string | Blob} body
 * @param {string} name
 * @returns {Promise<Opening | null>}
 */
async function read(route, body, name) {
  const answer = await ask(route, body);
  if (!answer.entries) return { ...answer, name: answer.name ?? name };
  const entry = await choose(`Choose an entry of ${name}`, answer.entries);
  return entry === null ? null : (await post(route, body, undefined, { entry: String(entry) })).json();
}

async function browse() {
  /** @type {[string[], Draft[]]} */
  const [files, drafts] = await Promise.all([ask("list"), ask("drafts").catch(() => [])]);
  files.sort((a, b) => a.localeCompare(b));
  // One that has several drafts is listed once, and they are offered when it is opened.
  const openings = drafts.flatMap(({ opening }) => opening ?? []);
  const copies = [...new Map(openings.map((each) => [`${each.name}\n${each.recipe.source}`, each])).values()];
  const names = [...files, ...copies.map(({ name }) => `${name} (never saved)`)];
  if (names.length === 0) throw new Error("The studio's folder has no formulas or pictures yet.");
  const choice = await choose("Open from the studio's folder", names);
  if (choice === null) return null;
  return choice < files.length ? read("open", files[choice], files[choice]) : copies[choice - files.length];
}

/**
 * @param {string[]} extensions Those of formulas and pictures.
 * @param {(opening: Opening) => void} onFormula
 * @param {(palette: Color[]) => void} onPalette
 */
export function acceptFiles(extensions, onFormula, onPalette) {
  /** @param {Promise<Opening | null | void>} opening */
  const take = (opening) =>
    opening.then(
      (found) => found && onFormula(found),
      (cause) => toast(problemsOf(cause)[0].message),
    );
  button("open").onclick = () => take(browse());
  shortcut("o", () => button("open").click());

  addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
  addEventListener("drop", (event) => {
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    event.preventDefault();
    const [bytes, extension] = [file.slice(0, MAX_BYTES), file.name.replace(/^.*\./, "").toLowerCase()];
    if (PALETTES.includes(extension)) take(ask("palette", bytes).then(onPalette));
    else if (extensions.includes(extension)) take(read("import", bytes, file.name));
    else toast(`The studio does not open ${file.name}. It takes .${[...extensions, ...PALETTES].join(", .")}.`);
  });
}
