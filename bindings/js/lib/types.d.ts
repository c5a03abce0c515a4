/** A number. As a string it may have any number of digits, as a deep zoom needs. */
export type Real = number | string;
/** The real and imaginary parts. */
export type Complex = [number, number];
/** Red, green and blue, from 0 to 255. */
export type Color = [number, number, number];
/** The name of a bundled palette, or a list of colours. */
export type Palette = string | readonly Readonly<Color>[];

/** An error or a warning about a place in a formula. */
export interface Diagnostic {
  severity: "error" | "warning";
  message: string;
  hints: string[];
  /** The name of the formula or module that the place is in, or `"setting"`. */
  source: string;
  /** Counted from 1. */
  line: number;
  /** Counted in code points, from 1. */
  column: number;
  /** The start and end in that text, as `slice` takes them. A line end counts as one unit, even if it was `\r\n`. */
  range: [number, number];
  /** The whole message as the command prints it, with the line and a mark under the place. */
  text: string;
}

/** What a call rejects with, unless it is aborted or the package's files cannot be loaded. */
export class FracError extends Error {
  private constructor();
  /** A `"formula"` error has diagnostics. An `"invalid"` one is about an argument. */
  kind: "formula" | "limit" | "invalid" | "bug";
  diagnostics: Diagnostic[];
}

/** A parameter's value. A switch is a boolean, and a choice or letters are a string. */
export type Value = number | boolean | string | Complex | Color | Complex[];

/** A value that the formula declares in `params`, with what a control for it needs. */
export interface Parameter {
  /** Without any `$` or `@`. */
  name: string;
  /** The comment after its declaration. */
  help: string;
  /** Later releases may add kinds. */
  kind: "real" | "complex" | "color" | "switch" | "choice" | "list" | "letters";
  value: Value;
  range: [Value, Value] | null;
  step: number | null;
  /** What a `"choice"` can be set to. */
  choices: string[] | null;
}

/** New values, by the names of their parameters. A string is read as the command's `--set` reads it. */
export type Settings = Record<
  string,
  number | boolean | string | readonly number[] | readonly Readonly<Complex>[]
>;

export interface Abortable {
  /** Makes the call reject at once, with the signal's reason, and stops its work. */
  signal?: AbortSignal;
}

export interface CompileOptions extends Abortable {
  /** What messages call the formula. */
  name?: string;
  /** The entry to take from a file of Fractint's or Ultra Fractal's. */
  entry?: string;
  /** Texts by the names that `include` gives them, besides the bundled modules. */
  modules?: Record<string, string>;
}

/** The view and the manner of a render. Most are the command's flags, and default to what the formula says. */
export interface Options extends Abortable {
  /** A width, or a width and a height, in pixels. */
  size?: number | readonly number[];
  /** Whether the region stays as it is when `size` has other proportions. */
  stretch?: boolean;
  /** The left, bottom, right and top edges. */
  view?: readonly Real[];
  /** The real and imaginary parts of the centre. */
  center?: readonly Real[];
  /** The magnification of the formula's own view. */
  zoom?: Real;
  /** The size of one pixel. */
  scale?: Real;
  /** Degrees by which the picture turns anticlockwise. */
  rotate?: number;
  /** Degrees, between -90 and 90, by which the region's sides lean to the right. */
  skew?: number;
  /** Makes shapes this many times as wide for their height. */
  aspect?: number;
  /** Turns the picture upside down, as in a mirror. */
  mirror?: boolean;
  /** Averages `aa` x `aa` points in each pixel. "auto" is like 4, with fewer where the picture is smooth. */
  aa?: number | "auto";
  /** Replaces the colour table. */
  palette?: Palette;
  /** Replacements for the formula's named gradients. */
  gradients?: Record<string, Palette>;
  /** The colour to lay a picture that has transparency on. */
  background?: string | Readonly<Color>;
  /** Chooses the numbers that `random` gives. */
  seed?: number | bigint;
  /** The value of `$time`. */
  time?: number;
  /** The value of `$frame`. */
  frame?: number;
  /** Each pixel's budget for loops that do not visibly end. */
  maxIterations?: number | bigint;

  /** The most workers to spread the picture over. By default it has one for each core. */
  threads?: number;
  /**
   * Has the workers keep the main loop's results, and look for those of earlier pictures. One that differs from such a
   * picture only in its colouring is then not iterated again. It changes no pixel.
   */
  recolor?: boolean;
  /** Told how many pixels are done, of how many. */
  onProgress?: (done: number, total: number) => void;
  /** Told what went wrong with the picture. By default that goes to `console.warn`. */
  onWarning?: (warning: Diagnostic) => void;
}

/** Red, green, blue and alpha, row by row from the top. */
export interface Pixels<Data> {
  data: Data;
  width: number;
  height: number;
}

/** An `ImageData` where there is such a class, and elsewhere its three fields. */
export type Image = typeof globalThis extends {
  ImageData: { prototype: infer Native };
}
  ? Native
  : Pixels<Uint8ClampedArray>;

/** A variable's values, row by row from the top. */
export interface Values {
  /** Each pixel has `parts` numbers in turn: 1 for a real variable, 2 for a complex one, and 3 for a triple. */
  data: Float64Array;
  width: number;
  height: number;
  parts: number;
}

/** A compiled formula. It never changes, holds no worker, and needs no freeing. */
export interface Formula {
  /** Its text. For a file of another program, that is the translation into frac's language. */
  readonly source: string;
  /** The width and height of its own view. */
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
