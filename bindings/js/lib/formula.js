// A compiled formula. It is only its file and its settings: any worker can compile those again in a moment.

import { invalid } from "./error.js";
import { withThread } from "./pool.js";
import { renderStrips } from "./strips.js";

/** @import * as api from "./types.js" */
/**
 * @typedef {{name: string, bundled: boolean, entry?: string, modules: Record<string, string>,
 *   assignments: [string, string][]}} Spec
 * @typedef {Uint8Array | Uint8ClampedArray | Uint16Array | Float64Array} Numbers
 */

/** @param {object} others */
export function refuseOthers(others) {
  const [name] = Object.keys(others);
  if (name) throw invalid(`there is no option \`${name}\``);
}

/**
 * Makes one call, and reads the JSON of its reply, in which a number that is not finite is `{"number": "NaN"}`.
 * @param {unknown} call
 * @param {Uint8Array} body
 * @param {AbortSignal} [signal]
 */
export async function ask(call, body, signal) {
  const { json } = await withThread((thread) => thread.ask(call, body), signal);
  return JSON.parse(json, (_, value) => (value?.number ? Number(value.number) : value));
}

/**
 * Writes a value as `--set` takes it.
 * @param {unknown} value
 * @returns {string}
 */
function written(value) {
  if (Array.isArray(value))
    return value.some(Array.isArray) ? `list(${value.map(written).join(", ")})` : `[${value.map(written).join(", ")}]`;
  if (typeof value === "number" && !Number.isFinite(value)) return `(${Math.sign(value) || 0} / 0)`;
  if (["number", "boolean", "string"].includes(typeof value)) return String(value);
  throw invalid(`a parameter cannot be set to ${value === null ? "null" : `a value of type ${typeof value}`}`);
}

/**
 * Returns the options that decide the pixels, fit for JSON.
 * @param {api.Options & {into?: unknown, depth?: number}} options
 */
function picture(options) {
  const others = {
    signal: undefined,
    threads: undefined,
    onProgress: undefined,
    onWarning: undefined,
    into: undefined,
  };
  const spell = (/** @type {string} */ _, /** @type {unknown} */ value) =>
    typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value)) ? String(value) : value;
  return JSON.parse(JSON.stringify({ ...options, ...others }, spell));
}

/** @implements {api.Formula} */
export class Formula {
  #spec;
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
    for (const [name, value] of Object.entries(settings)) assignments.push([name, written(value)]);
    return Formula.compile({ ...this.#spec, assignments }, this.#file, signal);
  }

  /**
   * @param {api.Options & {depth?: 8 | 16, into?: Numbers | api.Image}} [options]
   * @returns {Promise<any>} types.d.ts says which options give what.
   */
  async render(options = {}) {
    const { into, depth = 8 } = options;
    const given = into && "data" in into ? into.data : into;
    const kinds = depth === 16 ? [Uint16Array] : [Uint8ClampedArray, Uint8Array];
    const { data, width, height } = await this.#run({ ...options, depth }, undefined, (length, width, height) => {
      if (!into) return new kinds[0](length);
      const fits = given?.length === length && (!("width" in into) || into.width === width);
      if (given && fits && kinds.some((kind) => given instanceof kind)) return given;
      throw invalid(`into: ${width}x${height} pixels need a ${kinds[0].name} of ${length}, or an image of that size`);
    });
    if (into && into !== given) return into;
    const isImage = !into && depth === 8 && globalThis.ImageData;
    return isImage ? new ImageData(/** @type {ImageData["data"]} */ (data), width) : { data, width, height };
  }

  /** @type {api.Formula["values"]} */
  async values(variable, options = {}) {
    if ("into" in options) throw invalid("there is no option `into` for values");
    return this.#run(options, String(variable), (length) => new Float64Array(length));
  }

  /** @type {api.Formula["pointAt"]} */
  async pointAt(column, row, options = {}) {
    if (![column, row].every(Number.isFinite)) throw invalid("a column and a row must be finite numbers");
    const point = { spec: this.#spec, options: picture(options), pixel: [column, row] };
    return ask({ point }, this.#file, options.signal);
  }

  /**
   * @template {Numbers} Data
   * @param {api.Options & {depth?: number}} options
   * @param {string | undefined} variable
   * @param {(length: number, width: number, height: number) => Data} allocate
   */
  async #run(options, variable, allocate) {
    const { signal, threads, onProgress, onWarning = ({ text }) => console.warn(text) } = options;
    if (threads !== undefined && !(Number.isInteger(threads) && threads > 0))
      throw invalid("threads: expected a whole number from 1");
    const plan = { spec: this.#spec, options: picture(options), variable };
    const { request, width, height, samples, parts, canSpread } = await ask({ plan }, this.#file, signal);
    const data = allocate(width * height * parts, width, height);
    const { json } = await renderStrips({
      request: new TextEncoder().encode(request),
      target: new Uint8Array(data.buffer, data.byteOffset, data.byteLength),
      last: "warnings",
      threads: canSpread ? threads : 1,
      ...{ width, height, samples, signal, onProgress },
    });
    for (const warning of JSON.parse(json)) onWarning(warning);
    return { data, width, height, parts };
  }
}
