/** Plain messages above the photo. */

import { ApiError } from "./api.js";
import { byId, icon, make } from "./dom.js";

/** @type {Map<string, HTMLElement>} */
const shown = new Map();

/**
 * Show a message in place of the last one on its subject.
 * @param {string} subject
 * @param {string} text
 * @param {{kind?: "failure" | "success", actions?: Record<string, () => unknown>, seconds?: number}} options
 */
export function say(subject, text, { kind, actions = {}, seconds } = {}) {
  if (!seconds && shown.get(subject)?.querySelector("p")?.textContent === text) return;
  const buttons = Object.entries(actions).map(([label, action]) =>
    make("button", { onclick: () => Promise.resolve(action()).catch(report) }, label),
  );
  const close = make("button", { className: "icon", ariaLabel: "Dismiss" }, icon("close"));
  const message = make("div", { className: `message ${kind ?? ""}` }, make("p", {}, text), ...buttons, close);
  if (kind === "failure") message.role = "alert";
  // It stays on record, so that the same words do not come back.
  close.onclick = () => message.remove();
  withdraw(subject);
  shown.set(subject, message);
  byId("messages").append(message);
  if (seconds) setTimeout(() => message.remove(), 1000 * seconds);
}

/** @param {string} subject */
export function withdraw(subject) {
  shown.get(subject)?.remove();
  shown.delete(subject);
}

/** @param {unknown} error */
export const sentence = (error) => (error instanceof Error ? error.message : String(error));

/**
 * Tell of a failure. A lost server has its own message.
 * @param {unknown} error
 */
export function report(error) {
  if (error instanceof ApiError && !error.status) return;
  say("failure", sentence(error), { kind: "failure", seconds: 20 });
}
