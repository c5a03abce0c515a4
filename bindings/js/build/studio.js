// Puts the static studio together in a folder: the page, its host, and the package's workers and modules.
// usage: studio.js [FOLDER]

import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";

const here = join(import.meta.dirname, "..");
const page = join(here, "../../src/bin/frac/studio/page");
// npm runs a script in the package's folder, and says where the user was.
const folder = process.argv[2]
  ? resolve(process.env.INIT_CWD ?? ".", process.argv[2])
  : join(here, "../../target/studio");

/**
 * The page cannot count on its server for headers, so it says itself that it asks nothing of any other host. The blobs are
 * the module and the workers' script, which it holds in memory.
 */
const POLICY = [
  "default-src 'self'",
  "script-src 'self' 'wasm-unsafe-eval'",
  "worker-src blob:",
  "connect-src 'self' blob:",
  "img-src 'self' blob: data:",
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");

/** What takes the place of the server's `<base>`. The link tells the page that it is the static studio. */
const HEAD = `<meta http-equiv="Content-Security-Policy" content="${POLICY}" />
    <link id="host" rel="modulepreload" href="studio/host.js" />`;

cpSync(page, join(folder, "page"), { recursive: true, filter: (path) => !path.endsWith(".html") });
for (const name of ["lib", "studio"]) cpSync(join(here, name), join(folder, name), { recursive: true });
writeFileSync(join(folder, "index.html"), readFileSync(join(page, "index.html"), "utf8").replace(/<base .*>/, HEAD));
console.log(folder);
