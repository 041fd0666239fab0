/** What a film adds to the page: playing a shot, and taking any of its frames into the strip. */

import { json, request } from "./api.js";
import { byId, find, onClick } from "./dom.js";
import { report } from "./messages.js";

/** @import { Session } from "./session.js" */
/** @import { Photo } from "./types.js" */

/**
 * @param {() => Session | undefined} current
 * @param {(photo: Photo) => Promise<void>} onFrame
 */
export function showAsFilm(current, onFrame) {
  const [dialog, video] = [find("shot-dialog", HTMLDialogElement), find("shot", HTMLVideoElement)];
  const button = find("play", HTMLButtonElement);
  let shot = { start: 0, frames: 1, rate: 1 };

  async function play() {
    const session = current();
    if (!session) return;
    button.disabled = true;
    try {
      await session.flush();
      const answer = await request("POST", `${session.route}/shot`);
      shot = JSON.parse(answer.headers.get("Shot-Facts") ?? "");
      URL.revokeObjectURL(video.src);
      video.src = URL.createObjectURL(await answer.blob());
      dialog.showModal();
    } finally {
      button.disabled = false;
    }
  }

  async function correct() {
    // Half a millisecond more, as a frame's own time may be rounded down.
    const frame = shot.start + Math.min(Math.floor((video.currentTime + 5e-4) * shot.rate), shot.frames - 1);
    dialog.close();
    await onFrame(await json("POST", "frames", { frame }));
  }

  document.body.classList.add("film");
  byId("tab-whole").textContent = "Whole film";
  byId("export").title = "Write the whole film (Ctrl+S)";
  button.hidden = false;
  onClick("play", () => play().catch(report));
  onClick("correct-frame", () => correct().catch(report));
  dialog.addEventListener("close", () => video.pause());
}
