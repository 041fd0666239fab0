/** The strip of photos, with each one's state. Only the thumbnails in view are fetched. */

import { coalesced, json, picture } from "./api.js";
import { byId, clamp, draw, icon, make } from "./dom.js";

/** @import { Photo } from "./types.js" */

const THUMBNAIL = 200;
const STATES = { new: "", edited: "edited", exported: "exported", failed: "cannot be coloured" };

export class Strip {
  /** @type {Photo[]} */
  photos = [];

  /** @type {Map<string, HTMLButtonElement>} */
  #buttons = new Map();
  /** @type {Set<HTMLElement>} in view, and without a picture */
  #bare = new Set();
  #currentId = "";
  #onChoose;

  /** @param {(photo: Photo) => void} onChoose */
  constructor(onChoose) {
    this.#onChoose = onChoose;
    const strip = byId("strip");
    strip.addEventListener("wheel", (event) => strip.scrollBy(event.deltaY, 0), { passive: true });
  }

  async refresh() {
    this.photos = (await json("GET", "photos")).photos;
    for (const photo of this.photos) {
      const button = this.#buttons.get(photo.id) ?? this.#add(photo);
      if (button.dataset.state === photo.state) continue;
      button.dataset.state = photo.state;
      button.title = button.ariaLabel = [photo.name, STATES[photo.state]].filter(Boolean).join(", ");
      button.querySelector(".badge")?.remove();
      if (photo.state === "new") continue;
      const sign = photo.state === "failed" ? "!" : icon(photo.state === "edited" ? "brush" : "check");
      button.append(make("span", { className: `badge ${photo.state}` }, sign));
    }
  }

  /** @param {Photo} photo */
  mark({ id }) {
    const [old, button] = [this.#buttons.get(this.#currentId), this.#buttons.get(id)];
    const focused = old === document.activeElement;
    if (old) Object.assign(old, { ariaCurrent: null, tabIndex: -1 });
    if (button) Object.assign(button, { ariaCurrent: "true", tabIndex: 0 });
    button?.scrollIntoView({ inline: "nearest", block: "nearest" });
    if (focused) button?.focus();
    this.#currentId = id;
  }

  /** @param {number} step */
  move(step) {
    const index = this.photos.findIndex(({ id }) => id === this.#currentId);
    const photo = this.photos[clamp(index + step, 0, this.photos.length - 1)];
    if (photo && photo.id !== this.#currentId) this.#onChoose(photo);
  }

  /**
   * @param {string} id
   * @param {ImageBitmap | HTMLCanvasElement} source
   */
  showPicture(id, source) {
    const button = this.#buttons.get(id);
    if (!button) return;
    this.#watcher.unobserve(button);
    this.#bare.delete(button);
    draw(button.querySelector("canvas") ?? button.appendChild(make("canvas")), source, THUMBNAIL);
  }

  /** @param {Photo} photo */
  #add(photo) {
    const properties = { value: photo.id, tabIndex: -1, onclick: () => this.#onChoose(photo) };
    const button = make("button", properties, make("bdi", {}, photo.name));
    this.#buttons.set(photo.id, button);
    byId("strip").append(button);
    this.#watcher.observe(button);
    return button;
  }

  #watcher = new IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries) {
        if (target instanceof HTMLElement) this.#bare[isIntersecting ? "add" : "delete"](target);
      }
      this.#fetchPictures();
    },
    { root: byId("strip"), rootMargin: "0px 200px" },
  );

  /** One at a time, which leaves the other core to the open photo. */
  #fetchPictures = coalesced(async () => {
    for (const button of this.#bare) {
      const id = button.getAttribute("value") ?? "";
      const small = await picture("GET", `photos/${id}/thumbnail`).catch(() => null);
      if (small && !button.querySelector("canvas")) this.showPicture(id, small);
      this.#bare.delete(button);
    }
  });
}
