/** The panel for the whole photo: its settings, its variants and its reference. */

import { json, picture } from "./api.js";
import { byId, chooseFiles, draw, find, make, onClick, percent, slider } from "./dom.js";
import { report, say, withdraw } from "./messages.js";

/** @import { Session } from "./session.js" */
/** @import { Facts, Settings } from "./types.js" */

const VARIANTS_SHOWN = 4;
/** @type {Record<string, [string, string]>} the page's words for the notice that suggests each setting */
const NOTICES = {
  negative: ["This looks like a negative.", "Make it positive"],
  repair: ["This print looks cracked or scratched.", "Repair it"],
  tones: ["This print is faded or dark, so its colours are pale too.", "Restore it"],
  descreen: ["This picture is made of printed dots, which hold little colour.", "Remove the dots"],
};

export class WholePanel {
  /** @type {((settings: Settings) => void)[]} */
  #controls = [];
  /** @type {string | undefined} */
  #reference;
  #firstVariant = 0;
  #defaults;
  #current;

  /**
   * @param {Settings} defaults
   * @param {() => Session | undefined} current
   * @param {(file: File) => unknown} useAsReference
   */
  constructor(defaults, current, useAsReference) {
    this.#defaults = defaults;
    this.#current = current;
    for (const input of document.querySelectorAll("input")) if (input.dataset.setting) this.#connect(input);
    onClick("reference", async () => useAsReference((await chooseFiles(false))[0]));
    onClick("remove-reference", () => current()?.change({ references: undefined }));
    onClick("share", () => this.#share().catch(report));
    onClick("show-variants", () => this.#showVariants(this.#variant - (this.#variant % VARIANTS_SHOWN)));
    onClick("more-variants", () => this.#showVariants(this.#firstVariant + VARIANTS_SHOWN));
  }

  get #settings() {
    const own = Object.entries(this.#current()?.state.settings ?? {}).filter(
      ([, value]) => value !== undefined,
    );
    return { ...this.#defaults, ...Object.fromEntries(own) };
  }

  get #variant() {
    return Number(this.#settings.variant);
  }

  show() {
    for (const control of this.#controls) control(this.#settings);
    const [name, canvas] = [
      this.#current()?.state.references?.[0],
      find("reference-picture", HTMLCanvasElement),
    ];
    byId("remove-reference").hidden = byId("follow-slider").hidden = canvas.hidden = !name;
    byId("reference-label").textContent =
      name?.split("/").at(-1) ?? "Drop or choose a colour photo of like things, to take its colours";
    if (name && name !== this.#reference) {
      picture("POST", "references/picture", { name, size: 160 }).then(
        (small) => draw(canvas, small),
        console.warn,
      );
    }
    this.#reference = name;
  }

  /**
   * @param {Session} session
   * @param {Facts} facts
   */
  showNotices(session, { notices: [notice] }) {
    if (!notice) return withdraw("notice");
    const [text, label] = NOTICES[Object.keys(notice.changes)[0]] ?? [notice.text, "Do that"];
    const act = () => {
      withdraw("notice");
      session.set(notice.changes);
    };
    say("notice", text, { actions: Object.keys(notice.changes).length ? { [label]: act } : {} });
  }

  /** @param {HTMLInputElement} input */
  #connect(input) {
    const { setting = "", on = "true", off = "false" } = input.dataset;
    if (input.type === "range") {
      const show = slider(input, percent, (value, moving) =>
        this.#current()?.set({ [setting]: value }, moving),
      );
      this.#controls.push((settings) => show(Number(settings[setting])));
    } else {
      input.onchange = () => this.#current()?.set({ [setting]: JSON.parse(input.checked ? on : off) });
      this.#controls.push((settings) => {
        input.checked = settings[setting] === JSON.parse(on);
      });
    }
  }

  async #share() {
    const session = this.#current();
    if (!session) return;
    await session.flush();
    const { count, failures } = await json("POST", `${session.route}/share`);
    const undo = async () => {
      await json("DELETE", "share");
      say("share", "The other photos have their earlier references again.", { seconds: 5 });
    };
    const text = `${session.photo.name} is now the reference of ${count} other photo${count === 1 ? "" : "s"}.`;
    withdraw("share");
    say("share", [text, ...failures].join(" "), { kind: "success", actions: { Undo: undo } });
  }

  /** @param {number} first */
  async #showVariants(first) {
    const [session, dialog] = [this.#current(), find("variants-dialog", HTMLDialogElement)];
    if (!session) return;
    const { width, height } = find("result", HTMLCanvasElement);
    this.#firstVariant = first;
    const tiles = Array.from({ length: VARIANTS_SHOWN }, (_, offset) => {
      const [variant, canvas] = [first + offset, make("canvas")];
      const onclick = () => {
        session.set({ variant });
        dialog.close();
      };
      const properties = { onclick, ariaPressed: String(variant === this.#variant) };
      return {
        variant,
        canvas,
        button: make("button", properties, canvas, variant ? `Variant ${variant}` : "Default"),
      };
    });
    const list = byId("variants");
    list.style.setProperty("--aspect", String(width / height));
    list.classList.toggle("upright", width / height < (0.6 * innerWidth) / innerHeight);
    list.replaceChildren(...tiles.map(({ button }) => button));
    if (!dialog.open) dialog.showModal();
    for (const { variant, canvas } of tiles) {
      if (!dialog.open || !canvas.isConnected) return;
      const file = { ...session.file, settings: { ...session.file.settings, variant } };
      await picture("POST", `${session.route}/preview`, { file, size: 768 }).then(
        (own) => draw(canvas, own),
        report,
      );
    }
  }
}
