// A compiled formula, and its methods. types.d.ts describes them for users.

import { invalid, refuseOthers } from "./error.js";
import { withThread } from "./pool.js";
import { renderStrips } from "./strips.js";

/** @import * as api from "./types.js" */
/**
 * @typedef {{name: string, bundled: boolean, entry?: string, modules: Record<string, string>,
 *   assignments: [string, string][]}} Spec All that makes a formula besides its file, as in src/formula.rs.
 * @typedef {Uint8Array | Uint8ClampedArray | Uint16Array | Float64Array} Numbers
 * @typedef {{length: number, width: number, height: number}} Shape A picture's size, and how many numbers it takes.
 */

/** The options that are acted on here, and that the module would refuse as unknown. */
const LOCAL_OPTIONS = ["signal", "threads", "recolor", "onProgress", "onWarning", "into"];

/**
 * Makes one call, and reads the JSON of its reply, in which a number that is not finite is like `{"number": "NaN"}`.
 * @param {unknown} call A `Call` of src/calls.rs.
 * @param {Uint8Array} body
 * @param {AbortSignal} [signal]
 */
export async function ask(call, body, signal) {
  const { json } = await withThread((thread) => thread.ask(call, body), signal);
  return JSON.parse(json, (_, value) => (value?.number ? Number(value.number) : value));
}

/**
 * Writes a parameter's value as an expression of frac's language. A string is taken to be one already.
 * @param {unknown} value
 * @returns {string}
 */
function expression(value) {
  if (Array.isArray(value)) {
    const parts = value.map(expression).join(", ");
    return value.some(Array.isArray) ? `list(${parts})` : `[${parts}]`;
  }
  // The language has no names for the infinities and NaN, so they are written as 1 / 0, -1 / 0 and 0 / 0.
  if (typeof value === "number" && !Number.isFinite(value)) return `(${Math.sign(value) || 0} / 0)`;
  if (["number", "boolean", "string"].includes(typeof value)) return String(value);
  throw invalid(`a parameter cannot be set to ${value === null ? "null" : `a value of type ${typeof value}`}`);
}

/**
 * Returns a copy of the options that decide the pixels, for src/options.rs. JSON would throw at a BigInt and turn NaN
 * into null, so those become strings.
 * @param {api.Options & {into?: unknown, depth?: number}} options
 */
function pictureOptions(options) {
  const entries = Object.entries(options).filter(([name]) => !LOCAL_OPTIONS.includes(name));
  const spell = (/** @type {string} */ _, /** @type {unknown} */ value) =>
    typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value)) ? String(value) : value;
  return JSON.parse(JSON.stringify(Object.fromEntries(entries), spell));
}

/**
 * Returns the array for a picture's levels: the caller's if it fits, or a new one if none is given.
 * @param {Numbers | api.Image | undefined} into
 * @param {number} depth
 * @param {Shape} shape
 */
function levelsArray(into, depth, { length, width, height }) {
  const kinds = depth === 16 ? [Uint16Array] : [Uint8ClampedArray, Uint8Array];
  if (!into) return new kinds[0](length);

  const data = "data" in into ? into.data : into;
  const fits = data?.length === length && (!("width" in into) || into.width === width);
  if (fits && kinds.some((kind) => data instanceof kind)) return data;
  throw invalid(`into: ${width}x${height} pixels need a ${kinds[0].name} of ${length}, or an image of that size`);
}

/**
 * A formula that is known to compile. It holds only its file and its settings, and sends them with every call: any worker
 * can compile them again in a moment. So it is tied to no worker, and needs no freeing.
 * @implements {api.Formula}
 */
export class Formula {
  #spec;
  /** The bytes that were given to `compile`. A bundled formula has none. */
  #file;

  /**
   * @param {Spec} spec
   * @param {Uint8Array} file
   * @param {Pick<api.Formula, "source" | "size" | "parameters" | "warnings">} description
   */
  constructor(spec, file, { source, size, parameters, warnings }) {
    this.#spec = spec;
    this.#file = file;
    this.source = source;
    this.size = size;
    this.parameters = parameters;
    this.warnings = warnings;
  }

  /**
   * @param {Spec} spec
   * @param {Uint8Array} file
   * @param {AbortSignal} [signal]
   */
  static async compile(spec, file, signal) {
    return new Formula(spec, file, await ask({ compile: spec }, file, signal));
  }

  /** @type {api.Formula["set"]} */
  async set(settings, { signal, ...others } = {}) {
    refuseOthers(others);
    const assignments = [...this.#spec.assignments];
    for (const [name, value] of Object.entries(settings)) assignments.push([name, expression(value)]);
    return Formula.compile({ ...this.#spec, assignments }, this.#file, signal);
  }

  /**
   * @param {api.Options & {depth?: 8 | 16, into?: Numbers | api.Image}} [options]
   * @returns {Promise<any>} types.d.ts says which options give what.
   */
  async render(options = {}) {
    const { into, depth = 8 } = options;
    const allocate = (/** @type {Shape} */ shape) => levelsArray(into, depth, shape);
    const { data, width, height } = await this.#run({ ...options, depth }, undefined, allocate);

    if (into && "data" in into) return into;
    const makesImage = !into && depth === 8 && globalThis.ImageData;
    return makesImage ? new ImageData(/** @type {ImageData["data"]} */ (data), width) : { data, width, height };
  }

  /** @type {api.Formula["values"]} */
  async values(variable, options = {}) {
    if ("into" in options) throw invalid("there is no option `into` for values");
    return this.#run(options, String(variable), ({ length }) => new Float64Array(length));
  }

  /** @type {api.Formula["pointAt"]} */
  async pointAt(column, row, options = {}) {
    if (![column, row].every(Number.isFinite)) throw invalid("a column and a row must be finite numbers");
    const point = { spec: this.#spec, options: pictureOptions(options), pixel: [column, row] };
    return ask({ point }, this.#file, options.signal);
  }

  /**
   * Renders the picture, or the values of a variable, into the array that `allocate` gives.
   * @template {Numbers} Data
   * @param {api.Options & {depth?: number}} options
   * @param {string | undefined} variable
   * @param {(shape: Shape) => Data} allocate
   */
  async #run(options, variable, allocate) {
    const { signal, threads, recolor = false, onProgress, onWarning = ({ text }) => console.warn(text) } = options;
    if (threads !== undefined && !(Number.isInteger(threads) && threads > 0))
      throw invalid("threads: expected a whole number from 1");
    if (typeof recolor !== "boolean") throw invalid("recolor: expected true or false");

    // One worker checks the options, and turns them into a request that all can render from.
    const plan = { spec: this.#spec, options: pictureOptions(options), variable, recolor };
    const { request, width, height, samples, parts, canSpread } = await ask({ plan }, this.#file, signal);
    const data = allocate({ length: width * height * parts, width, height });

    const { json } = await renderStrips({
      request: new TextEncoder().encode(request),
      target: new Uint8Array(data.buffer, data.byteOffset, data.byteLength),
      last: "warnings",
      threads: canSpread ? threads : 1,
      width,
      height,
      samples,
      recolor,
      signal,
      onProgress,
    });
    for (const warning of JSON.parse(json)) onWarning(warning);
    return { data, width, height, parts };
  }
}
