/** Taking a colour from the photo's reference, or from any other picture. */

import { picture } from "./api.js";
import { byId, chooseFiles, clamp, draw, find, onClick } from "./dom.js";
import { report } from "./messages.js";
import { ARROWS } from "./tools.js";

/** @import { Session } from "./session.js" */
/** @import { Point } from "./types.js" */

const SIZE = 1200;
// The colour is the mean of a square of this side, in pixels, so that grain does not decide it.
const PATCH = 5;

export class Eyedropper {
  #dialog = find("eyedropper-dialog", HTMLDialogElement);
  #canvas = find("sample", HTMLCanvasElement);
  /** @type {Point} */
  #place = [0.5, 0.5];
  /** @type {File | undefined} a picture that was chosen for this alone */
  #file;
  #current;

  /** @param {() => Session | undefined} current */
  constructor(current) {
    this.#current = current;
    const canvas = this.#canvas;
    canvas.getContext("2d", { willReadFrequently: true });
    const follow = (/** @type {MouseEvent} */ event) =>
      this.#aim([event.offsetX / canvas.clientWidth, event.offsetY / canvas.clientHeight]);
    canvas.onpointermove = follow;
    canvas.onclick = (event) => this.#take(follow(event));
    canvas.onkeydown = (event) => {
      const [arrow, step, [x, y]] = [ARROWS[event.key], event.shiftKey ? 0.05 : 0.01, this.#place];
      if (arrow) this.#aim([x + arrow[0] * step, y + arrow[1] * step]);
      else if (event.key === "Enter") this.#take(this.#aim(this.#place));
      else return;
      event.preventDefault();
    };
    onClick("eyedropper", () => this.open());
    onClick("other-picture", () => this.#choose());
  }

  async open() {
    const session = this.#current();
    if (!session?.edit) return;
    const name = session.state.references?.[0];
    if (name) await this.#show(picture("POST", "references/picture", { name, size: SIZE }));
    else if (this.#file) await this.#show(picture("POST", "picture", this.#file));
    else await this.#choose();
  }

  async #choose() {
    [this.#file] = await chooseFiles(false);
    // The server reads it, as browsers know no TIFF or HEIC.
    await this.#show(picture("POST", "picture", this.#file));
  }

  /** @param {Promise<ImageBitmap>} coming */
  async #show(coming) {
    try {
      draw(this.#canvas, await coming, SIZE);
    } catch (error) {
      this.#file = undefined;
      this.#dialog.close();
      return report(error);
    }
    if (!this.#dialog.open) this.#dialog.showModal();
    this.#canvas.focus();
    this.#aim([0.5, 0.5]);
  }

  /**
   * Move the eyedropper, and return the colour under it.
   * @param {Point} place
   */
  #aim([x, y]) {
    this.#place = [clamp(x, 0, 1), clamp(y, 0, 1)];
    const [left, top] = [this.#canvas.width, this.#canvas.height].map((side, axis) =>
      clamp(Math.round(this.#place[axis] * side - PATCH / 2), 0, side - PATCH),
    );
    const levels = [...(this.#canvas.getContext("2d")?.getImageData(left, top, PATCH, PATCH).data ?? [])];
    const mean = (/** @type {number} */ channel) =>
      Math.round(levels.reduce((sum, level, i) => (i % 4 === channel ? sum + level : sum), 0) / PATCH ** 2);
    const colour = `#${[0, 1, 2].map((channel) => mean(channel).toString(16).padStart(2, "0")).join("")}`;
    byId("sampled").style.setProperty("--colour", colour);
    Object.assign(byId("sample-pointer").style, {
      left: `${100 * this.#place[0]}%`,
      top: `${100 * this.#place[1]}%`,
    });
    return colour;
  }

  /** @param {string} colour */
  #take(colour) {
    this.#dialog.close();
    this.#current()?.adjust({ colour });
  }
}
