// Formulas that nest as deeply as a given number says, in each way that the compiler recurses on.

const program = (statements, sections = "") =>
  `fractal { mapping { (0, 0, 1, 1) => (4, 4) } ${sections} formula { z = current; ${statements} set_color(mag(z) < 1 ? 200 : 100, 0, 0); } }`;
const nested = (open, middle, close) => (depth) => open.repeat(depth) + middle + close.repeat(depth);
const numbered = (count, write) => Array.from({ length: count }, (_, k) => write(k)).join(" ");

export const NESTINGS = {
  brackets: (depth) => program(`z = ${nested("(1 + ", "z", ")")(depth)};`),
  calls: (depth) => program(`z = ${nested("sin(", "z", ")")(depth)};`),
  signs: (depth) => program(`z = ${"- ".repeat(depth)}z;`),
  choices: (depth) => program(`z = ${numbered(depth, (k) => `real(z) > ${k} ? ${k} :`)} z;`),
  branches: (depth) => program(nested("if (mag(z) > 0.5) { z = sin(z);", "", "}")(depth)),
  loops: (depth) => program(nested("while (mag(z) > 1) { z /= 2;", "", "}")(depth)),
  functions: (depth) =>
    program(
      `z = f${depth}'(z);`,
      `function f0(z) = z; ${numbered(depth, (k) => `function f${k + 1}(z) = sin(f${k}(z));`)}`,
    ),
  fractint: (depth) => `A { z = 0 : z = ${nested("sin(", "z", ")")(depth / 4)} + pixel, |z| <= 4 }`,
  ultraFractal: (depth) => `A { z = 0 : z = ${nested("sin(", "z", ")")(depth / 4)} + #pixel, |z| <= 4 }`,
};

/** Writes a loop that does not nest, but in which each value is made from the last. */
export const chain = (length) => program(`while ($count < 2) { ${"z = z * z + current; ".repeat(length)} }`);
