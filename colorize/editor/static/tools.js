/** The tools, and what the mouse, a finger, a pen and the arrow keys do on the stage. */

import { byId, clamp, find } from "./dom.js";

/** @import { Point } from "./types.js" */
/** @import { Viewer } from "./viewer.js" */
/** @typedef {"select" | "add" | "subtract" | "brush" | "eraser" | "heal" | "unheal"} Tool */

/** @type {Tool[]} */
const BRUSHES = ["brush", "eraser", "heal", "unheal"];
// A press that moves farther than this, in CSS pixels, is a drag and no click.
const SLOP = 5;
/** @type {Record<string, Point>} */
export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Tools {
  /** @type {Tool} */
  tool = "select";
  onChoose = () => {};

  /** @type {Map<number, Point>} where each finger or button that is down lies on the stage */
  #down = new Map();
  /** @type {{kind: "click" | "pan" | "stroke", spots: Point[]} | null} */
  #gesture = null;
  /** @type {Point | null} */
  #spot = null;
  #spaceHeld = false;
  #size = find("brush-size", HTMLInputElement);
  #viewer;
  #use;

  /**
   * @param {Viewer} viewer
   * @param {(tool: Tool, gesture: {points: Point[], radius?: number}) => Promise<unknown> | undefined} use
   */
  constructor(viewer, use) {
    this.#viewer = viewer;
    this.#use = use;
    const { stage } = viewer;
    for (const button of byId("tools").querySelectorAll("button")) {
      button.onclick = () => this.choose(/** @type {Tool} */ (button.dataset.tool));
    }
    stage.addEventListener("pointerdown", (event) => this.#press(event));
    stage.addEventListener("pointermove", (event) => this.#move(event));
    stage.addEventListener("pointerup", (event) => this.#release(event));
    stage.addEventListener("pointercancel", (event) => this.#release(event));
    stage.addEventListener("pointerleave", () => this.#point(null));
    stage.addEventListener("keydown", (event) => this.#key(event));
    stage.addEventListener("focus", () => stage.matches(":focus-visible") && this.#nudge([0, 0]));
    stage.addEventListener("blur", () => stage.classList.contains("keyboard") && this.#point(null));
    stage.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    this.choose("select");
  }

  get #isBrush() {
    return BRUSHES.includes(this.tool);
  }

  /** @param {Tool} tool */
  choose(tool) {
    this.tool = tool;
    for (const button of byId("tools").querySelectorAll("button")) {
      button.ariaPressed = String(button.dataset.tool === tool);
    }
    byId("brush-bar").hidden = !this.#isBrush;
    byId("brush-bar").classList.toggle("healing", tool === "heal" || tool === "unheal");
    this.onChoose();
    this.#viewer.stage.classList.toggle("round", this.#isBrush);
    this.#point(this.#spot, this.#viewer.stage.classList.contains("keyboard"));
  }

  /** @param {number} sign */
  resizeBrush(sign) {
    this.#size.valueAsNumber += sign * Math.ceil(this.#size.valueAsNumber / 5);
    this.choose(this.tool);
  }

  /** @param {boolean} held with the space bar down, any tool pans */
  holdSpace(held) {
    this.#spaceHeld = held;
    this.#viewer.stage.classList.toggle("panning", held);
  }

  /** @param {PointerEvent} event */
  #press(event) {
    if (event.button === 2) return;
    const spot = this.#viewer.onStage(event);
    this.#viewer.stage.setPointerCapture(event.pointerId);
    this.#down.set(event.pointerId, spot);
    const pans = this.#down.size > 1 || event.button === 1 || this.#spaceHeld;
    this.#gesture = { kind: pans ? "pan" : this.#isBrush ? "stroke" : "click", spots: [spot] };
    this.#drawTrail();
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const [spot, last, gesture] = [
      this.#viewer.onStage(event),
      this.#down.get(event.pointerId),
      this.#gesture,
    ];
    this.#point(spot);
    if (!last || !gesture) return;
    if (gesture.kind === "click" && distance(spot, gesture.spots[0]) <= SLOP) return;
    this.#down.set(event.pointerId, spot);
    if (gesture.kind === "stroke") {
      gesture.spots.push(spot);
      this.#drawTrail();
      return;
    }
    gesture.kind = "pan";
    const other = [...this.#down.values()].find((own) => own !== spot);
    if (other) this.#viewer.zoomBy(distance(spot, other) / Math.max(distance(last, other), 1), other);
    else this.#viewer.panBy(spot[0] - last[0], spot[1] - last[1]);
  }

  /** @param {PointerEvent} event */
  #release(event) {
    const gesture = this.#gesture;
    this.#down.delete(event.pointerId);
    if (this.#down.size) return;
    this.#gesture = null;
    if (gesture && gesture.kind !== "pan" && event.type === "pointerup") this.#apply(gesture.spots, event);
    else this.#drawTrail();
  }

  /**
   * @param {Point[]} spots
   * @param {{shiftKey: boolean, altKey: boolean}} keys
   */
  async #apply(spots, { shiftKey, altKey }) {
    const points = spots.map((spot) => this.#viewer.placeAt(spot));
    if (!points.some((point) => point.every((share) => share >= 0 && share <= 1))) {
      this.#drawTrail();
    } else if (this.#isBrush) {
      const radius = Math.min(this.#size.valueAsNumber / this.#viewer.shownWidth, 1);
      await this.#use(this.tool, { points: points.map(inPhoto), radius });
      this.#drawTrail();
    } else {
      await this.#use(altKey ? "subtract" : shiftKey ? "add" : this.tool, { points: points.map(inPhoto) });
    }
  }

  #drawTrail() {
    const spots = this.#gesture?.kind === "stroke" ? this.#gesture.spots : [];
    this.#viewer.trail(
      spots.map((spot) => this.#viewer.placeAt(spot)),
      this.#size.valueAsNumber,
    );
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    event.preventDefault();
    // A pinch on a touchpad comes as small steps with Ctrl.
    const steps = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 5 : 1);
    this.#viewer.zoomBy(2 ** (-clamp(steps, -150, 150) / 300), this.#viewer.onStage(event));
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    if (event.target !== this.#viewer.stage) return;
    const [arrow, step] = [ARROWS[event.key], event.shiftKey ? 40 : 8];
    if (arrow) this.#nudge([arrow[0] * step, arrow[1] * step]);
    else if (event.key === "Enter" && this.#spot) this.#apply([this.#spot], event);
    else return;
    event.preventDefault();
  }

  /** @param {Point} step of the keyboard's pointer. At the stage's edge, the photo moves instead. */
  #nudge(step) {
    const room = [this.#viewer.stage.clientWidth, this.#viewer.stage.clientHeight];
    const wanted = room.map((side, axis) => (this.#spot?.[axis] ?? side / 2) + step[axis]);
    const [x, y] = wanted.map((own, axis) => clamp(own, 20, room[axis] - 20));
    this.#viewer.panBy(x - wanted[0], y - wanted[1]);
    this.#point([x, y], true);
  }

  /** @param {Point | null} spot */
  #point(spot, byKeyboard = false) {
    const pointer = byId("pointer");
    this.#spot = spot ?? this.#spot;
    this.#viewer.stage.classList.toggle("keyboard", byKeyboard);
    pointer.hidden = !spot || !(byKeyboard || this.#isBrush);
    if (!spot) return;
    const side = this.#isBrush ? `${2 * this.#size.valueAsNumber}px` : "";
    Object.assign(pointer.style, { left: `${spot[0]}px`, top: `${spot[1]}px`, width: side, height: side });
  }
}

/**
 * @param {Point} one
 * @param {Point} other
 */
const distance = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);

/** @type {(point: Point) => Point} */
const inPhoto = ([x, y]) => [Math.round(clamp(x, 0, 1) * 1e5) / 1e5, Math.round(clamp(y, 0, 1) * 1e5) / 1e5];
