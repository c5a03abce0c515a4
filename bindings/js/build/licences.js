// Gathers the licences that go into the package: frac's own, and those of the crates that its WebAssembly is made of.

import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

const TARGET = "wasm32-unknown-unknown";
const folder = join(import.meta.dirname, "..");
const root = join(folder, "../..");

/** @param {string[]} args */
const cargo = (...args) =>
  execFileSync("cargo", [...args, "--locked", "--quiet"], { cwd: root, encoding: "utf8", maxBuffer: Infinity });

/**
 * Returns the crates of others that are linked in.
 * @returns {{name: string, version: string, license: string, repository?: string, manifest_path: string}[]}
 */
function linkedCrates() {
  // Only `tree` knows which crates this package's features need, and only `metadata` knows where they are.
  const tree = cargo(
    "tree",
    "--package=frac-js",
    `--target=${TARGET}`,
    "--edges=normal,no-proc-macro",
    "--prefix=none",
  );
  const linked = new Set(tree.split("\n").map((line) => line.split(" ", 2).join(" ")));
  const { packages } = JSON.parse(cargo("metadata", "--format-version=1", `--filter-platform=${TARGET}`));
  return packages.filter((/** @type {any} */ { name, version, source }) => source && linked.has(`${name} v${version}`));
}

/**
 * Returns the texts of the licences and notices at the top of a crate.
 * @param {string} crate Its folder.
 */
function licenceTexts(crate) {
  return readdirSync(crate, { withFileTypes: true })
    .filter((entry) => entry.isFile() && /^(licen[cs]e|copying|copyright|notice)/i.test(entry.name))
    .map((entry) => readFileSync(join(crate, entry.name), "utf8").trim());
}

for (const name of ["LICENSE-APACHE", "LICENSE-MIT"]) copyFileSync(join(root, name), join(folder, name));

// Many crates have the very same text, so each text is written once, under the names of all that have it.
const crates = linkedCrates();
/** @type {Map<string, string[]>} */
const cratesByText = new Map();
for (const { name, manifest_path } of crates)
  for (const text of licenceTexts(dirname(manifest_path)))
    cratesByText.set(text, [...(cratesByText.get(text) ?? []), name]);

const list = crates.map(({ name, version, license, repository }) => `${name} ${version}: ${license}, ${repository}`);
const sections = [
  `frac's WebAssembly holds Rust's standard library (MIT OR Apache-2.0) and these crates.\n\n${list.join("\n")}`,
  ...[...cratesByText].map(([text, names]) => `For ${names.join(", ")}:\n\n${text}`),
];
// It lies beside the WebAssembly, so that the static studio has it too.
writeFileSync(join(folder, "lib/THIRD-PARTY-LICENSES.txt"), `${sections.join(`\n\n${"=".repeat(80)}\n\n`)}\n`);
