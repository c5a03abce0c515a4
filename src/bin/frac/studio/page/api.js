// Requests to the server, or to the host that stands in for it in the static studio, and the shapes of what they send.

/**
 * @typedef {[number, number]} Pair
 * @typedef {[number, number, number]} Color Red, green and blue, from 0 to 255.
 * @typedef {[string, string]} Setting A parameter's name or a function's head, and its value in the formula language.
 */

/**
 * @typedef {object} StoredView A view as a PNG stores it, and as the server gives it.
 * @property {number[]} bounds Left, bottom, right and top, to the precision of doubles.
 * @property {string[]} [exact] The centre's two parts and the two spans, with all their digits.
 * @property {Pair} [angles] The rotation and the skew, in degrees.
 * @property {number} width
 * @property {number} height
 *
 * @typedef {{edges: string[], angles: Pair, width: number, height: number}} SentView A view as the server takes it. The
 *   edges are the bounds with any number of digits.
 */

/** @typedef {number | "auto"} Antialias The samples along a pixel's side, or as many as each pixel needs. */

/**
 * @typedef {object} Recipe All that decides a picture's pixels. docs/formats.md has the fields that a PNG stores.
 * @property {string} source
 * @property {Setting[]} [settings]
 * @property {SentView | null} [view] Without one, the text's own view counts.
 * @property {Color[] | null} [palette]
 * @property {Record<string, Color[]>} [gradients]
 * @property {Record<string, string>} [modules] The texts of those that a picture or a link has brought, by their keys.
 * @property {number} [file] The server's number for the text's file, beside which other modules are looked for.
 * @property {Antialias} [antialias]
 * @property {string} [depth] Bits for each channel: "8" or "16".
 * @property {number} [max_passes] The budget of iterations for loops that do not visibly end.
 * @property {string} [auto] The rule by which a stored picture's `auto` limit was found.
 * @property {boolean} [perturbation] False for a stored picture that was drawn in big floats.
 * @property {number} [frame]
 * @property {number} [time]
 * @property {number | string} [seed] A string if a number would round it.
 * @property {Color | null} [background]
 * @property {string} [task] For `render`: the name to ask for its progress by.
 * @property {boolean} [draft] For `render`: whether a better picture of the same view will follow.
 * @property {boolean} [recolor] For `render`: whether to keep the iterations, and to use those that are kept.
 * @property {number} [max_samples] For `render`: the most samples of a `scatter` to run.
 *
 * @typedef {Omit<Recipe, "view"> & {view?: StoredView | null}} StoredRecipe
 */

/**
 * @typedef {object} Problem An error or a warning. Its texts have code between backticks.
 * @property {boolean} isError
 * @property {string} message
 * @property {string[]} hints
 * @property {{line: number, range: Pair} | null} place Null unless it is about the page's own text.
 * @property {{label: string, run: () => void}} [action] A button that the page has added to it.
 */

/**
 * @typedef {{type: "sliders", step: number | null} | {type: "menu", choices: string[]} | {type: "tick" | "well"}} Control
 *   A tick is a checkbox, and a well is a colour picker.
 *
 * @typedef {object} Parameter
 * @property {string} name Without its `$` or `@`.
 * @property {string} help
 * @property {string} text What its box shows.
 * @property {Control} control
 * @property {number[]} parts The numbers of its value.
 * @property {number[][] | null} bounds The least of each part, and the most.
 * @property {Pair | null} range Where its default is written in the text. Null for a module's parameter.
 * @property {string} expression Its value in the formula language.
 * @property {string} declaration Its whole line of a `params` section.
 * @property {boolean} readsDepth Whether its default reads `$depth`, and so changes with the zoom.
 *
 * @typedef {object} CompiledStops What one `stops` of the text comes to.
 * @property {number} start Where its keyword is.
 * @property {number[]} places
 * @property {Color[]} colors That of each stop.
 * @property {Color[]} strip The colours from place 0 to place 1.
 *
 * @typedef {object} Compiled What the server says of a recipe that compiles.
 * @property {Problem[]} warnings
 * @property {StoredView} view The text's own.
 * @property {Parameter[]} parameters
 * @property {string[]} functions The definition of each of the text's own, after any replacement.
 * @property {string[]} layers Their names.
 * @property {(Color | null)[]} colors The colour table, thinned out if it is long.
 * @property {number} entries The table's whole length.
 * @property {CompiledStops[]} stops
 * @property {Record<string, string>} modules The texts of those that frac does not have by itself, by their keys.
 * @property {string[]} include The further folders that the server takes modules from.
 */

/**
 * @typedef {object} Snapshot A file of the server's at one moment. If it does not exist, it has no version and no text.
 * @property {number} id The server's number for it.
 * @property {string} name
 * @property {string | null} version The hash of its bytes.
 * @property {string | null} text
 *
 * @typedef {object} Opening A formula as it is before the user changes it. Drafts store it: see docs/formats.md.
 * @property {string} name
 * @property {StoredRecipe} recipe
 * @property {Snapshot | null} file Null for a copy, which has no file that the page can write.
 * @property {string} [link] The end of the link that it came from, which is a checksum.
 * @property {"before" | "here"} [saved] In the static studio: whether it came from the user's disk, or has been sent
 *   there from this page.
 */

/**
 * @typedef {{name: string, signatures: string[], help: string}} Help
 * @typedef {{name: string, group: string, summary: string, source: string}} Bundled A formula of the library.
 *
 * @typedef {object} Reference What ships with frac.
 * @property {Bundled[]} library
 * @property {string[]} builtins
 * @property {[string, Color[]][]} palettes
 * @property {string} starter The text of a new formula.
 * @property {string[]} extensions Of the files that open as formulas.
 * @property {string[]} paletteExtensions
 * @property {number} maxIterations The default of a recipe's `max_passes`.
 *
 * @typedef {object} Host What stands in for the server.
 * @property {(onProgress: (bytes: number) => void) => Promise<void>} load Fetches all that it will ever need.
 * @property {(route: string, request: object) => Promise<Response>} answer Works like `fetch`.
 * @property {() => Promise<boolean>} isExact Whether its pixels are the command's, bit for bit.
 */

const hostScript = document.getElementById("host");
/** @type {Host | null} Only the static studio's page names one. */
export const host = hostScript instanceof HTMLLinkElement ? await import(hostScript.href) : null;

/** Whether there is a server with a folder. Without one, files open and save through the browser. */
export const HAS_FOLDER = !host;

/** The most samples of a `scatter` for a picture that has to come at once. */
export const QUICK_SAMPLES = 20_000;

/** A request that the server turned down. */
export class Refused extends Error {
  /** @param {Problem[]} problems */
  constructor(problems) {
    super(problems.map((problem) => problem.message).join("\n"));
    this.problems = problems;
  }
}

/**
 * Returns what to show for anything that a request threw.
 * @param {unknown} cause
 * @returns {Problem[]}
 */
export function problemsOf(cause) {
  if (cause instanceof Refused) return cause.problems;
  let message = cause instanceof Error ? cause.message : String(cause);
  // `fetch` throws a TypeError when nothing listens.
  if (cause instanceof TypeError && !host) message = "the studio does not answer: is `frac studio` still running?";
  return [{ isError: true, message, hints: [], place: null }];
}

/**
 * Returns the same in one line, for a place that has no room for a list.
 * @param {unknown} cause
 */
export function reasonOf(cause) {
  const [{ message, hints }] = problemsOf(cause);
  return [message, ...hints].join("; ");
}

/**
 * Sends a request, and throws `Refused` unless it succeeds.
 * @param {string} route
 * @param {unknown} body A blob goes as it is, and anything else as JSON.
 * @param {AbortSignal} [signal] Aborting also stops the server's work.
 * @param {Record<string, string>} [headers]
 */
export async function post(route, body, signal, headers) {
  const response = await (host?.answer ?? fetch)(route, {
    method: "POST",
    headers: { "content-type": "application/json", ...headers },
    body: body instanceof Blob ? body : JSON.stringify(body),
    signal,
  });
  if (response.ok) return response;
  const isListed = response.headers.get("content-type") === "application/json";
  throw new Refused(isListed ? await response.json() : problemsOf(await response.text()));
}

/**
 * Returns a request's JSON. Once `signal` is aborted it throws, even if the answer had arrived.
 * @param {string} route
 * @param {unknown} [body]
 * @param {AbortSignal} [signal]
 */
export async function ask(route, body = null, signal) {
  const answer = await (await post(route, body, signal)).json();
  signal?.throwIfAborted();
  return answer;
}

/**
 * Returns a picture, with its warnings, the number of samples that its `scatter` asks for, and whether it took no
 * iterating. It aborts as `ask` does.
 * @param {Recipe} recipe
 * @param {SentView} view
 * @param {AbortSignal} signal
 * @returns {Promise<{image: ImageBitmap, warnings: Problem[], samples: number | null, recolored: boolean}>}
 */
export async function render(recipe, view, signal) {
  // The reply is four bytes for each pixel, and then JSON.
  const reply = await (await post("render", { ...recipe, view }, signal)).arrayBuffer();
  const pixelBytes = 4 * view.width * view.height;
  const image = await createImageBitmap(new ImageData(new Uint8ClampedArray(reply, 0, pixelBytes), view.width));
  signal.throwIfAborted();
  return { image, ...JSON.parse(new TextDecoder().decode(new Uint8Array(reply, pixelBytes))) };
}
