// Starts `frac studio` in an empty folder, and opens it in Chromium, or in Firefox if BROWSER=firefox. FRAC, CHROMIUM
// and FIREFOX name other programs. Playwright is held at 1.64: later ones need a command that Firefox ESR lacks.
//
// If STATIC names the folder of a static studio, that is opened instead. It is then given its first file by a drop, and
// what it saves is put into the folder.

import assert from "node:assert/strict";
import { execFileSync, execSync, spawn } from "node:child_process";
import { once } from "node:events";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  readdirSync,
  statSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { after } from "node:test";
import { deflateSync } from "node:zlib";
import { chromium, firefox } from "playwright-core";
import { PNG } from "pngjs";
import { host } from "./site.js";

export const FRAC = resolve(process.env.FRAC ?? join(import.meta.dirname, "../../target/release/frac"));

export const IS_FIREFOX = process.env.BROWSER === "firefox";

export const STATIC = process.env.STATIC && resolve(process.env.STATIC);
/** The options of a test of what only the server does. */
export const NEEDS_SERVER = { skip: STATIC && "the static studio has no server or folder" };

/**
 * Makes a folder with some files and a home for the drafts, and starts `frac studio` there with `args`. Returns its address,
 * and the means to start and stop studios, to run frac, and to read and write in the folder. All of it goes after the test.
 */
export async function serve(t, args = [], files = {}, site = STATIC) {
  const [folder, home] = ["frac-studio-", "frac-home-"].map((name) => mkdtempSync(join(tmpdir(), name)));
  const write = (name, content) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  };
  for (const [name, content] of Object.entries(files)) write(name, content);
  const servers = [];
  const hosting = new AbortController();
  const stop = () => {
    hosting.abort();
    return Promise.all(servers.splice(0).map((server) => server.kill() && once(server, "exit")));
  };
  const start = async (args) => {
    const env = { ...process.env, HOME: home, XDG_STATE_HOME: home, XDG_CONFIG_HOME: home };
    const server = spawn(FRAC, ["studio", "--no-open", "--port", "0", ...args], { cwd: folder, env });
    servers.push(server);
    return (await once(createInterface(server.stdout), "line"))[0];
  };
  t.after(async () => {
    await stop();
    for (const path of [folder, home]) rmSync(path, { recursive: true });
  });
  return {
    url: site ? await host(t, site, {}, hosting.signal) : await start(args),
    folder,
    home,
    start,
    stop,
    write,
    run: (...args) => execFileSync(FRAC, args, { cwd: folder, encoding: "utf8", stdio: "pipe" }),
    read: (name, encoding = "utf8") => readFileSync(join(folder, name), encoding),
  };
}

const onPath = (...names) =>
  process.env.PATH.split(delimiter)
    .flatMap((dir) => names.map((name) => join(dir, name)))
    .find(existsSync);

/** One for all the tests of a file. */
let browser;
/** Playwright is not told of Firefox's downloads from a page's memory, so they are looked for here. */
const downloads = mkdtempSync(join(tmpdir(), "frac-downloads-"));
after(async () => {
  await browser?.close();
  rmSync(downloads, { recursive: true });
});

/** Returns a function that opens an address, in a browser that has stored nothing. No page may throw, or ask another host. */
export async function browse(t, viewport = { width: 1440, height: 900 }) {
  browser ??= await (IS_FIREFOX
    ? firefox.launch({
        channel: "moz-firefox",
        executablePath: process.env.FIREFOX ?? onPath("firefox-esr", "firefox"),
        downloadsPath: downloads,
        firefoxUserPrefs: { "ui.systemUsesDarkTheme": 1 },
      })
    : chromium.launch({
        executablePath: process.env.CHROMIUM ?? onPath("chromium", "chromium-browser", "google-chrome"),
        args: ["--disable-gpu", "--disable-quic"],
      }));
  const context = await browser.newContext({ viewport, colorScheme: "dark" });
  const mishaps = [];
  t.after(async () => {
    await context.close();
    assert.deepEqual(mishaps, []);
  });
  return async (url, prepare = () => {}) => {
    const page = await context.newPage();
    await prepare(page);
    page.on("pageerror", (error) => mishaps.push(error.message));
    page.on(
      "request",
      (request) => /^(http:\/\/127\.0\.0\.1:|blob:|data:|file:)/.test(request.url()) || mishaps.push(request.url()),
    );
    page.setDefaultTimeout(30_000);
    await page.goto(url);
    return page;
  };
}

/** Works like `serve`, and also gives a `page` that shows the studio, and `open` for more. */
export async function visit(t, args = [], files = {}, viewport = undefined) {
  const open = await browse(t, viewport);
  const studio = await serve(t, args, files);
  const page = await open(studio.url);
  if (STATIC) {
    page.on(
      "download",
      (file) => file.suggestedFilename().endsWith(".frm") && file.saveAs(join(studio.folder, file.suggestedFilename())),
    );
    await page.waitForSelector("#gallery .card");
    if (args[0] in files) await drop(page, args[0], files[args[0]]);
    else if (args[0]) await page.click(`.card:has(strong:text-is('${args[0]}'))`);
  }
  return { ...studio, open, page };
}

/** Waits until the picture is finished. */
export const settled = (page) => page.waitForSelector("#picture[data-stage=smooth]");
export const text = (page) => page.inputValue("#text");

/** Returns the colour at shares of the picture's width and height. */
export const colorAt = (page, across, down, selector = "#picture") =>
  page.$eval(
    selector,
    (canvas, [x, y]) =>
      canvas.width === 0
        ? []
        : [
            ...canvas
              .getContext("2d")
              .getImageData(x * canvas.width, y * canvas.height, 1, 1)
              .data.slice(0, 3),
          ],
    [across, down],
  );

/** Waits for `look` to give `expected`. */
export async function eventually(look, expected) {
  let seen = await look();
  for (let tries = 0; tries < 600 && JSON.stringify(seen) !== JSON.stringify(expected); tries++) {
    await new Promise((resolve) => setTimeout(resolve, 50));
    seen = await look();
  }
  assert.deepEqual(seen, expected);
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

/** Replaces what a number field holds. In Firefox, `page.fill` would add to it. */
export async function enter(page, selector, number) {
  await page.press(selector, "Control+a");
  await page.keyboard.type(number);
}

/** Returns the screen position at shares of the picture's width and height. */
export async function spot(page, across, down) {
  const { x, y, width, height } = await page.locator("#frame").boundingBox();
  return [x + across * width, y + down * height];
}

/** Drags on the picture, between two places that are given as for `spot`. */
export async function drag(page, from, to) {
  await page.mouse.move(...(await spot(page, ...from)));
  await page.mouse.down();
  await page.mouse.move(...(await spot(page, ...to)), { steps: 5 });
  await page.mouse.up();
}

/** Drops a file on the page. */
export const drop = (page, name, content) =>
  page.evaluate(
    ([name, bytes]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([Uint8Array.from(bytes)], name));
      dispatchEvent(new DragEvent("drop", { dataTransfer }));
    },
    [name, [...Buffer.from(content)]],
  );

/** Returns the bytes of the file that `act` makes the page hand over. */
export async function downloaded(page, act) {
  if (!IS_FIREFOX) return readFileSync(await (await Promise.all([page.waitForEvent("download"), act()]))[0].path());
  const paths = () => readdirSync(downloads).map((name) => join(downloads, name));
  for (const path of paths()) rmSync(path);
  await act();
  await eventually(
    () => paths().map((path) => !path.endsWith(".part") && statSync(path, { throwIfNoEntry: false })?.size > 0),
    [true],
  );
  return readFileSync(paths()[0]);
}

/** Returns the file that Export gives: the picture, or a variable's values. */
export async function exported(page, variable = "") {
  await page.click("#export");
  await page.fill("#export-variable", variable);
  return downloaded(page, () => page.click("#export-start"));
}

export const pixelsOf = (png) => PNG.sync.read(png).data;

export const box = (page, selector) => page.locator(selector).boundingBox();

/** Drags an element by so many pixels. */
export async function pull(page, selector, [across, down]) {
  const { x, y, width, height } = await box(page, selector);
  await page.mouse.move(x + width / 2, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x + width / 2 + across, y + height / 2 + down, { steps: 5 });
  await page.mouse.up();
}

/** Returns what is on the clipboard, by pasting it. */
export async function pasted(page) {
  const area = await page.evaluateHandle(() => {
    const parent = document.querySelector("dialog[open]") ?? document.body;
    return parent.appendChild(document.createElement("textarea"));
  });
  await area.press("Control+v");
  const text = await area.inputValue();
  await area.evaluate((element) => element.remove());
  return text;
}

/** Clicks a button that copies a command, and returns that. */
export async function copied(page, selector = "#copy-command") {
  await page.$eval("#toast", (toast) => toast.replaceChildren());
  await page.click(selector);
  await page.waitForSelector("#toast:has-text('Copied')");
  return pasted(page);
}

/** Runs a command that the page has offered, in a shell, and returns what it prints. */
export const shell = (command, folder) =>
  execSync(command, { cwd: folder, env: { PATH: dirname(FRAC) }, encoding: "utf8", stdio: "pipe" });

/** Exports a PNG, and asserts that the copied command writes the same pixels to `name`. */
export async function exportedAsCommanded(page, folder, name) {
  const png = await exported(page);
  shell(await copied(page), folder);
  assert.ok(pixelsOf(png).equals(pixelsOf(readFileSync(join(folder, name)))));
  return png;
}

/** Opens an entry of the Open dialog. */
export async function openNamed(page, name) {
  await page.keyboard.press("Control+o");
  await page.selectOption("#choices", name);
  await page.keyboard.press("Enter");
}

/** Saves under a new name, and waits until the page says so. */
export async function saveAs(page, name) {
  await page.click("#save-as");
  await page.fill("#file-name", name);
  await page.keyboard.press("Enter");
  await page.waitForSelector(`#toast:has-text('Saved ${name}')`);
}

/** Returns the drafts that are stored, by the server in `home`, or by the browser. */
export async function storedDrafts({ page, home }) {
  if (STATIC) {
    return page.evaluate(async () => {
      const { list } = await import(new URL("studio/drafts.js", location.href));
      return (await list()).map(({ draft }) => draft);
    });
  }
  const names = readdirSync(home, { recursive: true }).filter((name) => name.endsWith(".json"));
  return names.filter((name) => existsSync(join(home, name))).map((name) => JSON.parse(readFileSync(join(home, name))));
}

/** Waits until some stored draft has these words in its JSON. */
export const draftHas = (studio, words) =>
  eventually(async () => JSON.stringify(await storedDrafts(studio)).includes(words), true);

/** Reloads the page, and says yes if it asks whether to leave. */
export async function reload(page) {
  const accept = (dialog) => dialog.accept();
  page.on("dialog", accept);
  await page.reload();
  page.off("dialog", accept);
}

/** Returns the fragment of a link that holds a name and a recipe. */
export const fragmentOf = (link) => `frac1-${deflateSync(JSON.stringify(link)).toString("base64url")}`;

export const magnificationIs = (page, expected) => eventually(() => page.textContent("#magnification"), expected);
