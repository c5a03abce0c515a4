// Serves a folder as the plainest web server would: below a path, with no special header, and no type for WebAssembly.

import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";

const PREFIX = "/some/where/";
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };

/** Returns the folder's address. Each response has the `headers`. The server ends after the test, or by `signal`. */
export async function host(t, folder, headers = {}, signal = undefined) {
  const server = createServer(async (request, response) => {
    const { pathname } = new URL(request.url, "http://127.0.0.1");
    const path = pathname.startsWith(PREFIX) && join(folder, pathname.slice(PREFIX.length) || "index.html");
    const body = path && (await readFile(path).catch(() => null));
    response.writeHead(body ? 200 : 404, {
      ...headers,
      "content-type": TYPES[extname(path || "")] ?? "application/octet-stream",
    });
    response.end(body || "");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => server.close().closeAllConnections();
  t.after(close);
  signal?.addEventListener("abort", close);
  return `http://127.0.0.1:${server.address().port}${PREFIX}`;
}
