/** Finding and making elements. Text only ever enters the page as text. */

/**
 * Return the element with this id, which must be of this kind.
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} kind
 */
export function find(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof kind)) throw new Error(`#${id} is no ${kind.name}`);
  return element;
}

/** @param {string} id */
export const byId = (id) => find(id, HTMLElement);

/**
 * @param {string} id
 * @param {() => unknown} action
 */
export function onClick(id, action) {
  byId(id).addEventListener("click", () => action());
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** @param {string} name a symbol of icons.svg */
export function icon(name) {
  const [svg, use] = ["svg", "use"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  use.setAttribute("href", `icons.svg#${name}`);
  svg.setAttribute("aria-hidden", "true");
  svg.append(use);
  return svg;
}

/**
 * Show a picture in a canvas, at its own size unless that is more than `longest`.
 * @param {HTMLCanvasElement} canvas
 * @param {ImageBitmap | HTMLCanvasElement} picture
 */
export function draw(canvas, picture, longest = Infinity) {
  const scale = Math.min(1, longest / Math.max(picture.width, picture.height));
  canvas.width = Math.ceil(picture.width * scale);
  canvas.height = Math.ceil(picture.height * scale);
  const context = canvas.getContext("2d");
  if (!context) return;
  context.imageSmoothingQuality = "high";
  context.drawImage(picture, 0, 0, canvas.width, canvas.height);
}

/**
 * Replace a list's items, and keep the keyboard's focus at its place among the buttons.
 * @param {HTMLElement} list
 * @param {Node[]} items
 */
export function refill(list, items) {
  const buttons = () => /** @type {Element[]} */ ([...list.querySelectorAll("button")]);
  const place = document.activeElement ? buttons().indexOf(document.activeElement) : -1;
  list.replaceChildren(...items);
  const next = buttons()[Math.min(place, buttons().length - 1)];
  if (next instanceof HTMLElement) next.focus();
}

/**
 * Connect a slider that has an <output> beside it. A double click resets it.
 * @param {HTMLInputElement} input
 * @param {(value: number) => string} format
 * @param {(value: number | undefined, moving: boolean) => void} onChange
 * @returns {(value: number) => void} shows a value
 */
export function slider(input, format, onChange) {
  const output = input.parentElement?.querySelector("output");
  input.addEventListener("input", () => onChange(input.valueAsNumber, true));
  input.addEventListener("change", () => onChange(input.valueAsNumber, false));
  input.addEventListener("dblclick", () => onChange(undefined, false));
  return (value) => {
    input.valueAsNumber = value;
    input.ariaValueText = format(value);
    if (output) output.textContent = format(value);
  };
}

/** @param {number} share */
export const percent = (share) => `${Math.round(100 * share)}%`;

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/**
 * Open the system's file chooser.
 * @param {boolean} multiple
 * @returns {Promise<File[]>}
 */
export function chooseFiles(multiple) {
  const input = document.createElement("input");
  Object.assign(input, { type: "file", multiple, accept: "image/*,.tif,.tiff,.heic,.heif,.pdf" });
  input.click();
  return new Promise((resolve) => {
    input.onchange = () => resolve(Array.from(input.files ?? []));
  });
}

/**
 * Offer a file to the user.
 * @param {Blob} content
 * @param {string} name
 */
export function download(content, name) {
  const href = URL.createObjectURL(content);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
