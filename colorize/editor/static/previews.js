/** Keeps the picture on the stage up with the edits, and fetches the full-size detail when zoomed in. */

import { ApiError, coalesced, picture, request } from "./api.js";
import { byId } from "./dom.js";
import { report, sentence } from "./messages.js";

/** @import { Session } from "./session.js" */
/** @import { Facts } from "./types.js" */
/** @import { Viewer } from "./viewer.js" */

// While a slider moves, previews are no larger than this.
const QUICK_SIZE = 1024;
const ORIGINAL_SIZE = 2048;
const REST_MILLISECONDS = 200;

export class Previews {
  /** @type {Session | undefined} */
  #session;
  #loaded = false;
  /** The requests whose answers are on the stage. */
  #shown = { preview: "", detail: "" };
  #rest = 0;
  #viewer;
  #onPicture;

  /**
   * @param {Viewer} viewer
   * @param {(session: Session, facts: Facts) => void} onPicture
   */
  constructor(viewer, onPicture) {
    this.#viewer = viewer;
    this.#onPicture = onPicture;
    viewer.onMove = () => {
      clearTimeout(this.#rest);
      this.#rest = setTimeout(() => this.refresh().then(this.#sharpen), REST_MILLISECONDS);
    };
  }

  /** @param {Session} session its grey photo comes first, while its colours are being found */
  async open(session) {
    [this.#session, this.#loaded, this.#shown] = [session, false, { preview: "", detail: "" }];
    this.#viewer.clear();
    this.#viewer.stage.dataset.showing = "";
    byId("problem").hidden = true;
    picture("POST", `${session.route}/original`, { size: ORIGINAL_SIZE }).then(
      (grey) => session === this.#session && this.#viewer.show("original", grey),
      () => {}, // the preview fails too, and says why
    );
    await session.load();
    this.#loaded ||= session === this.#session;
    await this.refresh();
  }

  refresh() {
    this.#showWhetherBusy();
    return this.#fetch();
  }

  get #wanted() {
    const size = Math.min(this.#viewer.previewSize, this.#session?.moving ? QUICK_SIZE : Infinity);
    return { file: this.#session?.file, size };
  }

  get #isStale() {
    return JSON.stringify(this.#wanted) !== this.#shown.preview;
  }

  #showWhetherBusy() {
    this.#viewer.stage.ariaBusy = String(this.#isStale || Boolean(this.#session?.pending));
  }

  #fetch = coalesced(async () => {
    const [session, wanted, shown] = [this.#session, this.#wanted, this.#shown];
    if (!session || !this.#loaded || !this.#isStale) return;
    try {
      const response = await request("POST", `${session.route}/preview`, wanted);
      const result = await createImageBitmap(await response.blob());
      if (shown !== this.#shown) return;
      /** @type {Facts} */
      const facts = JSON.parse(response.headers.get("Photo-Facts") ?? "");
      byId("problem").hidden = true;
      this.#viewer.hideDetail();
      this.#viewer.show("result", result, facts);
      this.#viewer.stage.dataset.showing = session.photo.name;
      this.#viewer.stage.dispatchEvent(new Event("picture"));
      this.#onPicture(session, facts);
    } catch (error) {
      if (shown !== this.#shown || (error instanceof ApiError && !error.status)) return;
      byId("problem-text").textContent = sentence(error);
      byId("problem").hidden = false;
    }
    Object.assign(shown, { preview: JSON.stringify(wanted), detail: "" });
    this.#showWhetherBusy();
  });

  #sharpen = coalesced(async () => {
    const [session, detail] = [this.#session, this.#viewer.detail];
    if (!detail) this.#viewer.hideDetail();
    const wanted = JSON.stringify([detail, this.#viewer.showsOriginal]);
    if (!session || session.moving || this.#isStale || wanted === this.#shown.detail) return;
    this.#shown.detail = wanted;
    if (!detail || !byId("problem").hidden) return;
    const isCurrent = () => session === this.#session && wanted === this.#shown.detail;
    try {
      const result = await picture("POST", `${session.route}/preview`, { file: session.file, ...detail });
      if (isCurrent()) this.#viewer.showDetail("result", result, detail.box);
      if (!this.#viewer.showsOriginal) return;
      const original = await picture("POST", `${session.route}/original`, detail);
      if (isCurrent()) this.#viewer.showDetail("original", original, detail.box);
    } catch (error) {
      report(error);
    }
  });
}
