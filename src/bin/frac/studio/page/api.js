// Requests to the server, or to the host that stands in for it, and the shapes of what they send.

/**
 * @typedef {[number, number]} Pair
 * @typedef {[number, number, number]} Color
 * @typedef {{bounds: number[], exact?: string[], angles?: Pair, width: number, height: number}} StoredView
 * @typedef {{edges: string[], angles: Pair, width: number, height: number}} SentView
 * @typedef {{source: string, settings?: [string, string][], palette?: Color[] | null, view?: SentView | null,
 *   auto?: string, antialias?: number, max_passes?: number, frame?: number, time?: number, seed?: number | string,
 *   depth?: string, background?: Color | null, task?: string, draft?: boolean,
 *   gradients?: Record<string, Color[]>, modules?: Record<string, string>, file?: number,
 *   max_samples?: number}} Recipe
 * @typedef {{isError: boolean, message: string, hints: string[], place: {line: number, range: Pair} | null}} Problem
 * @typedef {{type: "sliders", step: number | null} | {type: "menu", choices: string[]} | {type: "tick" | "well"}} Control
 * @typedef {{name: string, help: string, text: string, control: Control, parts: number[], bounds: number[][] | null,
 *   range: Pair | null, expression: string, declaration: string, readsDepth: boolean}} Parameter
 * @typedef {{warnings: Problem[], view: StoredView, parameters: Parameter[], colors: (Color | null)[],
 *   entries: number, modules: Record<string, string>, include: string[]}} Compiled
 * @typedef {{name: string, signatures: string[], help: string}} Help
 * @typedef {{name: string, summary: string, source: string}} Bundled
 * @typedef {{id: number, name: string, version: string | null, text: string | null}} Snapshot
 * @typedef {{name: string, recipe: Omit<Recipe, "view"> & {view?: StoredView | null},
 *   file: Snapshot | null, link?: string, saved?: "before" | "here"}} Opening A copy from a `link` has that link's
 *   checksum. With no folder, a text is `saved` if it came from the user's disk, or has been sent there from here.
 * @typedef {{answer: (route: string, request: object) => Promise<Response>, isExact: () => Promise<boolean>}} Host
 */

const hostScript = document.getElementById("host");
/** @type {Host | null} The static studio's page names the script that answers it. */
export const host = hostScript instanceof HTMLLinkElement ? await import(hostScript.href) : null;

/** Without a folder, files open and save through the browser. */
export const HAS_FOLDER = !host;

/** A first picture runs at most this many samples of a `scatter`. */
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
 * What to show for anything that a request threw.
 * @param {unknown} cause
 * @returns {Problem[]}
 */
export function problemsOf(cause) {
  if (cause instanceof Refused) return cause.problems;
  const message =
    cause instanceof TypeError && !host
      ? "the studio does not answer: is `frac studio` still running?"
      : cause instanceof Error
        ? cause.message
        : String(cause);
  return [{ isError: true, message, hints: [], place: null }];
}

/**
 * @param {string} route
 * @param {unknown} body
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
 * @param {string} route
 * @param {unknown} [body]
 * @param {AbortSignal} [signal]
 */
export async function ask(route, body = null, signal) {
  return (await post(route, body, signal)).json();
}

/**
 * @param {Recipe} recipe
 * @param {SentView} view
 * @param {AbortSignal} [signal]
 * @returns {Promise<{image: ImageBitmap, warnings: Problem[], samples: number | null}>}
 */
export async function render(recipe, view, signal) {
  const bytes = new Uint8Array(await (await post("render", { ...recipe, view }, signal)).arrayBuffer());
  const from = 4 * view.width * view.height;
  const pixels = new ImageData(new Uint8ClampedArray(bytes.buffer, 0, from), view.width);
  return { image: await createImageBitmap(pixels), ...JSON.parse(new TextDecoder().decode(bytes.subarray(from))) };
}
