// Every way to save: Save, Save as, and overwriting another program's change. In the static studio, a save is a download.

import { HAS_FOLDER, ask, reasonOf } from "./api.js";
import { dialog } from "./dialogs.js";
import { button, download, input, part, shortcut } from "./dom.js";
import { say, toast } from "./messages.js";
import { underNewNames, underOwnPaths } from "./modules.js";

/** @import { Snapshot } from "./api.js" */
/** @import { Editor } from "./editor.js" */
/** @import { Layout } from "./modules.js" */
/** @import { Session } from "./session.js" */

const EXTENSION = /\.(frm|jfd)$/i;

/** Each way first writes all that is on the screen into the text, and afterwards says what the file could not hold. */
export class Saver {
  #naming = dialog("naming", () => this.#saveUnder(input("file-name").value.trim()));
  /** What the save that is under way has to leave out, as the end of a sentence. */
  #omission = "";
  #session;
  #editor;

  /**
   * @param {Session} session
   * @param {Editor} editor
   */
  constructor(session, editor) {
    this.#session = session;
    this.#editor = editor;
    part("naming-place").hidden = !HAS_FOLDER;
    button("save").onclick = () => this.#save();
    button("save-as").onclick = () => this.#askName();
    button("keep-mine").onclick = () => this.#write(session.document.theirs);
    shortcut("s", ({ shiftKey }) => {
      if (session.document.opening) button(shiftKey ? "save-as" : "save").click();
    });
  }

  async #save() {
    const { file, isOnDisk, name } = this.#session.document;
    if (file) return this.#write(null);
    if (!isOnDisk) return this.#askName();
    if (!(await this.#prepare())) return;
    // Its modules, if it has any, were downloaded when it got its name.
    this.#download(name, this.#editor.text, this.#session.bareRecipe.modules);
    this.#report(`${name} as a download`);
  }

  #askName() {
    const { file, isOnDisk, stem } = this.#session.document;
    const proposal = file || isOnDisk ? `${stem}-2` : stem;
    input("file-name").value = `${proposal}.frm`;
    part("naming-modules").hidden = Object.keys(this.#session.ownModules).length === 0;
    say("naming-failure", "");
    this.#naming.showModal();
    input("file-name").setSelectionRange(0, proposal.length);
  }

  /**
   * Writes the overrides into the text, which is possible only if it compiles. Returns false if the user has opened
   * another formula during the wait for that.
   */
  async #prepare() {
    const session = this.#session;
    const { name } = session.document;
    session.parameters.commit();
    const good = session.hasOverrides ? await session.settle() : null;
    if (session.document.name !== name) return false;
    if (good) session.writeBack(good);
    this.#omission = session.hasOverrides ? ", but not the view and the values" : "";
    if (this.#omission && session.state === "broken") this.#omission += ": mend the errors first";
    return true;
  }

  /** @param {Snapshot | null} overwritten See `OpenDocument.write`. */
  async #write(overwritten) {
    if (!(await this.#prepare())) return;
    const { document } = this.#session;
    const { name } = document;
    try {
      if (await document.write(overwritten)) this.#report(name);
      else toast("Not saved: another program has changed the file.");
    } catch (cause) {
      toast(`Not saved: ${reasonOf(cause)}`);
    }
  }

  /**
   * Saves a new file, with its modules.
   * @param {string} typed Its name, with or without an extension.
   */
  async #saveUnder(typed) {
    // The modules are known only from a compilation.
    await this.#session.settle();
    if (!this.#naming.open || !(await this.#prepare())) return;
    const { text } = this.#editor;
    const { ownModules, document } = this.#session;
    const stem = typed.replace(EXTENSION, "") || document.stem;
    const ownPaths = underOwnPaths(text, ownModules);
    const newNames = underNewNames(text, ownModules, stem);

    if (!HAS_FOLDER) {
      // A download cannot make a folder, and should be of no other kind than a formula.
      const isFlat = ownPaths && Object.keys(ownPaths.modules).every((path) => /^\w[\w .-]*\.frm$/.test(path));
      const layout = isFlat ? ownPaths : newNames;
      const name = EXTENSION.test(typed) ? typed : `${stem}.frm`;
      this.#naming.close();
      this.#download(name, layout.text, layout.modules);
      for (const [path, module] of Object.entries(layout.modules)) download(new Blob([module]), path);
      return this.#report(`${name} as a download`, layout);
    }
    try {
      const { file, layout } = await create(typed, ownPaths ? [ownPaths, newNames] : [newNames]);
      this.#naming.close();
      document.adopt(file);
      this.#editor.change(layout.text);
      this.#report(file.name, layout);
    } catch (cause) {
      say("naming-failure", reasonOf(cause));
    }
  }

  /**
   * @param {string} name
   * @param {string} source
   * @param {Record<string, string>} [modules] The page goes on carrying them, since it cannot read them back.
   */
  #download(name, source, modules) {
    download(new Blob([source]), name);
    this.#session.document.replace({ name, recipe: { source, modules }, file: null, saved: "here" });
    this.#editor.change(source);
  }

  /**
   * @param {string} what
   * @param {Layout} [layout]
   */
  #report(what, layout) {
    const modules = Object.keys(layout?.modules ?? {});
    const beyondFile = this.#session.extras.namesOfThoseSet;
    let message = `Saved ${what}`;
    if (modules.length) message += `, with ${modules.join(", ")} beside it`;
    message += this.#omission;
    if (beyondFile.length) message += `. A formula does not hold ${beyondFile.join(" or ")}; an export does`;
    part("restored").hidden = true;
    toast(message);
  }
}

/**
 * Has the server make a new file, by the first of the layouts whose modules are in nothing's way.
 * @param {string} name
 * @param {Layout[]} layouts
 * @returns {Promise<{file: Snapshot, layout: Layout}>}
 */
async function create(name, layouts) {
  let blocked = "";
  for (const layout of layouts) {
    const reply = await ask("create", [name, layout.text, layout.modules]);
    if (!("blocked" in reply)) return { file: reply, layout };
    blocked = reply.blocked;
  }
  throw new Error(`one of its modules would replace ${blocked}; choose another name`);
}
