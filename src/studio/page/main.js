// Ties the parts together: the text and the settings are compiled, and what compiled last is painted.

import { ask, problemsOf } from "./api.js";
import { Colors } from "./colors.js";
import { Completion } from "./completion.js";
import { OpenDocument } from "./document.js";
import { button, part, toast } from "./dom.js";
import { acceptDrops } from "./drop.js";
import { Editor } from "./editor.js";
import { definition, edgesOf, withPalette, writtenBack } from "./edits.js";
import { Exporter, command } from "./export.js";
import { Extras } from "./extras.js";
import { Gallery } from "./gallery.js";
import { Painter } from "./painter.js";
import { Parameters } from "./parameters.js";
import { Tracer } from "./trace.js";
import { fromStored, sent } from "./view.js";
import { Viewer } from "./viewer.js";

/** @import { Builtin, Bundled, Compiled, Opening, Recipe } from "./api.js" */

/** Errors wait this long, so that they do not flash while a word is typed. */
const ERROR_DELAY_MS = 250;

/** @type {{library: Bundled[], builtins: Builtin[], starter: string}} */
const { library, builtins, starter } = await ask("reference");
/** @type {{recipe: Recipe, compiled: Compiled} | null} */
let good = null;
let isCurrent = false;
/** The text before the last edit. */
let before = "";
/** Whether the text has been given the user's view since it last compiled. */
let hasView = false;
let compiling = new AbortController();

const editor = new Editor(new Set(builtins.flatMap((builtin) => builtin.names)), edited);
const painter = new Painter((problems) => good && isCurrent && editor.show([...problems, ...good.compiled.warnings]));
const viewer = new Viewer({ onMove: paint, onClick: trace });
const parameters = new Parameters(viewer, compile);
const extras = new Extras(compile);
const [file, colors, tracer, exporter] = [
  new OpenDocument(editor),
  new Colors(editor),
  new Tracer(viewer),
  new Exporter(),
];
const gallery = new Gallery(
  [{ name: "new", summary: "Start a formula of your own.", source: starter }, ...library],
  ({ name, source }) => open({ name, recipe: { source }, file: null }),
);
new Completion(editor, builtins);

/** @param {string} text */
const edgesIn = (text) => String(edgesOf(text).map((token) => token.text));
const hasOverrides = () => Boolean(viewer.chosen) || parameters.settings.size > 0;

/** The last thing that the user did wins, so an edit ends the settings that would hide it. */
function edited() {
  for (const name of parameters.settings.keys())
    if (definition(before, name) !== definition(editor.text, name)) parameters.settings.delete(name);
  before = editor.text;
  compile();
}

async function compile() {
  compiling.abort();
  const { signal } = (compiling = new AbortController());
  isCurrent = false;
  file.showState();
  const recipe = { ...extras.values, source: editor.text, settings: [...parameters.settings] };
  try {
    /** @type {Compiled} */
    const compiled = await ask("compile", recipe, signal);
    const isMoved = hasView || (good !== null && edgesIn(good.recipe.source) !== edgesIn(recipe.source));
    if (!good) viewer.home = fromStored(compiled.view);
    [good, isCurrent, hasView] = [{ recipe, compiled }, true, false];
    part("frame").classList.remove("stale");
    editor.show(compiled.warnings);
    parameters.show(compiled.parameters);
    colors.show(compiled.colors);
    extras.show([recipe.source, ...parameters.settings.values()].join("\n"));
    tracer.clear();
    viewer.setHome(fromStored(compiled.view), isMoved);
  } catch (cause) {
    await new Promise((resolve) => setTimeout(resolve, ERROR_DELAY_MS));
    if (signal.aborted) return;
    part("frame").classList.add("stale");
    editor.show(problemsOf(cause));
  }
}

function paint() {
  button("write-back").disabled = !hasOverrides();
  if (good && !part("driver").hidden) painter.paint({ recipe: good.recipe, view: viewer.shown });
}

/** @param {number[]} pixel */
function trace(pixel) {
  const { scene } = painter;
  if (scene) tracer.trace({ ...scene.recipe, view: sent(scene.view), antialias: scene.antialias }, pixel);
}

/** @param {boolean} isShown */
function showGallery(isShown) {
  part("driver").hidden = part("actions").hidden = isShown;
  button("library").ariaPressed = String(isShown);
  gallery.show(isShown);
  if (isShown) painter.clear();
}

/** @param {Opening} opening */
function open(opening) {
  const { source, palette, settings = [], view } = opening.recipe;
  if (!file.open({ ...opening, recipe: { source: palette ? withPalette(source, palette) : source } })) return;
  [good, before, hasView] = [null, editor.text, false];
  extras.start({ ...opening.recipe, view: null });
  painter.clear();
  viewer.start(view ? fromStored(view) : null);
  parameters.start(settings);
  showGallery(false);
  compile();
}

/**
 * For a button that needs the text to be free of errors.
 * @param {(recipe: Recipe, compiled: Compiled) => void} work
 */
const ifSound = (work) => () =>
  good && isCurrent ? work(good.recipe, good.compiled) : toast("Mend the errors first.");

/**
 * @param {Recipe} recipe
 * @param {Compiled} compiled
 */
function writeBack(recipe, compiled) {
  const text = writtenBack(recipe.source, compiled, viewer.chosen, parameters.settings);
  parameters.settings.clear();
  hasView = true;
  editor.change(text);
  compile();
}

/** Keeps what is on the screen. The view and the values can be written only into a text that compiles. */
async function save() {
  if (hasOverrides() && !isCurrent) await compile();
  if (hasOverrides() && good && isCurrent) writeBack(good.recipe, good.compiled);
  file.save(hasOverrides() && !hasView ? ", but not the view and the values: mend the errors first" : "");
}

button("library").onclick = () => file.name && showGallery(Boolean(part("gallery").hidden));
button("export").onclick = ifSound((recipe) => exporter.offer(file.stem, recipe, viewer.view));
button("write-back").onclick = ifSound(writeBack);
button("save").onclick = save;
button("copy-command").onclick = ifSound(async (recipe) => {
  const bundled = file.file ? undefined : library.find(({ source }) => source === recipe.source);
  if (!bundled && (file.isEdited || !file.file?.version))
    return toast("Save first: the command needs the formula in a file.");
  const text = command(
    bundled?.name ?? file.name,
    { ...recipe, view: viewer.chosen && sent(viewer.chosen), antialias: 3 },
    viewer.home,
  );
  await navigator.clipboard.writeText(text).then(
    () => toast(`Copied: ${text}`),
    () => toast(text),
  );
});

addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "s") return;
  event.preventDefault();
  if (file.name) save();
});
addEventListener("beforeunload", (event) => (file.isEdited || hasOverrides()) && event.preventDefault());
acceptDrops(open, (palette) =>
  part("driver").hidden ? toast("Open a formula first.") : editor.change(withPalette(editor.text, palette)),
);

/** @type {Opening | null} */
const first = await ask("first");
if (first) open(first);
else showGallery(true);
