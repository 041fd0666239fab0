/** Shows in red what the repair and the healing brush have mended. */

import { coalesced, picture } from "./api.js";
import { draw, find } from "./dom.js";
import { report } from "./messages.js";

/** @import { Session } from "./session.js" */

export class Repairs {
  #canvas = find("mended", HTMLCanvasElement);
  #switch = find("show-mended", HTMLInputElement);
  #shown = "";
  #current;

  /** @param {() => Session | undefined} current */
  constructor(current) {
    this.#current = current;
    this.#switch.onchange = () => this.refresh();
  }

  refresh = coalesced(async () => {
    const session = this.#current();
    // The switch is in view only with a healing tool.
    this.#canvas.hidden = !session || !this.#switch.checked || !this.#switch.offsetParent;
    if (!session || this.#canvas.hidden) return;
    const { file } = session;
    const wanted = JSON.stringify([session.route, file.settings, file.healing]);
    if (wanted === this.#shown) return;
    this.#shown = wanted;
    await picture("POST", `${session.route}/mended`, { file }).then(
      (marks) => draw(this.#canvas, marks),
      report,
    );
  });
}
