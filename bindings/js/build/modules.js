// Builds the two WebAssembly modules into lib/. RUSTC may name a compiler that has only the standard library's source.

import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { buildUrl } from "../lib/files.js";

const TARGET = "wasm32-unknown-unknown";
const root = join(import.meta.dirname, "../../..");

/** @param {string[]} args */
const askCompiler = (...args) => execFileSync(process.env.RUSTC ?? "rustc", args, { encoding: "utf8" }).trim();

// Without the target, the standard library can still be built from its source. That is an unstable feature of Cargo's.
const hasTarget = existsSync(askCompiler("--print", "target-libdir", "--target", TARGET));
if (!hasTarget && !existsSync(join(askCompiler("--print", "sysroot"), "lib/rustlib/src"))) {
  console.error(`error: Rust has no WebAssembly target; add it with \`rustup target add ${TARGET}\``);
  process.exit(1);
}

// The compiler may be another than the native build's, and would otherwise make Cargo rebuild that.
const folder = join(root, "target/js");
for (const isFused of [true, false]) {
  const args = ["build", "--release", "--locked", "--package", "frac-js", "--target", TARGET, "--target-dir", folder];
  if (isFused) args.push("--features", "fused");
  execFileSync("cargo", hasTarget ? args : [...args, "-Zbuild-std=std,panic_abort"], {
    cwd: root,
    // `npm pack` has the standard output.
    stdio: ["ignore", process.stderr, "inherit"],
    env: {
      ...process.env,
      ...(hasTarget ? {} : { RUSTC_BOOTSTRAP: "1" }),
      RUSTFLAGS: "-Ctarget-feature=+simd128 -Cstrip=symbols",
    },
  });
  copyFileSync(join(folder, TARGET, "release/frac_js.wasm"), buildUrl(isFused));
}
