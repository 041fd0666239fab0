/** One photo's edits: their history, the selection, and saving. */

import { ApiError, coalesced, json } from "./api.js";
import { download } from "./dom.js";
import { report, say, sentence, withdraw } from "./messages.js";

/** @import { Edit, EditsFile, Photo, Point, Settings, Stored, Thing } from "./types.js" */
/** @typedef {EditsFile & {active: number | null}} State never changed in place, so that undo can keep it */

const RETRY_SECONDS = 4;

/** @param {Edit} edit */
export const isBlank = (edit) => edit.colour === undefined && !edit.lightness;

/** @param {Edit} edit */
const placeOf = (edit) => edit.mask ?? JSON.stringify([edit.at, edit.not_at, edit.alike]);

export class Session {
  /** @type {State} */
  state = { version: 1, edits: [], active: null };
  /** @type {"saved" | "saving" | "failed"} */
  saving = "saved";
  /** A slider is being dragged. Its whole way is one step of the history, and is saved at its end. */
  moving = false;
  /** How many changes of the selection are on their way. */
  pending = 0;

  /** @type {State[]} */
  #past = [];
  /** @type {State[]} */
  #future = [];
  /** @type {Map<string, Thing>} */
  #things = new Map();
  #queue = Promise.resolve();
  #revision = "";
  #saved = JSON.stringify(this.file);
  #retry = 0;

  /**
   * @param {Photo} photo
   * @param {(session: Session) => void} onChange
   */
  constructor(photo, onChange) {
    this.photo = photo;
    this.route = `photos/${photo.id}`;
    this.changed = () => onChange(this);
  }

  /** @returns {EditsFile} what is saved and shown */
  get file() {
    const { active: _, ...file } = this.state;
    return { ...file, edits: file.edits.filter((edit) => !isBlank(edit)) };
  }

  get edit() {
    return this.state.active === null ? undefined : this.state.edits[this.state.active];
  }

  get thing() {
    return this.edit && this.#things.get(placeOf(this.edit));
  }

  get canUndo() {
    return this.#past.length > 0;
  }

  get canRedo() {
    return this.#future.length > 0;
  }

  get unsaved() {
    return JSON.stringify(this.file) !== this.#saved;
  }

  /** Read the edits from disk, unless some here have yet to be saved. Undo then leads back to what was here. */
  async load(despiteUnsaved = false) {
    if (this.unsaved && !despiteUnsaved) return;
    /** @type {Stored} */
    const { file, revision, problem } = await json("GET", `${this.route}/edits`);
    if (problem) this.#tellOfDamage(problem);
    if (revision === this.#revision) return;
    if (this.#revision) this.#past.push(this.state);
    this.state = { ...file, active: null };
    this.#settle(revision, JSON.stringify(this.file));
  }

  /**
   * Make a step of the history.
   * @param {Partial<State>} changes
   */
  change(changes, moving = false) {
    const next = { ...this.state, ...changes };
    if (!this.moving && JSON.stringify(next) === JSON.stringify(this.state)) return;
    if (!this.moving) this.#past.push(this.state);
    this.#future = [];
    this.moving = moving;
    this.#become(next);
  }

  undo() {
    return this.#inTurn(() => this.#step(this.#past, this.#future));
  }

  redo() {
    return this.#inTurn(() => this.#step(this.#future, this.#past));
  }

  /** @param {Settings} settings a value of undefined returns to the default */
  set(settings, moving = false) {
    this.change({ settings: { ...this.state.settings, ...settings } }, moving);
  }

  /** @param {Partial<Edit>} changes to the selected edit */
  adjust(changes, moving = false) {
    return this.#inTurn(() => {
      const { edits, active } = this.state;
      if (active !== null)
        this.change({ edits: edits.with(active, { ...edits[active], ...changes }) }, moving);
    });
  }

  /** @param {number | null} index of the edit to select. A selection that got no colour is dropped. */
  activate(index) {
    return this.#inTurn(() => {
      const chosen = index === null ? undefined : this.state.edits[index];
      const edits = this.state.edits.filter((edit) => edit === chosen || !isBlank(edit));
      const next = { ...this.state, edits, active: chosen ? edits.indexOf(chosen) : null };
      if (edits.length < this.state.edits.length) this.change(next);
      else this.#become(next);
    });
  }

  /** @param {number | null} [index] by default, the selected edit's */
  remove(index) {
    return this.#inTurn(() => {
      const [gone, kept] = [this.state.edits[index ?? this.state.active ?? -1], this.edit];
      const edits = this.state.edits.filter((edit) => edit !== gone);
      this.change({ edits, active: kept && kept !== gone ? edits.indexOf(kept) : null });
    });
  }

  /**
   * Make a selection or change it.
   * @param {"select" | "add" | "subtract" | "brush" | "eraser" | "larger" | "smaller" | "alike"} action
   * @param {{points?: Point[], radius?: number}} gesture
   */
  select(action, gesture = {}) {
    this.pending += 1;
    this.changed();
    return this.#inTurn(async () => {
      const old = action === "select" ? undefined : this.edit;
      if (!old && !["select", "add", "brush"].includes(action)) throw new Error("Click a thing first.");
      const thing = await this.#ask(action, old, gesture);
      const { edits, active } = this.state;
      const others = edits.filter((edit) => !isBlank(edit));
      if (!thing.outline) this.change({ edits: others.filter((edit) => edit !== old), active: null });
      else if (old && active !== null) this.change({ edits: edits.with(active, thing.edit) });
      else if (thing.same_as !== null) this.change({ edits: others, active: thing.same_as });
      else this.change({ edits: [...others, thing.edit], active: others.length });
    }).finally(() => {
      this.pending -= 1;
      this.changed();
    });
  }

  /** Resolve once all that the user has done so far is on disk, or reject. */
  async flush() {
    await this.#queue;
    await this.#save();
    if (this.unsaved) throw new Error(`The edits of ${this.photo.name} are not saved yet.`);
  }

  /**
   * @param {string} action
   * @param {Edit | undefined} edit
   */
  async #ask(action, edit, gesture = {}) {
    const { colour, strength, lightness, ...place } = edit ?? {};
    /** @type {Thing} */
    const thing = await json("POST", `${this.route}/selection`, {
      file: this.file,
      action,
      place,
      ...gesture,
    });
    this.#things.set(placeOf(thing.edit), thing);
    return { ...thing, edit: { ...thing.edit, colour, strength, lightness } };
  }

  /**
   * A colour that is picked before the click's outline has come belongs to that outline.
   * @param {() => unknown} work
   */
  #inTurn(work) {
    this.#queue = this.#queue.then(work).then(() => {}, report);
    return this.#queue;
  }

  /**
   * @param {State[]} from
   * @param {State[]} to
   */
  #step(from, to) {
    const state = from.pop();
    if (!state) return;
    to.push(this.state);
    this.moving = false;
    this.#become(state);
  }

  /** @param {State} state */
  #become(state) {
    this.state = state;
    if (!this.moving && (this.unsaved || this.saving !== "saved")) {
      if (this.saving === "saved") this.saving = "saving";
      this.#save();
    }
    if (this.edit && !this.thing) this.#outline();
    this.changed();
  }

  #outline = coalesced(async () => {
    const edit = this.edit;
    if (!edit || this.thing) return;
    await this.#ask("show", edit).then((thing) => this.#things.set(placeOf(edit), thing), report);
    this.changed();
  });

  #save = coalesced(async () => {
    clearTimeout(this.#retry);
    const file = this.file;
    try {
      const body = { file, revision: this.#revision };
      const { revision } = this.unsaved ? await json("PUT", `${this.route}/edits`, body) : body;
      this.#settle(revision, JSON.stringify(file));
    } catch (error) {
      this.saving = "failed";
      this.#tellOfFailure(error);
      this.changed();
    }
  });

  /**
   * @param {string} revision
   * @param {string} text what the file of that revision holds
   */
  #settle(revision, text) {
    [this.#revision, this.#saved] = [revision, text];
    this.saving = this.unsaved ? "saving" : "saved";
    withdraw(`save ${this.route}`);
    this.changed();
  }

  async #overwrite() {
    this.#revision = (await json("GET", `${this.route}/edits`)).revision;
    await this.#save();
  }

  /** @param {unknown} error */
  #tellOfFailure(error) {
    const [status, name] = [error instanceof ApiError ? error.status : 0, this.photo.name];
    if (status === 409) {
      const actions = { "Take those": () => this.load(true), "Keep mine": () => this.#overwrite() };
      say(`save ${this.route}`, `The edits of ${name} were changed in another tab or program.`, { actions });
    } else if (status === 423) {
      this.#tellOfDamage(sentence(error));
    } else {
      const content = () => new Blob([JSON.stringify(this.file)]);
      const actions = { "Download them": () => download(content(), name.replace(/\.\w+$/, ".edits.json")) };
      const text = `The newest edits of ${name} are only in this page, which keeps trying to save them.`;
      say(`save ${this.route}`, `${sentence(error)} ${text}`, { kind: "failure", actions });
      this.#retry = setTimeout(this.#save, 1000 * RETRY_SECONDS);
    }
  }

  /** @param {string} problem */
  #tellOfDamage(problem) {
    const setAside = async () => {
      const { name } = await json("POST", `${this.route}/set-aside`);
      say("damage", `The damaged file is kept as ${name}.`, { kind: "success", seconds: 8 });
      await this.#overwrite();
    };
    const text = `${problem} It is left as it is, so new edits cannot be saved.`;
    withdraw("damage");
    say("damage", text, { kind: "failure", actions: { "Set it aside": setAside } });
  }
}
