// Files that are dropped on the page: a formula or a picture is opened, and a palette becomes the colours.

import { ask, post, problemsOf } from "./api.js";
import { dialog, find, make, toast } from "./dom.js";

/** @import { Color, Opening } from "./api.js" */

/** A PNG's formula comes before its pixels, and the server takes no more than this. */
const MOST_BYTES = 15 << 20;
const FORMULAS = ["frm", "jfd", "par", "png"];
const PALETTES = ["map", "gpl", "ggr", "ugr"];

/**
 * @param {(opening: Opening) => void} onFormula
 * @param {(palette: Color[]) => void} onPalette
 */
export function acceptDrops(onFormula, onPalette) {
  const list = find("entries", HTMLSelectElement);
  /** @type {File} The last that was dropped. */
  let file;
  const choosing = dialog("choosing", () => {
    choosing.close();
    take(list.selectedIndex);
  });

  /** @param {number} [entry] */
  async function take(entry) {
    const [bytes, extension] = [file.slice(0, MOST_BYTES), file.name.replace(/^.*\./, "").toLowerCase()];
    try {
      if (PALETTES.includes(extension)) return onPalette(await ask("palette", bytes));
      if (!FORMULAS.includes(extension))
        return toast(`The studio does not open ${file.name}. It takes .${[...FORMULAS, ...PALETTES].join(", .")}.`);
      const { entries, recipe } = await (await post("import", bytes, undefined, { entry: String(entry) })).json();
      if (recipe) return onFormula({ name: entries[entry ?? 0] ?? file.name, recipe, file: null });
      list.replaceChildren();
      for (const name of entries) list.append(make("option", {}, name));
      choosing.showModal();
    } catch (cause) {
      toast(problemsOf(cause)[0].message);
    }
  }

  addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    file = event.dataTransfer.files[0];
    take();
  });
}
