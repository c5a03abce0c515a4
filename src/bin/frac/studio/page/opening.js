// Files that come from the studio's folder or the browser's chooser, or are dropped on the page. A palette becomes the colours.

import { HAS_FOLDER, ask, post, problemsOf } from "./api.js";
import { choose } from "./dialogs.js";
import { button, make, shortcut, toast } from "./dom.js";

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
  const isText = !HAS_FOLDER && !answer.name && /\.(frm|jfd)$/i.test(name);
  if (!answer.entries) return { ...answer, name: answer.name ?? name, saved: isText ? "before" : undefined };
  const entry = await choose(`Choose an entry of ${name}`, answer.entries);
  return entry === null ? null : (await post(route, body, undefined, { entry: String(entry) })).json();
}

/** @param {() => void} chooseFile It shows the browser's own chooser. */
async function browse(chooseFile) {
  /** @type {[string[], Draft[]]} */
  const [files, drafts] = await Promise.all([ask("list"), ask("drafts").catch(() => [])]);
  files.sort((a, b) => a.localeCompare(b));
  // One that has several drafts is listed once, and they are offered when it is opened.
  const openings = drafts.flatMap(({ opening }) => opening ?? []);
  const copies = [
    ...new Map(openings.map((each) => [[each.name, each.link, each.recipe.source].join("\n"), each])).values(),
  ];
  const labels = copies.map(({ name, saved }) => `${name} (${saved ? "kept in this browser" : "never saved"})`);
  if (!HAS_FOLDER) {
    const choice = copies.length > 0 ? await choose("Open", ["A file on this computer…", ...labels]) : 0;
    if (choice === 0) chooseFile();
    return choice ? copies[choice - 1] : null;
  }
  const names = [...files, ...labels];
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
  const all = [...extensions, ...PALETTES].map((extension) => `.${extension}`);
  /** @param {File} file */
  const accept = (file) => {
    const [bytes, extension] = [file.slice(0, MAX_BYTES), file.name.replace(/^.*\./, "").toLowerCase()];
    if (PALETTES.includes(extension)) take(ask("palette", bytes).then(onPalette));
    else if (extensions.includes(extension)) take(read("import", bytes, file.name));
    else toast(`The studio does not open ${file.name}. It takes ${all.join(", ")}.`);
  };
  const chooser = make("input", { type: "file", accept: all.join() });
  chooser.onchange = () => {
    if (chooser.files?.[0]) accept(chooser.files[0]);
    // The same file can then be chosen again.
    chooser.value = "";
  };
  button("open").onclick = () => take(browse(() => chooser.click()));
  shortcut("o", () => button("open").click());

  addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
  addEventListener("drop", (event) => {
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    event.preventDefault();
    accept(file);
  });
}
