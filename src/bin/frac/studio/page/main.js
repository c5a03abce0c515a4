// Makes the parts of the page, and ties them together.
//
// Each kind of state has one owner, and all other parts ask that:
//
//   navigation.js  what is open, and the browser's history
//   document.js    what is saved, which saving.js changes
//   session.js     the work on the screen: the text (editor.js), the settings (parameters.js), the view (viewer.js) and the
//                  extras (extras.js). It compiles that, and has drafts.js keep what is not saved
//   tasks.js       what is running
//
// What compiled last is painted (painter.js), and the buttons act on it. api.js has the requests and their shapes.

import { ask, host, reasonOf } from "./api.js";
import { FileBrowser } from "./browsing.js";
import { Colors } from "./colors.js";
import { NEEDS_FILE, protect, sourceOf, traceCommand } from "./command.js";
import { Completion } from "./completion.js";
import { button, copy, openDialog, part } from "./dom.js";
import { Editor } from "./editor.js";
import { withColors } from "./edits.js";
import { Exporter } from "./export.js";
import { Finder } from "./find.js";
import { Gallery } from "./gallery.js";
import { Julia } from "./julia.js";
import { arrange, isFull, showFull } from "./layout.js";
import { say, toast } from "./messages.js";
import { LayerMenu } from "./layers.js";
import { MinibrotFinder } from "./minibrot.js";
import { Navigation } from "./navigation.js";
import { FileOpener } from "./opening.js";
import { Painter } from "./painter.js";
import { Saver } from "./saving.js";
import { Session } from "./session.js";
import { Sharer } from "./share.js";
import { juliaWarnings } from "./switch.js";
import { Task } from "./tasks.js";
import { Tracer } from "./trace.js";
import { Typing } from "./typing.js";
import { sent } from "./view.js";
import { Viewer } from "./viewer.js";

/** @import { Color, Problem, Reference } from "./api.js" */
/** @import { Scene } from "./painter.js" */
/** @import { Good } from "./session.js" */

const reference = await load();

const editor = new Editor(new Set(reference.builtins));
const julia = new Julia();
const viewer = new Viewer({
  onMove: paint,
  onResize: followResize,
  onClick: click,
  onHover: (point, isOnLeft) => julia.hover(point, isOnLeft),
});
const painter = new Painter(showRenderProblems);
const session = new Session(editor, viewer, reference.maxIterations, {
  onCompiled: showCompiled,
  onFailed: showErrors,
  whenShown: () => painter.shown,
});
const colors = new Colors(editor, reference.palettes);
const layers = new LayerMenu(() => tracer.traceAgain());
const tracer = new Tracer(viewer, layers, copyTraceCommand);
const minibrots = new MinibrotFinder(viewer, session, layers);
const exporter = new Exporter();
const sharer = new Sharer();

const [{ group }] = reference.library;
const starter = { name: "new", group, summary: "Start a formula of your own.", source: reference.starter };
const gallery = new Gallery([starter, ...reference.library], ({ name, source }) =>
  navigation.open({ name, recipe: { source }, file: null }),
);
const navigation = new Navigation(session, gallery, {
  onOpened: forgetLastFormula,
  onShown: () => (session.state === "pending" ? session.compile() : paint()),
  onReturned: () => session.settle().then((good) => good && julia.turn(true)),
});
const opener = new FileOpener(reference, { onFormula: (opening) => navigation.open(opening), onPalette: takePalette });

// These parts only listen to the user.
new FileBrowser(session, navigation, opener);
new Saver(session, editor);
new Completion(editor, () => session.bareRecipe);
new Typing(editor);
new Finder(editor);
arrange();
bindActions();

navigation.follow();

/**
 * Waits until requests can be answered. If they cannot, it says why and never resolves, so the page goes no further.
 * @returns {Promise<Reference>}
 */
async function load() {
  try {
    await host?.load((bytes) => say("loading-text", `Loading the studio: ${(bytes / 1e6).toFixed(1)} MB so far…`));
    part("inexact").hidden = (await host?.isExact()) ?? true;
    return await ask("reference");
  } catch (cause) {
    say("loading-text", `The studio cannot start: ${reasonOf(cause)}`);
    part("loading-progress").hidden = true;
    return new Promise(() => {});
  }
}

function bindActions() {
  button("write-back").onclick = ifSound((good) => session.writeBack(good));
  button("export").onclick = ifSound((good) => exporter.offer(exportJob(good)));
  button("copy-command").onclick = ifSound((good) => exporter.copyCommand(exportJob(good)));
  button("share").onclick = ifSound(({ recipe }) =>
    sharer.offer(session.document.stem, { ...recipe, view: viewer.chosen && sent(viewer.chosen) }),
  );
  button("stop").onclick = () => {
    Task.stopAll();
    say("status", "stopped");
  };
  session.document.listeners.push(() => exporter.rename(session.document.name));

  // Esc ends one thing at a time, the most recent kind first. A dialog, a list of completions and a box see to it alone.
  addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || event.defaultPrevented || openDialog()) return;
    const hasEnded = viewer.cancel() || julia.cancel() || minibrots.cancel();
    if (!hasEnded && isFull()) showFull(false);
  });
  addEventListener("beforeunload", (event) => {
    session.parameters.commit();
    if (session.isUnsaved) event.preventDefault();
  });
}

/**
 * Returns the handler of a button that needs the work to be free of errors.
 * @param {(good: Good) => void} work
 */
function ifSound(work) {
  return async () => {
    const good = await session.settle();
    if (good) work(good);
    else if (session.state === "broken") toast("Mend the errors first.");
  };
}

function forgetLastFormula() {
  const { opening } = session.document;
  painter.clear();
  tracer.clear();
  layers.show([]);
  julia.show(null);
  colors.clear();
  part("frame").classList.remove("stale");
  for (const id of ["pointer", "magnification"]) say(id, "");
  if (!opening) return;
  exporter.start(opening);
  protect(opening.name);
}

/** @param {Good} good */
function showCompiled(good) {
  part("frame").classList.remove("stale");
  editor.show(warningsOf(good));
  colors.show(good.compiled);
  layers.show(good.compiled.layers);
  julia.show(good);
  tracer.clear();
}

/** @param {Good} good */
function warningsOf({ recipe, compiled }) {
  return [...compiled.warnings, ...juliaWarnings(recipe.source)];
}

/** @param {Problem[]} problems */
function showErrors(problems) {
  part("frame").classList.add("stale");
  editor.show(problems);
}

/**
 * Adds what a render has found to the compiler's warnings, unless the text has changed since.
 * @param {Problem[]} problems
 * @param {Scene} scene
 */
function showRenderProblems(problems, scene) {
  if (!session.good || session.state !== "sound") return;
  editor.show([...problems.map((problem) => tracer.withPixel(problem, scene)), ...warningsOf(session.good)]);
}

/** Returns what should be on the canvas, or null if nothing is to be seen. */
function currentScene() {
  return session.good && navigation.showsFormula ? { recipe: session.good.recipe, view: viewer.shown } : null;
}

function paint() {
  button("write-back").disabled = !session.hasOverrides;
  session.keepDraft();
  const scene = currentScene();
  if (scene) painter.paint(scene);
}

function followResize() {
  const scene = currentScene();
  if (scene) painter.resize(scene);
}

/**
 * Traces a pixel, or with Julia on, goes to what its point leads to.
 * @param {number[]} pixel
 * @param {string[]} point
 */
function click(pixel, point) {
  const chosen = julia.isOn && julia.at(point);
  if (!chosen) {
    if (painter.scene) tracer.trace(painter.scene, pixel);
    return;
  }
  julia.turn(false);
  if (chosen.setting) {
    session.parameters.set(...chosen.setting);
    if (viewer.chosen) viewer.go(null);
    return;
  }
  // The new formula is a copy, with no folder, so it carries the modules that this one has read.
  const { opening, stem } = session.document;
  const modules = { ...chosen.recipe.modules, ...session.ownModules };
  const recipe = { ...chosen.recipe, modules, file: undefined, view: null };
  navigation.open({ name: `${stem}-julia`, recipe, file: null }, { origin: opening ?? undefined });
}

/** @param {Color[]} palette */
function takePalette(palette) {
  if (navigation.showsFormula) editor.change(withColors(editor.text, palette));
  else toast("A palette needs a formula to colour: open one first.");
}

/** @param {Good} good */
function commandSource(good) {
  return sourceOf(good, session.document, reference.library, viewer.home);
}

/** @param {Good} good */
function exportJob(good) {
  const { view, chosen } = viewer;
  return { stem: session.document.stem, recipe: good.recipe, view, isHome: !chosen, source: commandSource(good) };
}

/**
 * @param {Scene} scene
 * @param {number[]} pixel
 */
async function copyTraceCommand({ recipe, view }, pixel) {
  const source = session.good && commandSource(session.good);
  if (!source) return toast(NEEDS_FILE);
  const command = traceCommand(source, { ...recipe, view: sent(view) }, pixel, layers.chosen);
  toast((await copy(command)) ? "Copied:" : "This page may not use the clipboard. Copy this:", command);
}
