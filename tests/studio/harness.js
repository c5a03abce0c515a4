// Starts `frac studio` in an empty folder, and opens it in Chromium. FRAC and CHROMIUM name other programs.

import assert from "node:assert/strict";
import { execFileSync, execSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { chromium } from "playwright-core";
import { PNG } from "pngjs";

export const FRAC = resolve(process.env.FRAC ?? join(import.meta.dirname, "../../target/release/frac"));

export async function serve(t, args = [], files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "frac-studio-"));
  const write = (name, content) => writeFileSync(join(folder, name), content);
  Object.entries(files).forEach(([name, content]) => write(name, content));
  const server = spawn(FRAC, ["studio", "--no-open", "--port", "0", ...args], { cwd: folder });
  t.after(() => {
    server.kill();
    rmSync(folder, { recursive: true });
  });
  const [url] = await once(createInterface(server.stdout), "line");
  const run = (...args) => execFileSync(FRAC, args, { cwd: folder, encoding: "utf8", stdio: "pipe" });
  return {
    url,
    folder,
    server,
    write,
    run,
    read: (name, encoding = "utf8") => readFileSync(join(folder, name), encoding),
  };
}

export async function visit(t, args, files, viewport = { width: 1440, height: 900 }) {
  const studio = await serve(t, args, files);
  const onPath = process.env.PATH.split(delimiter).flatMap((dir) =>
    ["chromium", "chromium-browser", "google-chrome"].map((name) => join(dir, name)),
  );
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  const page = await browser.newPage({ viewport, permissions: ["clipboard-read", "clipboard-write"] });
  const mishaps = [];
  page.on("pageerror", (error) => mishaps.push(error.message));
  page.on(
    "request",
    (request) => /^(http:\/\/127\.0\.0\.1:|blob:|data:)/.test(request.url()) || mishaps.push(request.url()),
  );
  page.setDefaultTimeout(30_000);
  t.after(async () => {
    await browser.close();
    assert.deepEqual(mishaps, []);
  });
  await page.goto(studio.url);
  return { ...studio, page };
}

export const settled = (page) => page.waitForSelector("#picture[data-stage=smooth]");
export const text = (page) => page.inputValue("#text");

/** The colour at shares of the picture's width and height. */
export const colorAt = (page, across, down) =>
  page.$eval(
    "#picture",
    (canvas, [x, y]) => [
      ...canvas
        .getContext("2d")
        .getImageData(x * canvas.width, y * canvas.height, 1, 1)
        .data.slice(0, 3),
    ],
    [across, down],
  );

/** Waits for `look` to give `expected`. */
export async function eventually(look, expected) {
  for (let tries = 0; tries < 600 && JSON.stringify(await look()) !== JSON.stringify(expected); tries++) {
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
  assert.deepEqual(await look(), expected);
}

/** Selects the first `old` in the text, and types over it. */
export async function retype(page, old, replacement) {
  await page.$eval(
    "#text",
    (area, old) => {
      area.focus();
      area.setSelectionRange(area.value.indexOf(old), area.value.indexOf(old) + old.length);
    },
    old,
  );
  await page.keyboard.type(replacement);
}

/** The screen position at shares of the picture's width and height. */
export async function spot(page, across, down) {
  const { x, y, width, height } = await page.locator("#frame").boundingBox();
  return [x + across * width, y + down * height];
}

export async function drag(page, from, to) {
  await page.mouse.move(...(await spot(page, ...from)));
  await page.mouse.down();
  await page.mouse.move(...(await spot(page, ...to)), { steps: 5 });
  await page.mouse.up();
}

export const drop = (page, name, content) =>
  page.evaluate(
    ([name, bytes]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([Uint8Array.from(bytes)], name));
      dispatchEvent(new DragEvent("drop", { dataTransfer }));
    },
    [name, [...Buffer.from(content)]],
  );

export async function exported(page, variable = "") {
  await page.click("#export");
  await page.fill("#export-variable", variable);
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#export-start")]);
  return readFileSync(await download.path());
}

export const pixelsOf = (png) => PNG.sync.read(png).data;

/** Exports a PNG, and asserts that the copied command writes the same pixels to `name`. */
export async function exportedAsCommanded(page, folder, name) {
  const png = await exported(page);
  await page.click("#copy-command");
  await page.waitForSelector("#toast:has-text('Copied')");
  const command = await page.evaluate(() => navigator.clipboard.readText());
  execSync(`${command} -q`, { cwd: folder, env: { PATH: dirname(FRAC) } });
  assert.ok(pixelsOf(png).equals(pixelsOf(readFileSync(join(folder, name)))));
  return png;
}
