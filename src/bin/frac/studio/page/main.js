// Ties the parts together: what compiled last is painted, and the buttons act on it.

import { ask, host, problemsOf } from "./api.js";
import { Colors } from "./colors.js";
import { Completion } from "./completion.js";
import { button, part, shortcut, toast } from "./dom.js";
import { Editor } from "./editor.js";
import { withColors } from "./edits.js";
import { Exporter, command } from "./export.js";
import { Finder } from "./find.js";
import { Gallery } from "./gallery.js";
import { Julia } from "./julia.js";
import { arrange } from "./layout.js";
import { MinibrotFinder } from "./minibrot.js";
import { acceptFiles } from "./opening.js";
import { Painter } from "./painter.js";
import { Session } from "./session.js";
import { Sharer, followLink, leaveLink } from "./share.js";
import { Tracer } from "./trace.js";
import { Typing } from "./typing.js";
import { sent } from "./view.js";
import { Viewer } from "./viewer.js";

/** @import { Bundled, Color, Opening } from "./api.js" */
/** @import { Good } from "./session.js" */

/** @type {{library: Bundled[], builtins: string[], palettes: [string, Color[]][], starter: string, extensions: string[]}} */
const { library, builtins, palettes, starter, extensions } = await ask("reference").catch((cause) => {
  part("title").textContent = `The studio cannot start: ${problemsOf(cause)[0].message}`;
  throw cause;
});

const editor = new Editor(new Set(builtins));
const julia = new Julia();
const viewer = new Viewer({
  onMove: paint,
  onClick: click,
  onHover: (point, isOnLeft) => julia.hover(point, isOnLeft),
});
const painter = new Painter(
  (problems) => session.good && session.isCurrent && editor.show([...problems, ...session.good.compiled.warnings]),
);
const session = new Session(editor, viewer, { onCompiled: showCompiled, onFrame: () => painter.shown });
const [colors, tracer, exporter] = [new Colors(editor, palettes), new Tracer(viewer), new Exporter()];
const sharer = new Sharer();
const gallery = new Gallery(
  [{ name: "new", summary: "Start a formula of your own.", source: starter }, ...library],
  ({ name, source }) => open({ name, recipe: { source }, file: null }),
);
new Completion(editor, () => session.text);
new Typing(editor);
new Finder(editor);
new MinibrotFinder(viewer, () => session.good?.recipe);
arrange();

/** @param {Good} good */
function showCompiled(good) {
  colors.show(good.compiled);
  julia.show(good);
  tracer.clear();
}

function paint() {
  button("write-back").disabled = !session.hasOverrides;
  session.file.showState();
  if (session.good && !part("driver").hidden) painter.paint({ recipe: session.good.recipe, view: viewer.shown });
}

/**
 * @param {number[]} pixel
 * @param {string[]} point
 */
async function click(pixel, point) {
  const [{ scene }, chosen, from] = [painter, julia.isOn && julia.at(point), session.opening];
  if (!chosen) return void (scene && tracer.trace(scene, pixel));
  julia.turn(false);
  if (chosen.isNew)
    return open({ name: `${session.file.stem}-julia`, recipe: { ...chosen.recipe, view: null }, file: null }, from);
  session.parameters.start(chosen.recipe.settings ?? []);
  if (viewer.chosen) viewer.go(null);
  session.compile();
}

/** @param {boolean} isShown */
function showGallery(isShown) {
  part("driver").hidden = part("actions").hidden = part("readings").hidden = isShown;
  button("library").ariaPressed = String(isShown);
  gallery.show(isShown);
  if (!isShown) return;
  session.extras.play(false);
  painter.clear();
}

/**
 * @param {Opening} opening
 * @param {Opening | null} from The formula that this is a Julia set of.
 * @param {boolean} isReturn Whether it is the way back from one.
 */
async function open(opening, from = null, isReturn = false) {
  if (!(await session.open(opening, isReturn))) return;
  leaveLink(opening);
  painter.clear();
  showGallery(false);
  const onclick = () => from && open(from, null, true).then(() => julia.turn(true));
  Object.assign(button("return"), { hidden: !from, textContent: `Back to ${from?.name}`, onclick });
}

/**
 * For a button that needs the text to be free of errors.
 * @param {(good: Good) => void} work
 */
const ifSound = (work) => async () => {
  if (!session.isCurrent) await session.compile();
  if (session.good && session.isCurrent) work(session.good);
  else toast("Mend the errors first.");
};

button("library").onclick = () => session.file.name && showGallery(Boolean(part("gallery").hidden));
button("export").onclick = ifSound(({ recipe }) => exporter.offer(session.file.stem, recipe, viewer.view));
button("share").onclick = ifSound(({ recipe }) =>
  sharer.offer(session.file.stem, { ...recipe, view: viewer.chosen && sent(viewer.chosen) }),
);
button("stop").onclick = () => {
  session.stop();
  painter.stop();
};
button("write-back").onclick = ifSound((good) => session.writeBack(good));
button("save").onclick = () => session.save(false);
button("save-as").onclick = () => session.save(true);
button("copy-command").onclick = ifSound(async ({ recipe, compiled }) => {
  const { file, name, isEdited, hasFile } = session.file;
  const bundled = file ? undefined : library.find(({ source }) => source === recipe.source);
  if (!bundled && (isEdited || !hasFile)) return toast("Save first: the command needs the formula in a file.");
  const text = command(
    bundled?.name ?? name,
    { ...recipe, view: viewer.chosen && sent(viewer.chosen), antialias: 3 },
    viewer.home,
    compiled.include,
  );
  await navigator.clipboard.writeText(text).then(
    () => toast(`Copied: ${text}`),
    () => toast(text),
  );
});

shortcut("s", (event) => void (session.file.name && session.save(event.shiftKey)));
addEventListener("beforeunload", (event) => session.isUnsaved && event.preventDefault());
acceptFiles(extensions, open, (palette) =>
  part("driver").hidden ? toast("Open a formula first.") : editor.change(withColors(editor.text, palette)),
);

addEventListener("hashchange", () => followLink().then((opening) => opening && open(opening)));
part("inexact").hidden = (await host?.isExact()) ?? true;

/** @type {Opening | null} */
const first = (await followLink()) ?? (await ask("first"));
if (first) open(first);
else showGallery(true);
