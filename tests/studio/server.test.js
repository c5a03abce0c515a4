import assert from "node:assert/strict";
import { readdirSync, symlinkSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { NEEDS_SERVER, serve } from "./harness.js";

/** Returns the status of a request. Unlike `fetch`, this can set `Host` and `Origin`. */
function status(url, { body, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const method = body ? "POST" : "GET";
    const headers = { "content-type": "application/json", ...options.headers };
    request(url, { method, headers, agent: false }, (response) => resolve(response.resume().statusCode))
      .on("error", reject)
      .end(body);
  });
}

test("only the page with the token gets an answer", NEEDS_SERVER, async (t) => {
  const { url, read, folder } = await serve(t, ["a.frm"], { "a.frm": "kept" });
  const { origin, port, searchParams } = new URL(url);
  const token = searchParams.get("token");
  const save = JSON.stringify([{ id: 0, version: null }, "lost"]);
  assert.match(url, /^http:\/\/127\.0\.0\.1:\d+\/\?token=[\da-f]{32}$/);
  assert.notEqual(new URL((await serve(t)).url).searchParams.get("token"), token);
  assert.equal(await status(url), 200);
  assert.equal(await status(`${origin}/${token}/first`, { body: "null" }), 200);
  assert.equal(await status(url, { headers: { host: `localhost:${port}` } }), 200);

  for (const [address, options] of [
    [`${origin}/`],
    [`${origin}/?token=${"0".repeat(32)}`],
    [`${origin}/wrong/page/main.js`],
    [`${origin}/wrong/save`, { body: save }],
    [url, { headers: { host: `example.invalid:${port}` } }],
    [`${origin}/${token}/save`, { body: save, headers: { origin: "http://example.invalid" } }],
    [`${origin}/${token}/save`, { body: save, headers: { origin: "http://127.0.0.1:1" } }],
    [`${origin}/${token}/save`, { body: save, headers: { origin: "null" } }],
  ]) {
    assert.equal(await status(address, options), 403, `${address} ${JSON.stringify(options)}`);
  }
  assert.equal(await status(`${origin}/${token}/save`, { body: JSON.stringify([{ id: 1, version: null }, "x"]) }), 422);
  await status(`${origin}/${token}/save`, { body: save });
  for (const name of ["../a.frm", `${folder}/a.frm`, "missing.frm"]) {
    assert.equal(await status(`${origin}/${token}/open`, { body: JSON.stringify(name) }), 422, name);
  }
  assert.deepEqual([read("a.frm"), readdirSync(folder)], ["kept", ["a.frm"]]);
});

test("requests and previews have a size limit", NEEDS_SERVER, async (t) => {
  const { origin, searchParams } = new URL((await serve(t)).url);
  const base = `${origin}/${searchParams.get("token")}`;
  assert.equal(await status(`${base}/compile`, { body: " ".repeat((16 << 20) + 1) }), 413);
  const source = "fractal { mapping { (0, 0, 1, 1) => (90000, 90000) } formula { } }";
  assert.equal(await status(`${base}/render`, { body: JSON.stringify({ source }) }), 422);
});

test("a request that the page would not make is turned down", NEEDS_SERVER, async (t) => {
  const { origin, searchParams } = new URL((await serve(t)).url);
  const base = `${origin}/${searchParams.get("token")}`;
  for (const route of ["compile", "page/none.js", "page/api.js/more"])
    assert.equal(await status(`${base}/${route}`), 404);
  assert.equal(await status(`${base}/none`, { body: "null" }), 404);
  for (const body of [" ", "{", "[1]"]) assert.equal(await status(`${base}/save`, { body }), 422, body);
});

test("a new file's modules are only ever new formula files inside the folder", NEEDS_SERVER, async (t) => {
  const { url, folder, home, read } = await serve(t, [], { "taken.frm": "kept" });
  const { origin, searchParams } = new URL(url);
  symlinkSync(home, join(folder, "away"));
  const paths = ["../a.frm", join(home, "a.frm"), "away/a.frm", ".hidden/a.frm", "run.sh", "taken.frm", "new.frm"];
  for (const path of paths) {
    const body = JSON.stringify(["new", "text", { "fine.frm": "module", [path]: "module" }]);
    const reply = await fetch(`${origin}/${searchParams.get("token")}/create`, { method: "POST", body });
    assert.deepEqual(await reply.json(), { blocked: path });
  }
  assert.deepEqual([readdirSync(folder), readdirSync(home), read("taken.frm")], [["away", "taken.frm"], [], "kept"]);
});

test("of several saves that replace one version, only one goes through", NEEDS_SERVER, async (t) => {
  const { url, read } = await serve(t, ["a.frm"], { "a.frm": "first" });
  const { origin, searchParams } = new URL(url);
  const ask = async (route, body) =>
    (
      await fetch(`${origin}/${searchParams.get("token")}/${route}`, { method: "POST", body: JSON.stringify(body) })
    ).json();
  const { file } = await ask("first", null);
  const replies = await Promise.all(Array.from({ length: 20 }, (_, k) => ask("save", [file, `text ${k}`])));
  const saved = replies.filter(([isSaved]) => isSaved).map(([, { text }]) => text);
  assert.deepEqual(saved, [read("a.frm")]);
});
