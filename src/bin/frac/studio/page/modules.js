// Lays a formula's modules out as files, for saving it in a new place.
//
// The server knows a module by a *key*. That of a bundled one is its name. That of a file is its path from its folder,
// with `1:`, `2:` and so on before it if that is not the formula's own folder.

import { code } from "./tokens.js";

/** @typedef {{text: string, modules: Record<string, string>}} Layout A formula, and its modules' texts by their paths. */

/** @param {string} key Or what an `include` names. */
export const isBundled = (key) => !/[./\\:]/.test(key);

/** @param {string} key */
const pathOf = (key) => key.replace(/^\d+:/, "");

/**
 * Returns the string of each `include`, with its quotes.
 * @param {string} text
 */
function includesIn(text) {
  const tokens = text.includes("include") ? code(text) : [];
  return tokens.filter(({ kind }, k) => kind === "string" && tokens[k - 1]?.text === "include");
}

/**
 * Whether a formula includes anything that is not bundled.
 * @param {string} text
 */
export const includesFiles = (text) => includesIn(text).some((string) => !isBundled(string.text));

/**
 * Returns a path that is written in `file`, as seen from the top of that file's folder.
 * @param {string} file
 * @param {string} path
 */
function beside(file, path) {
  const parts = file.split("/").slice(0, -1);
  for (const part of path.split(/[/\\]/)) {
    if (part === "..") parts.pop();
    else if (part && part !== ".") parts.push(part);
  }
  return parts.join("/");
}

/**
 * Returns the key that an `include` means, as the compiler finds it: beside the including file, or else from the top of
 * the first folder that has it.
 * @param {string} name
 * @param {string} from The key of the including module. The formula's own is empty.
 * @param {string[]} keys
 */
function resolve(name, from, keys) {
  if (isBundled(name)) return name;
  const near = from.slice(0, from.length - pathOf(from).length) + beside(pathOf(from), name);
  if (keys.includes(near)) return near;
  const folderOf = (/** @type {string} */ key) => Number(/^(\d+):/.exec(key)?.[1] ?? 0);
  return keys.filter((key) => pathOf(key) === beside("", name)).sort((a, b) => folderOf(a) - folderOf(b))[0];
}

/**
 * Returns the layout in which each module keeps its path, so that no text changes. There is none if two modules have one
 * path, or if one stands in for a bundled module.
 * @param {string} text
 * @param {Record<string, string>} modules By their keys.
 * @returns {Layout | null}
 */
export function underOwnPaths(text, modules) {
  const entries = Object.entries(modules).map(([key, module]) => [pathOf(key), module]);
  const paths = entries.map(([path]) => path);
  if (paths.some(isBundled) || new Set(paths).size < paths.length) return null;
  return { text, modules: Object.fromEntries(entries) };
}

/**
 * Returns the layout in which all modules lie beside the formula and are named after it, like `mine-shades.frm`. Each
 * `include` is rewritten to match.
 * @param {string} text
 * @param {Record<string, string>} modules By their keys.
 * @param {string} stem The formula's new name, without its extension.
 * @returns {Layout}
 */
export function underNewNames(text, modules, stem) {
  const keys = Object.keys(modules);
  /** @type {Map<string, string>} */
  const names = new Map();
  for (const key of keys) {
    const base = `${stem}-${pathOf(key).replace(/^.*\/|\.\w*$/g, "")}`.replace(/[^\w-]+/g, "_");
    let name = `${base}.frm`;
    for (let count = 2; [...names.values()].includes(name); count++) name = `${base}-${count}.frm`;
    names.set(key, name);
  }

  /** @type {(source: string, from: string) => string} */
  const rewritten = (source, from) => {
    // From the last to the first, so that the places of the others stay right.
    for (const { text: string, start, end } of includesIn(source).toReversed()) {
      const name = names.get(resolve(string.slice(1, -1), from, keys));
      if (name) source = `${source.slice(0, start)}"${name}"${source.slice(end)}`;
    }
    return source;
  };
  const files = [...names].map(([key, name]) => [name, rewritten(modules[key], key)]);
  return { text: rewritten(text, ""), modules: Object.fromEntries(files) };
}
