/** Keyboard shortcuts, and the dialog that lists them. */

import { byId, find, make, onClick } from "./dom.js";

/**
 * @typedef {object} Shortcut
 * @property {string[]} keys such as "B" or "Ctrl+Shift+Z". Ctrl is also the Command key. The first is listed.
 * @property {string} label
 * @property {() => unknown} [press] without it, the entry only tells of what another module does
 * @property {() => unknown} [release]
 */

/** @param {Shortcut[]} own */
export function bindKeys(own) {
  const dialog = find("keys-dialog", HTMLDialogElement);
  const shortcuts = [...own, { keys: ["?"], label: "This list", press: () => dialog.showModal() }];
  onClick("show-keys", () => dialog.showModal());
  for (const { keys, label } of shortcuts) {
    byId("keys").append(make("dt", {}, make("kbd", {}, keys[0])), make("dd", {}, label));
  }
  const shortcutOf = (/** @type {KeyboardEvent} */ event) =>
    shortcuts.find(({ keys }) => keys.includes(nameOf(event)));
  addEventListener("keydown", (event) => {
    const press = shortcutOf(event)?.press;
    if (!press || event.defaultPrevented || document.querySelector("dialog[open]") || isTaken(event)) return;
    event.preventDefault();
    press();
  });
  addEventListener("keyup", (event) => shortcutOf(event)?.release?.());
  addEventListener("blur", () => {
    for (const { release } of shortcuts) release?.();
  });
}

/** @param {KeyboardEvent} event */
function nameOf({ key = "", ctrlKey, metaKey, shiftKey, altKey }) {
  const name = key === " " ? "Space" : key.length === 1 ? key.toUpperCase() : key;
  // AltGr, which many keyboards need for brackets, comes as Ctrl with Alt.
  if (ctrlKey && altKey) return name;
  if (ctrlKey || metaKey) return `Ctrl+${shiftKey ? "Shift+" : ""}${name}`;
  return altKey ? `Alt+${name}` : name;
}

/**
 * Tell whether the control that has the focus needs this key itself.
 * @param {KeyboardEvent} event
 */
function isTaken({ target, key, ctrlKey, metaKey }) {
  if (target instanceof HTMLInputElement && target.type === "text") {
    return key !== "Escape" && (target.value !== "" || !(ctrlKey || metaKey) || key === "v");
  }
  if (target instanceof HTMLInputElement) return /^(Arrow|Page| )/.test(key);
  return key === " " && target instanceof HTMLButtonElement && !byId("stage").matches(":hover");
}
