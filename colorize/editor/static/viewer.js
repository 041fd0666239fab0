/** The photo on the stage: zoom and pan, the outline, and the comparison with the original. */

import { byId, clamp, draw, find, onClick, percent } from "./dom.js";

/** @import { Box, Point } from "./types.js" */

const MARGIN = 20;
const MOST_ZOOM = 8;
// The server keeps a reduced copy for each size that is asked for, so there are few.
const PREVIEW_SIZES = [768, 1024, 1536, 2048];

export class Viewer {
  stage = byId("stage");
  result = find("result", HTMLCanvasElement);
  /** Called when another part of the photo comes into view. */
  onMove = () => {};

  #width = 1;
  #height = 1;
  /** @type {number | null} CSS pixels to a pixel of the photo, or null to fit the stage */
  #zoom = null;
  /** @type {Point} the place in the middle of the stage */
  #centre = [0.5, 0.5];
  #rectangle = { left: 0, top: 0, width: 1, height: 1 };
  #divider = byId("divider");
  #split = 0.5;
  #peeking = false;

  constructor() {
    new ResizeObserver(() => this.#place()).observe(this.stage);
    onClick("zoom-in", () => this.zoomBy(1.5));
    onClick("zoom-out", () => this.zoomBy(1 / 1.5));
    onClick("zoom", () => (this.#zoom === null ? this.fullSize() : this.fit()));
    onClick("compare", () => this.toggleComparison());
    this.#divider.addEventListener("pointerdown", (event) => {
      event.stopPropagation();
      this.#divider.setPointerCapture(event.pointerId);
    });
    this.#divider.addEventListener("pointermove", (event) => {
      if (!this.#divider.hasPointerCapture(event.pointerId)) return;
      this.#splitAt(this.onStage(event)[0] / this.stage.clientWidth);
    });
    this.#divider.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: -0.04, ArrowRight: 0.04 }[event.key];
      if (!step) return;
      event.preventDefault();
      this.#splitAt(this.#split + step);
    });
  }

  get aspect() {
    return this.#width / this.#height;
  }

  /** The photo's width on the screen, in CSS pixels. */
  get shownWidth() {
    return this.#rectangle.width;
  }

  /** The longer side of a preview that fills the stage. */
  get previewSize() {
    const wanted = Math.max(this.#width, this.#height) * this.#fitting * devicePixelRatio;
    return PREVIEW_SIZES.find((size) => size >= wanted) ?? Math.max(...PREVIEW_SIZES);
  }

  get showsOriginal() {
    return !byId("before").hidden;
  }

  /** @returns {{box: Box, size: number} | null} the part in view, if the preview is too coarse for it */
  get detail() {
    const { width, height } = this.#rectangle;
    if (this.#zoom === null || this.result.width >= Math.min(this.#width, width * devicePixelRatio))
      return null;
    const corners = [
      ...this.placeAt([0, 0]),
      ...this.placeAt([this.stage.clientWidth, this.stage.clientHeight]),
    ];
    const sides = [this.#width, this.#height];
    const box = corners.map((share, i) => Math.round(clamp(share, 0, 1) * sides[i % 2]) / sides[i % 2]);
    const size = Math.max((box[2] - box[0]) * width, (box[3] - box[1]) * height) * devicePixelRatio;
    return { box: /** @type {Box} */ (box), size: Math.ceil(size) };
  }

  get #fitting() {
    const room = [this.stage.clientWidth, this.stage.clientHeight].map((side) =>
      Math.max(side - 2 * MARGIN, 1),
    );
    return Math.min(room[0] / this.#width, room[1] / this.#height);
  }

  /** Empty the stage for another photo. */
  clear() {
    byId("picture").hidden = true;
    this.hideDetail();
    this.fit();
  }

  /**
   * @param {"result" | "original"} layer
   * @param {ImageBitmap} picture
   * @param {{width: number, height: number}} [size] the photo's own, once that is known
   */
  show(layer, picture, size) {
    draw(find(layer, HTMLCanvasElement), picture);
    const first = byId("picture").hidden;
    if (size || first) ({ width: this.#width, height: this.#height } = size ?? picture);
    if (first && layer === "original") draw(this.result, picture);
    byId("picture").hidden = false;
    this.#place();
  }

  /**
   * @param {"result" | "original"} layer
   * @param {ImageBitmap} picture
   * @param {Box} box
   */
  showDetail(layer, picture, [left, top, right, bottom]) {
    const canvas = find(`${layer}-detail`, HTMLCanvasElement);
    draw(canvas, picture);
    const shares = { left, top, width: right - left, height: bottom - top };
    for (const [name, share] of Object.entries(shares)) canvas.style.setProperty(name, `${100 * share}%`);
    canvas.hidden = false;
  }

  hideDetail() {
    byId("result-detail").hidden = byId("original-detail").hidden = true;
  }

  /**
   * @param {string} path
   * @param {boolean} blank the thing has no colour yet, and is tinted
   */
  outline(path, blank) {
    for (const id of ["outline", "outline-shadow"]) find(id, SVGPathElement).setAttribute("d", path);
    find("overlay", SVGSVGElement).classList.toggle("blank", blank);
  }

  /**
   * Show a brush's way while it is being drawn.
   * @param {Point[]} points
   * @param {number} radius in CSS pixels
   */
  trail(points, radius) {
    const trail = find("trail", SVGPathElement);
    const steps = points.map(([x, y]) => `${x * 1e4} ${y * 1e4}`);
    trail.setAttribute("d", steps.length ? `M${steps[0]}L${steps.join(" ")}` : "");
    trail.style.strokeWidth = `${2 * radius}px`;
  }

  /**
   * @param {{clientX: number, clientY: number}} event
   * @returns {Point} in CSS pixels from the stage's corner
   */
  onStage({ clientX, clientY }) {
    const { left, top } = this.stage.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  /**
   * @param {Point} spot on the stage
   * @returns {Point} in the photo, or outside 0 to 1 beside it
   */
  placeAt([x, y]) {
    const { left, top, width, height } = this.#rectangle;
    return [(x - left) / width, (y - top) / height];
  }

  fit() {
    this.#zoom = null;
    this.#place();
  }

  fullSize() {
    this.#zoom = 1 / devicePixelRatio;
    this.#place();
  }

  /**
   * @param {number} factor
   * @param {Point} [spot] on the stage, which stays where it is
   */
  zoomBy(factor, spot) {
    const before = this.#zoom ?? this.#fitting;
    const after = Math.min(before * factor, Math.max(MOST_ZOOM, 2 * this.#fitting));
    const fixed = spot ? this.placeAt(spot) : this.#centre;
    const [x, y] = fixed.map((own, axis) => own + ((this.#centre[axis] - own) * before) / after);
    this.#centre = [x, y];
    this.#zoom = factor < 1 && after <= this.#fitting ? null : after;
    this.#place();
  }

  /**
   * @param {number} right in CSS pixels
   * @param {number} down
   */
  panBy(right, down) {
    const [x, y] = this.#centre;
    this.#centre = [x - right / this.#rectangle.width, y - down / this.#rectangle.height];
    this.#place();
  }

  toggleComparison() {
    this.#divider.hidden = !this.#divider.hidden;
    byId("compare").ariaPressed = String(!this.#divider.hidden);
    this.#place();
  }

  /** @param {boolean} peeking show all of the original */
  peek(peeking) {
    if (peeking === this.#peeking) return;
    this.#peeking = peeking;
    this.#place();
  }

  /** @param {number} share of the stage's width */
  #splitAt(share) {
    this.#split = clamp(share, 0.02, 0.98);
    this.#divider.ariaValueNow = String(Math.round(100 * this.#split));
    this.#place();
  }

  #place() {
    const zoom = this.#zoom ?? this.#fitting;
    const room = [this.stage.clientWidth, this.stage.clientHeight];
    const [width, height] = [this.#width * zoom, this.#height * zoom];
    const [x, y] = [width, height].map((side, axis) => {
      const nearest = Math.min((room[axis] / 2 - MARGIN) / side, 0.5);
      return clamp(this.#centre[axis], nearest, 1 - nearest);
    });
    this.#centre = [x, y];
    const [left, top] = [Math.round(room[0] / 2 - x * width), Math.round(room[1] / 2 - y * height)];
    this.#rectangle = { left, top, width, height };
    for (const [name, pixels] of Object.entries(this.#rectangle)) {
      byId("picture").style.setProperty(name, `${pixels}px`);
    }
    byId("zoom").textContent = this.#zoom === null ? "Fit" : percent(zoom * devicePixelRatio);
    const before = byId("before");
    before.hidden = this.#divider.hidden && !this.#peeking;
    before.style.clipPath = this.#peeking ? "" : `inset(0 ${left + width - this.#split * room[0]}px 0 0)`;
    this.#divider.style.left = `${this.#split * room[0]}px`;
    this.onMove();
  }
}
