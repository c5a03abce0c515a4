// PROJECT is a folder where the package is installed, and FRAC is the command that it is compared with.

import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

export const ROOT = join(import.meta.dirname, "../../..");
export const { PROJECT, FRAC } = process.env;

/** The package, as it is installed. */
export const frac = await import(pathToFileURL(join(PROJECT, "node_modules/frac-lang/lib/index.js")));

/** Runs the command, and returns its standard output. */
export const run = (...args) => execFileSync(FRAC, args, { cwd: PROJECT, maxBuffer: 1 << 28, stdio: "pipe" });

/** Writes a formula for a 4 x 4 picture of the unit square. */
export const program = (statements, sections = "") =>
  `fractal { mapping { (0, 0, 1, 1) => (4, 4) } ${sections} formula { ${statements} } }`;
