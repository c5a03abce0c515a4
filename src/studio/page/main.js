// Ties the parts together: the text and the settings are compiled, and what compiled last is painted.

import { ask, problemsOf } from "./api.js";
import { Colors } from "./colors.js";
import { Completion } from "./completion.js";
import { OpenDocument } from "./document.js";
import { button, part, toast } from "./dom.js";
import { Editor } from "./editor.js";
import { withPalette, writtenBack } from "./edits.js";
import { Exporter, command } from "./export.js";
import { Gallery } from "./gallery.js";
import { Painter } from "./painter.js";
import { Parameters } from "./parameters.js";
import { section } from "./tokens.js";
import { Tracer } from "./trace.js";
import { Viewer } from "./viewer.js";

/** @import { Builtin, Bundled, Compiled, Opening, Recipe } from "./api.js" */

/** Errors wait this long, so that they do not flash while a word is typed. */
const ERROR_DELAY_MS = 250;
/** A PNG's formula comes before its pixels, and the server takes no more than this. */
const MOST_IMPORTED_BYTES = 15 << 20;

/** @type {{library: Bundled[], builtins: Builtin[], starter: string}} */
const { library, builtins, starter } = await ask("reference");
/** @type {{recipe: Recipe, compiled: Compiled} | null} */
let good = null;
let isCurrent = false;
/** @type {Partial<Recipe>} What a picture's recipe holds that the page has no controls for. */
let extras = {};
let compiling = new AbortController();

const editor = new Editor(new Set(builtins.flatMap((builtin) => builtin.names)), compile);
const painter = new Painter((problems) => good && isCurrent && editor.show([...problems, ...good.compiled.warnings]));
const viewer = new Viewer({ onMove: paint, onClick: trace });
const parameters = new Parameters(viewer, compile);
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
const mappingOf = (text) =>
  section(text, "mapping")
    .map((token) => token.text)
    .join(" ");

async function compile() {
  compiling.abort();
  const { signal } = (compiling = new AbortController());
  isCurrent = false;
  file.showState();
  const recipe = { ...extras, source: editor.text, settings: [...parameters.settings] };
  try {
    /** @type {Compiled} */
    const compiled = await ask("compile", recipe, signal);
    const isMappingEdited = good !== null && mappingOf(good.recipe.source) !== mappingOf(recipe.source);
    [good, isCurrent] = [{ recipe, compiled }, true];
    part("frame").classList.remove("stale");
    editor.show(compiled.warnings);
    parameters.show(compiled.parameters);
    colors.show(compiled.colors);
    tracer.clear();
    viewer.setHome(compiled.view, isMappingEdited);
  } catch (cause) {
    await new Promise((resolve) => setTimeout(resolve, ERROR_DELAY_MS));
    if (signal.aborted) return;
    part("frame").classList.add("stale");
    editor.show(problemsOf(cause));
  }
}

function paint() {
  button("write-back").disabled = !viewer.chosen && parameters.settings.size === 0;
  if (good && !part("driver").hidden) painter.paint({ recipe: good.recipe, view: viewer.shown });
}

/** @param {number[]} pixel */
function trace(pixel) {
  const { scene } = painter;
  if (scene) tracer.trace({ ...scene.recipe, view: scene.view, antialias: scene.antialias }, pixel);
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
  const { source, palette, settings = [], view = null, max_passes, frame, time } = opening.recipe;
  if (!file.open({ ...opening, recipe: { source: palette ? withPalette(source, palette) : source } })) return;
  [good, extras] = [null, { max_passes, frame, time }];
  painter.clear();
  viewer.start(view);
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

button("library").onclick = () => file.name && showGallery(Boolean(part("gallery").hidden));
button("export").onclick = ifSound((recipe) => exporter.offer(file.stem, recipe, viewer.view));
button("write-back").onclick = ifSound((recipe, compiled) => {
  const text = writtenBack(recipe.source, compiled, viewer.chosen, parameters.settings);
  parameters.settings.clear();
  editor.change(text);
  compile();
});
button("copy-command").onclick = ifSound(async (recipe) => {
  const bundled = file.file ? undefined : library.find(({ source }) => source === recipe.source);
  if (!bundled && (file.isEdited || !file.file?.version))
    return toast("Save first: the command needs the formula in a file.");
  const text = command(bundled?.name ?? file.name, { ...recipe, view: viewer.chosen, antialias: 3 });
  await navigator.clipboard.writeText(text).then(
    () => toast(`Copied: ${text}`),
    () => toast(text),
  );
});

addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "s") return;
  event.preventDefault();
  if (file.name) file.save();
});
addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
addEventListener("drop", async (event) => {
  const dropped = event.dataTransfer?.files[0];
  if (!dropped) return;
  event.preventDefault();
  try {
    open({ name: dropped.name, recipe: await ask("import", dropped.slice(0, MOST_IMPORTED_BYTES)), file: null });
  } catch (cause) {
    toast(problemsOf(cause)[0].message);
  }
});

/** @type {Opening | null} */
const first = await ask("first");
if (first) open(first);
else showGallery(true);
