/** The panel for the selected thing: its extent, its colour, and the list of edits. */

import { json } from "./api.js";
import { byId, clamp, find, icon, make, onClick, percent, refill, slider } from "./dom.js";
import { sentence } from "./messages.js";
import { isBlank } from "./session.js";

/** @import { Session } from "./session.js" */
/** @import { Edit, Setup } from "./types.js" */

const NO_COLOUR = "no colour";

export class ThingsPanel {
  /** @type {Map<string, string>} each colour's name that has been met, and its "#rrggbb" */
  #known;
  /** @type {Record<string, string>} what each list was last filled from */
  #filled = {};
  #family = "Cloth";
  #swatches;
  #current;
  #showStrength;
  #showLightness;

  /**
   * @param {Setup["swatches"]} swatches
   * @param {() => Session | undefined} current
   */
  constructor(swatches, current) {
    this.#swatches = swatches;
    this.#current = current;
    this.#known = new Map([[NO_COLOUR, "#808080"], ...Object.values(swatches).flatMap(Object.entries)]);
    byId("colour-names").append(...[...this.#known.keys()].map((value) => make("option", { value })));
    for (const action of /** @type {const} */ (["smaller", "larger", "alike"])) {
      onClick(action, () => current()?.select(action));
    }
    onClick("match", () => this.#matchLightness());

    const [picker, name] = [find("picker", HTMLInputElement), find("colour-name", HTMLInputElement)];
    picker.oninput = () => current()?.adjust({ colour: picker.value }, true);
    picker.onchange = () => current()?.adjust({ colour: picker.value });
    name.oninput = (event) => {
      byId("colour-error").hidden = true;
      // A choice from the list of names needs no Enter.
      if (!(event instanceof InputEvent) || event.inputType === "insertReplacementText") this.#typed(name);
    };
    byId("colour-form").onsubmit = (event) => {
      event.preventDefault();
      this.#typed(name);
    };
    this.#showStrength = slider(find("strength", HTMLInputElement), percent, (strength, moving) =>
      current()?.adjust({ strength }, moving),
    );
    this.#showLightness = slider(find("lightness", HTMLInputElement), signed, (lightness, moving) =>
      current()?.adjust({ lightness }, moving),
    );
  }

  show() {
    const session = this.#current();
    if (!session) return;
    const { edit, thing } = session;
    byId("editing").hidden = !edit;
    byId("steps").hidden = Boolean(edit);
    this.#showEdits(session);
    if (!edit) return;
    const value = this.#valueOf(edit.colour);
    byId("colour-label").textContent = edit.colour ?? "";
    find("picker", HTMLInputElement).value = value ?? "#808080";
    find("strength", HTMLInputElement).disabled = !edit.colour;
    byId("match").hidden = !value || edit.colour === NO_COLOUR;
    this.#showStrength(edit.strength ?? 1);
    this.#showLightness(edit.lightness ?? 0);
    const likely = [...(thing?.likely ?? []), NO_COLOUR];
    this.#fill("likely", likely, () => [
      make("span", {}, "Likely"),
      ...likely.map((own) => this.#swatch(own)),
    ]);
    this.#fill("families", this.#family, () => Object.keys(this.#swatches).map((own) => this.#pill(own)));
    this.#fill("named", this.#family, () =>
      Object.keys(this.#swatches[this.#family]).map((own) => this.#swatch(own)),
    );
    for (const swatch of byId("colour").querySelectorAll(".swatch")) {
      swatch.ariaPressed = String(swatch.ariaLabel === edit.colour);
    }
  }

  /** Cut each edit's small picture out of the newest preview. */
  showPictures() {
    const [result, edits] = [
      find("result", HTMLCanvasElement),
      this.#current()?.file.edits.toReversed() ?? [],
    ];
    const side = Math.max(result.width, result.height) / 7;
    byId("edits")
      .querySelectorAll("canvas")
      .forEach((canvas, index) => {
        const [x, y] = edits[index]?.at?.[0] ?? [0.5, 0.5];
        const left = clamp(x * result.width - side / 2, 0, result.width - side);
        const top = clamp(y * result.height - side / 2, 0, result.height - side);
        canvas.getContext("2d")?.drawImage(result, left, top, side, side, 0, 0, canvas.width, canvas.height);
      });
  }

  /** @param {Session} session */
  #showEdits(session) {
    const { edits, active } = session.state;
    const rows = edits.flatMap((edit, index) => (isBlank(edit) ? [] : [{ edit, index }])).reverse();
    const looks = rows.map(({ edit }) => [
      edit.colour,
      this.#valueOf(edit.colour),
      amounts(edit),
      edit.at?.[0],
    ]);
    byId("edits-section").hidden = !rows.length;
    const refilled = this.#fill("edits", [session.route, active, looks], () =>
      rows.map(({ edit, index }) => {
        const name = edit.colour ?? ((edit.lightness ?? 0) < 0 ? "darker" : "lighter");
        const open = make(
          "button",
          {
            className: "edit",
            ariaCurrent: String(index === active),
            onclick: () => session.activate(index),
          },
          make("canvas", { width: 60, height: 60 }),
          ...(edit.colour ? [this.#painted(make("span", { className: "chip" }), edit.colour)] : []),
          name,
          make("small", {}, amounts(edit)),
        );
        const remove = {
          className: "icon",
          ariaLabel: `Delete ${name}`,
          onclick: () => session.remove(index),
        };
        return make("li", {}, open, make("button", { ...remove, title: "Delete" }, icon("delete")));
      }),
    );
    if (refilled) this.showPictures();
  }

  /**
   * Fill a list anew if what it shows has changed, and tell whether it had.
   * @param {string} id
   * @param {unknown} content
   * @param {() => Node[]} items
   */
  #fill(id, content, items) {
    if (this.#filled[id] === JSON.stringify(content)) return false;
    this.#filled[id] = JSON.stringify(content);
    refill(byId(id), items());
    return true;
  }

  /** @param {string} family */
  #pill(family) {
    const onclick = () => {
      this.#family = family;
      this.show();
    };
    return make("button", { ariaPressed: String(family === this.#family), onclick }, family);
  }

  /** @param {string} colour */
  #swatch(colour) {
    const onclick = () => this.#current()?.adjust({ colour });
    return this.#painted(
      make("button", { className: "swatch", title: colour, ariaLabel: colour, onclick }),
      colour,
    );
  }

  /**
   * @param {HTMLElement} element
   * @param {string} colour
   */
  #painted(element, colour) {
    element.style.setProperty("--colour", this.#valueOf(colour) ?? "transparent");
    element.classList.toggle("none", colour === NO_COLOUR);
    return element;
  }

  /** @param {string | undefined} colour a name from a stored file is looked up, and shown when that is done */
  #valueOf(colour) {
    if (!colour || /^#[0-9a-f]{6}$/.test(colour)) return colour;
    if (!this.#known.has(colour)) {
      this.#known.set(colour, "#808080");
      this.#lookUp(colour).then(() => this.show(), console.warn);
    }
    return this.#known.get(colour);
  }

  /** @param {string} name */
  async #lookUp(name) {
    this.#known.set(name, (await json("POST", "colour", { name })).value);
  }

  /** @param {HTMLInputElement} input */
  async #typed(input) {
    const [colour, session] = [input.value.trim().toLowerCase(), this.#current()];
    if (!colour) return;
    try {
      await this.#lookUp(colour);
      input.value = "";
      await session?.adjust({ colour });
    } catch (error) {
      Object.assign(byId("colour-error"), { textContent: sentence(error), hidden: false });
    }
  }

  async #matchLightness() {
    const session = this.#current();
    if (!session?.edit || !session.thing) return;
    const body = { name: session.edit.colour, luminance: session.thing.luminance };
    await session.adjust({ lightness: (await json("POST", "colour", body)).lightness });
  }
}

/** @param {number} value */
const signed = (value) => `${value > 0 ? "+" : value < 0 ? "−" : ""}${Math.abs(value)}`;

/** @param {Edit} edit */
function amounts({ strength = 1, lightness }) {
  return [strength < 1 && percent(strength), lightness && `lightness ${signed(lightness)}`]
    .filter(Boolean)
    .join(", ");
}
