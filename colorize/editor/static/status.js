/** Asks the server what it is doing, shows the progress, and notices when it is gone. */

import { ApiError, coalesced, json, request } from "./api.js";
import { byId, download, make } from "./dom.js";
import { report, say, sentence, withdraw } from "./messages.js";

/** @import { Status, Task } from "./types.js" */

const BUSY_MILLISECONDS = 250;
const IDLE_MILLISECONDS = 600;

export class Monitor {
  /** @type {Task | null} what the page itself is doing */
  own = null;

  #changes = -1;
  #exporting = false;
  #lost = false;
  #timer = 0;
  #output;
  #events;

  /**
   * @param {string} output the folder of the results
   * @param {{onPhotos: () => Promise<void>, onReturn: () => void}} events
   */
  constructor(output, events) {
    this.#output = output;
    this.#events = events;
    // Two tabs may be used, as no save overwrites what the other has saved.
    const tabs = new BroadcastChannel("tabs");
    tabs.onmessage = ({ data }) => {
      if (data === "anyone?") tabs.postMessage("here");
      else
        say(
          "tabs",
          "colorize is open in another tab too. If both change one photo, you choose which to keep.",
        );
    };
    tabs.postMessage("anyone?");
  }

  /** @param {string[]} photos their ids */
  async export(photos) {
    await json("POST", "export", { photos });
    withdraw("export");
    this.#exporting = true;
    await this.poll();
  }

  poll = coalesced(async () => {
    clearTimeout(this.#timer);
    const exporting = this.#exporting;
    let busy = false;
    try {
      /** @type {Status} */
      const status = await json("GET", "status");
      busy = status.tasks.length > 0;
      if (this.#lost) this.#events.onReturn();
      this.#lost = false;
      withdraw("lost");
      this.#show(status);
      if (exporting && !status.export.running) this.#tellOfExport(status.export);
      if (status.changes !== this.#changes) await this.#events.onPhotos();
      this.#changes = status.changes;
    } catch (error) {
      this.#lost = true;
      byId("work").replaceChildren();
      const gone =
        "colorize has stopped. Saved edits are safe: start it again with the same command to go on.";
      say("lost", error instanceof ApiError && error.status ? sentence(error) : gone, { kind: "failure" });
    }
    this.#timer = setTimeout(this.poll, busy ? BUSY_MILLISECONDS : IDLE_MILLISECONDS);
  });

  /** @param {Status} status */
  #show({ tasks, ready, segmenter_problem: problem, export: { running } }) {
    const [work, all] = [byId("work"), this.own ? [this.own, ...tasks] : tasks];
    const labels = JSON.stringify([running, all.map(({ label }) => label)]);
    if (work.dataset.labels !== labels) {
      work.dataset.labels = labels;
      work.replaceChildren(
        ...all.map(({ label }) => make("span", {}, label, make("progress", { ariaLabel: label }))),
      );
      const onclick = () => json("DELETE", "export").catch(report);
      if (running) work.append(make("button", { className: "link", onclick }, "Stop"));
    }
    work.querySelectorAll("progress").forEach((bar, index) => {
      if (all[index].total) bar.value = all[index].done / all[index].total;
      else bar.removeAttribute("value");
    });
    this.#exporting ||= running;
    byId("stage").dataset.ready = ready ?? "";
    if (problem) say("segmenter", `Clicks work, but their outlines are rougher: ${problem}`);
  }

  /** @param {Status["export"]} outcome */
  #tellOfExport({ written, failures }) {
    this.#exporting = false;
    const [one] = written;
    const what = written.length === 1 ? one.name : `${written.length} photos`;
    const done = written.length ? `Exported ${what} to ${this.#output}.` : "";
    if (failures.length) {
      const more =
        failures.length > 1 ? `${failures.length - 1} more failed, and are marked in the strip.` : "";
      return say("export", [done, failures[0], more].join(" "), { kind: "failure" });
    }
    const fetchIt = async () =>
      download(await (await request("GET", `photos/${one.id}/result`)).blob(), one.name);
    /** @type {Record<string, () => unknown>} */
    const actions = written.length === 1 ? { Download: fetchIt } : {};
    say("export", done || "There was nothing new to export.", { kind: "success", actions, seconds: 12 });
  }
}
