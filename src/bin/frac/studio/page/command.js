// The `frac` commands that do in a POSIX shell what the page does.

import { ask } from "./api.js";
import { hex, recall, remember } from "./dom.js";

/** @import { Bundled, Recipe } from "./api.js" */
/** @import { OpenDocument } from "./document.js" */
/** @import { Good } from "./session.js" */
/** @import { View } from "./view.js" */
/**
 * @typedef {object} Source What a command can start from.
 * @property {string} file A file's path, or a bundled formula's name.
 * @property {View} home The view that it gives by itself.
 * @property {string[]} folders Where else its modules may be.
 */

/** What to tell the user when `sourceOf` gives null. */
export const NEEDS_FILE = "Save first: the command needs the formula in a file.";

/** The key under which the tab remembers the names of the PNGs that it has opened. */
const OPENED_PICTURES = "pictures";

/** @param {string} word */
const quoted = (word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/**
 * Keeps a path from being read as a flag.
 * @param {string} path
 */
const asArgument = (path) => (path.startsWith("-") ? `./${path}` : path);

/**
 * Returns where a command finds the text that has compiled, or null if that is only in the page.
 * @param {Good} good
 * @param {OpenDocument} document
 * @param {Bundled[]} library
 * @param {View} home
 * @returns {Source | null}
 */
export function sourceOf({ recipe, compiled }, { file, name, isOnDisk, isEdited }, library, home) {
  const folders = compiled.include;
  if (isOnDisk && !isEdited) return { file: name, home, folders };
  const needsNothingElse = !file && Object.keys(compiled.modules).length === 0;
  const bundled = needsNothingElse && library.find(({ source }) => source === recipe.source);
  return bundled ? { file: bundled.name, home, folders } : null;
}

/**
 * Returns the words that make a command take this recipe.
 * @param {Source} source
 * @param {Recipe} recipe
 */
function sceneWords({ file, home, folders }, recipe) {
  const { view, settings = [], antialias = 1, depth, max_passes, time, frame, seed, background, perturbation } = recipe;
  const words = [asArgument(file)];
  if (view) {
    const [rotation, skew] = view.angles;
    words.push(`--view=${view.edges.join(",")}`, "--size", `${view.width}x${view.height}`, "--stretch");
    // The flag for the rotation adds to the file's own. That for the skew replaces it, so even a 0 may be needed.
    if (rotation !== home.angles[0]) words.push(`--rotate=${rotation - home.angles[0]}`);
    if (skew !== home.angles[1]) words.push(`--skew=${skew}`);
  }
  for (const [name, value] of settings) words.push("--set", `${name}=${value}`);
  for (const folder of folders) words.push(`--include=${folder}`);
  if (antialias !== 1) words.push("--aa", String(antialias));
  if (depth === "16") words.push("--depth=16");
  if (max_passes) words.push(`--max-iterations=${max_passes}`);
  if (time) words.push(`--time=${time}`);
  if (frame) words.push(`--frame=${frame}`);
  if (seed) words.push(`--seed=${seed}`);
  if (background) words.push(`--background=${hex(background).slice(1)}`);
  if (perturbation === false) words.push("--no-perturbation");
  return words;
}

/**
 * @param {Source} source
 * @param {Recipe} recipe
 * @param {string} output The file to write.
 * @param {string | null} variable One whose values to write in place of the picture.
 */
export function renderCommand(source, recipe, output, variable) {
  // Values have no colours, and the command refuses the flags for those.
  const scene = variable ? { ...recipe, antialias: 1, depth: undefined, background: null } : recipe;
  const value = variable ? ["--value", variable] : [];
  return ["frac", "render", ...sceneWords(source, scene), ...value, "-o", asArgument(output)].map(quoted).join(" ");
}

/**
 * @param {Source} source
 * @param {Recipe} recipe
 * @param {number[]} pixel
 * @param {string | null} layer
 */
export function traceCommand(source, recipe, pixel, layer) {
  const place = ["--pixel", pixel.join(), ...(layer ? ["--layer", layer] : [])];
  return ["frac", "trace", ...sceneWords(source, recipe), ...place].map(quoted).join(" ");
}

/**
 * Notes the name of what has been opened, so that no command is offered that would write over it.
 * @param {string} name
 */
export function protect(name) {
  if (/\.png$/i.test(name)) remember(OPENED_PICTURES, [...(recall(OPENED_PICTURES) ?? []), name.toLowerCase()]);
}

/**
 * Returns `stem`, or `stem-2` and so on, such that neither its PNG nor its .npy is known to exist. The static studio knows
 * only of the files that it has opened.
 * @param {string} stem
 */
export async function freeStem(stem) {
  const opened = recall(OPENED_PICTURES) ?? [];
  const exists = (/** @type {string} */ name) => ask("exists", name).catch(() => false);
  for (let count = 1; ; count++) {
    const free = count === 1 ? stem : `${stem}-${count}`;
    const picture = `${free}.png`;
    if (!opened.includes(picture.toLowerCase()) && !(await exists(picture)) && !(await exists(`${free}.npy`))) {
      return free;
    }
  }
}
