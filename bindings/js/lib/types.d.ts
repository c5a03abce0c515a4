/** A string may have any number of digits, as a deep zoom needs. */
export type Real = number | string;
export type Complex = [number, number];
export type Color = [number, number, number];
/** A palette is the name of a bundled one, or its colours. */
export type Palette = string | readonly Readonly<Color>[];

/** A `Diagnostic` is an error or a warning about a place in a formula. */
export interface Diagnostic {
  severity: "error" | "warning";
  message: string;
  hints: string[];
  /** This is the name of the formula or module that the place is in, or `"setting"`. */
  source: string;
  /** Lines and columns count from 1. */
  line: number;
  column: number;
  /** This is the start and end in that text, as `slice` takes them. Each line end counts as one. */
  range: [number, number];
  /** This is the whole message as the command prints it, with the line and a mark under the place. */
  text: string;
}

/** Every call rejects with a `FracError`, unless it is aborted, or the module cannot be loaded. */
export class FracError extends Error {
  private constructor();
  /** A `"formula"` error has diagnostics. An `"invalid"` one is about an argument. */
  kind: "formula" | "limit" | "invalid" | "bug";
  diagnostics: Diagnostic[];
}

export type Value = number | boolean | string | Complex | Color | Complex[];

export interface Parameter {
  name: string;
  help: string;
  /** Later releases may add kinds. */
  kind: "real" | "complex" | "color" | "switch" | "choice" | "list" | "letters";
  value: Value;
  range: [Value, Value] | null;
  step: number | null;
  choices: string[] | null;
}

/** `Settings` has values by the names of parameters. A string is read as `--set` reads it. */
export type Settings = Record<
  string,
  number | boolean | string | readonly number[] | readonly Readonly<Complex>[]
>;

export interface Abortable {
  signal?: AbortSignal;
}

export interface CompileOptions extends Abortable {
  /** Messages call the formula by this name. */
  name?: string;
  /** This chooses an entry of a Fractint file. */
  entry?: string;
  /** These are the texts that `include` may name, besides the bundled modules. */
  modules?: Record<string, string>;
}

/** These are the command's flags, and default to what the formula says. */
export interface Options extends Abortable {
  /** This is a width, or a width and a height. */
  size?: number | readonly number[];
  stretch?: boolean;
  /** These are the left, bottom, right and top edges. */
  view?: readonly Real[];
  /** These are the real and imaginary parts. */
  center?: readonly Real[];
  zoom?: Real;
  scale?: Real;
  rotate?: number;
  skew?: number;
  aspect?: number;
  mirror?: boolean;
  aa?: number;
  palette?: Palette;
  /** These replace the formula's named gradients. */
  gradients?: Record<string, Palette>;
  background?: string | Readonly<Color>;
  seed?: number | bigint;
  time?: number;
  frame?: number;
  maxIterations?: number | bigint;

  /** This limits the workers that the picture is spread over. By default it has one for each core. */
  threads?: number;
  /** This receives the pixels that are done, and all of them. */
  onProgress?: (done: number, total: number) => void;
  /** This receives what went wrong with the picture. By default that goes to `console.warn`. */
  onWarning?: (warning: Diagnostic) => void;
}

/** `Pixels` holds red, green, blue and alpha, row by row from the top. */
export interface Pixels<Data> {
  data: Data;
  width: number;
  height: number;
}

/** An `Image` is an `ImageData` where there is such a class. */
export type Image = typeof globalThis extends {
  ImageData: { prototype: infer Native };
}
  ? Native
  : Pixels<Uint8ClampedArray>;

export interface Values {
  /** Each pixel has `parts` numbers in turn: 1 for a real variable, 2 for a complex one, and 3 for a triple. */
  data: Float64Array;
  width: number;
  height: number;
  parts: number;
}

/** A `Formula` has compiled. It never changes, and holds no worker. */
export interface Formula {
  /** For a file of another program, this is the translation. */
  readonly source: string;
  /** This is the width and height of its own view. */
  readonly size: [number, number];
  readonly parameters: Parameter[];
  readonly warnings: Diagnostic[];

  /** Returns a formula with other values for some of the parameters. */
  set(settings: Settings, options?: Abortable): Promise<Formula>;

  /** Renders a picture, into an array or image of just the right size if one is given. */
  render(options?: Options & { depth?: 8; into?: Image }): Promise<Image>;
  render<Data extends Uint8Array | Uint8ClampedArray>(
    options: Options & { depth?: 8; into: Data },
  ): Promise<Pixels<Data>>;
  render(
    options: Options & { depth: 16; into?: Uint16Array },
  ): Promise<Pixels<Uint16Array>>;

  /** Returns what a variable holds at the end of each pixel. */
  values(variable: string, options?: Options): Promise<Values>;

  /** Returns the point at a column and row of the view that the options give, with all the digits that it needs. */
  pointAt(
    column: number,
    row: number,
    options?: Options,
  ): Promise<[string, string]>;
}

/** Where the package's files are. A relative URL starts from the page. In Node, a string may also be a path. */
export interface FileUrls {
  /** The URL of `frac-lang/worker.js`. */
  workerUrl?: string | URL;
  /** The URL of `frac-lang/frac-fused.wasm`, the build for an engine that has a fused multiply-add. */
  fusedUrl?: string | URL;
  /** The URL of `frac-lang/frac-unfused.wasm`, the build for any other. */
  unfusedUrl?: string | URL;
}

/**
 * Says where the package's files are, if a bundler or a CDN has parted them from its code. Call it first: a file that
 * is already loaded stays in use. A URL that is left out stays as it was.
 */
export function configure(urls: FileUrls): void;

/** Compiles a formula's text, or the bytes of any file that the command opens, such as a PNG that frac made. */
export function compile(
  source: string | Uint8Array | ArrayBuffer,
  options?: CompileOptions,
): Promise<Formula>;

/** Compiles a bundled formula. */
export function load(name: string, options?: Abortable): Promise<Formula>;

/** Lists the bundled formulas. */
export function library(): Promise<{ name: string; summary: string }[]>;

/**
 * Whether pixels and values are those of the native program, bit for bit. If not, this engine has no fused
 * multiply-add: the last bits of numbers can differ, and so can the pixels where an orbit is chaotic.
 */
export function isExact(): Promise<boolean>;
