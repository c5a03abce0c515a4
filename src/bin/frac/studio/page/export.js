// Taking the picture away: as a PNG, as numbers, or as the command that makes one.

import { ask, post, problemsOf } from "./api.js";
import { dialog } from "./dialogs.js";
import { button, download, find, hex, input, part } from "./dom.js";
import { resized, sent } from "./view.js";

/** @import { Recipe } from "./api.js" */
/** @import { View } from "./view.js" */

const POLL_MS = 150;

/** @param {string} word */
const quoted = (word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/**
 * For a POSIX shell.
 * @param {string} file
 * @param {Recipe} recipe
 * @param {View} home The view that the file gives.
 * @param {string[]} folders Where its modules may be.
 */
export function command(file, recipe, home, folders) {
  const { view, settings = [], antialias = 1, depth, max_passes, time, frame, seed, background } = recipe;
  const rotate = view && view.angles[0] - home.angles[0];
  // A skew of 0 has to be given too, if the file has another.
  const skew = view && view.angles[1] !== home.angles[1] && String(view.angles[1]);
  const flags = {
    rotate,
    skew,
    depth: depth === "16" && depth,
    "max-iterations": max_passes,
    time,
    frame,
    seed,
    background: background && hex(background).slice(1),
  };
  return [
    ...["frac", "render", file.startsWith("-") ? `./${file}` : file],
    ...(view ? [`--view=${view.edges.join(",")}`, "--size", `${view.width}x${view.height}`, "--stretch"] : []),
    ...settings.flatMap(([name, value]) => ["--set", `${name}=${value}`]),
    ...folders.map((folder) => `--include=${folder}`),
    ...(antialias > 1 ? ["--aa", String(antialias)] : []),
    ...Object.entries(flags).flatMap(([flag, value]) => (value ? [`--${flag}=${value}`] : [])),
  ]
    .map(quoted)
    .join(" ");
}

export class Exporter {
  #dialog = dialog("exporting", () => this.#start());
  #progress = find("export-progress", HTMLProgressElement);
  #running = new AbortController();
  /** @type {{name: string, recipe: Recipe, view: View} | null} */
  #job = null;

  constructor() {
    this.#dialog.addEventListener("close", () => this.#running.abort());
    input("export-width").oninput = () => {
      const height =
        this.#job && Math.round((input("export-width").valueAsNumber * this.#job.view.height) / this.#job.view.width);
      if (height) input("export-height").valueAsNumber = height;
    };
  }

  /**
   * @param {string} name Without an extension.
   * @param {Recipe} recipe
   * @param {View} view
   */
  offer(name, recipe, view) {
    this.#job = { name, recipe, view };
    input("export-width").valueAsNumber = view.width;
    input("export-height").valueAsNumber = view.height;
    part("export-failure").textContent = "";
    this.#progress.value = 0;
    this.#dialog.showModal();
  }

  async #start() {
    if (!this.#job) return;
    const [width, height, antialias] = ["export-width", "export-height", "export-aa"].map(
      (id) => input(id).valueAsNumber,
    );
    const { name, recipe, view } = this.#job;
    const { signal } = (this.#running = new AbortController());
    const look = () => ask("progress", "export").catch(() => ({ share: 0, failure: null }));
    const timer = setInterval(async () => (this.#progress.value = (await look()).share), POLL_MS);
    button("export-start").disabled = true;
    try {
      const variable = input("export-variable").value.trim() || null;
      const response = await post(
        "export",
        { ...recipe, view: sent(resized(view, width, height)), antialias, variable },
        signal,
      );
      download(await response.blob(), `${name}.${variable ? "npy" : "png"}`);
      this.#dialog.close();
    } catch (cause) {
      if (!signal.aborted) part("export-failure").textContent = (await look()).failure ?? problemsOf(cause)[0].message;
    } finally {
      clearInterval(timer);
      button("export-start").disabled = false;
    }
  }
}
