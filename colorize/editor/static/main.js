/** Starts the page, and connects its parts. */

import { json } from "./api.js";
import { byId, chooseFiles, find, onClick } from "./dom.js";
import { acceptDrops } from "./dropping.js";
import { Eyedropper } from "./eyedropper.js";
import { showAsFilm } from "./film.js";
import { bindKeys } from "./keys.js";
import { report, say, sentence, withdraw } from "./messages.js";
import { Previews } from "./previews.js";
import { Repairs } from "./repairs.js";
import { isBlank, Session } from "./session.js";
import { Monitor } from "./status.js";
import { Strip } from "./strip.js";
import { ThingsPanel } from "./things-panel.js";
import { Tools } from "./tools.js";
import { Viewer } from "./viewer.js";
import { WholePanel } from "./whole-panel.js";

/** @import { Photo, Setup } from "./types.js" */

const SAVING = { saved: "Saved", saving: "Saving…", failed: "Not saved" };
const TABS = ["things", "whole"];

/** @type {Setup} */
const setup = await json("GET", "setup").catch((error) => {
  document.body.classList.add("empty");
  say("lost", sentence(error), { kind: "failure" });
  throw error;
});
/** @type {Map<string, Session>} the photos that were opened, each with its history */
const sessions = new Map();
/** @type {Session | undefined} */
let session;
const current = () => session;

const viewer = new Viewer();
const strip = new Strip(open);
const things = new ThingsPanel(setup.swatches, current);
const whole = new WholePanel(setup.defaults, current, useAsReference);
const eyedropper = new Eyedropper(current);
const repairs = new Repairs(current);
const previews = new Previews(viewer, (shown, facts) => {
  strip.showPicture(shown.photo.id, viewer.result);
  things.showPictures();
  repairs.refresh();
  whole.showNotices(shown, facts);
  if (facts.prints > 1)
    say("split", `This page holds ${facts.prints} prints.`, { actions: { "Split it": split } });
});
const tools = new Tools(viewer, (tool, gesture) => {
  if (tool !== "heal" && tool !== "unheal") {
    showTab("things");
    return session?.select(tool, gesture);
  }
  const stroke = { along: gesture.points, radius: gesture.radius ?? 0, erase: tool === "unheal" };
  session?.change({ healing: [...(session.state.healing ?? []), stroke] });
  return previews.refresh();
});
tools.onChoose = repairs.refresh;
const monitor = new Monitor(setup.output, { onPhotos: listPhotos, onReturn: () => previews.refresh() });

/** @param {Photo} photo */
function open(photo) {
  session = sessions.get(photo.id) ?? new Session(photo, (changed) => changed === session && show());
  sessions.set(photo.id, session);
  history.replaceState(null, "", `#${photo.id}`);
  byId("name").textContent = photo.name;
  document.title = `${photo.name} – colorize`;
  for (const subject of ["notice", "split", "damage", "failure"]) withdraw(subject);
  strip.mark(photo);
  tools.choose("select");
  previews.open(session).catch(report);
  show();
}

function show() {
  if (!session) return;
  const { edit, thing, saving } = session;
  find("undo", HTMLButtonElement).disabled = !session.canUndo;
  find("redo", HTMLButtonElement).disabled = !session.canRedo;
  byId("saved").textContent = session.canUndo || session.canRedo ? SAVING[saving] : "";
  byId("saved").dataset.state = saving;
  viewer.stage.classList.toggle("busy", session.pending > 0);
  viewer.outline(thing?.outline ?? "", Boolean(edit && isBlank(edit)));
  things.show();
  whole.show();
  previews.refresh();
}

/** @param {string} name */
function showTab(name) {
  for (const tab of TABS) {
    byId(tab).hidden = tab !== name;
    byId(`tab-${tab}`).ariaSelected = String(tab === name);
  }
}

async function listPhotos() {
  await strip.refresh();
  const { photos } = strip;
  document.body.classList.toggle("empty", !photos.length);
  byId("welcome").hidden = photos.length > 0;
  byId("export-all").hidden = byId("share").hidden = photos.length < 2 || setup.film;
  if (!session && photos.length) open(photos.find(({ id }) => `#${id}` === location.hash) ?? photos[0]);
}

/**
 * @param {string} route
 * @param {File} file
 */
async function upload(route, file) {
  // A browser that is refused in the middle of an upload may not show the answer.
  if (file.size > setup.upload_limit) {
    const limit = `${Math.round(setup.upload_limit / 1e6)} MB`;
    throw new Error(`${file.name} is larger than ${limit}. Start colorize edit on its folder instead.`);
  }
  return json("POST", `${route}?name=${encodeURIComponent(file.name)}`, file);
}

/** @param {File[]} files */
async function addPhotos(files) {
  const failures = [];
  let opened = false;
  withdraw("adding");
  for (const [done, file] of files.entries()) {
    monitor.own = { label: "Adding photos", done, total: files.length };
    try {
      const { photos } = await upload("photos", file);
      if (opened) continue;
      await listPhotos();
      if (session?.photo.id !== photos[0].id) open(photos[0]);
      opened = true;
    } catch (error) {
      failures.push(sentence(error));
    }
  }
  monitor.own = null;
  const more = failures.length > 3 ? [`${failures.length - 3} more files were not added.`] : [];
  if (failures.length) say("adding", [...failures.slice(0, 3), ...more].join(" "), { kind: "failure" });
}

async function split() {
  if (!session) return;
  const { photos } = await json("POST", `${session.route}/split`);
  await listPhotos();
  open(photos[0]);
  const prints = photos.length === 1 ? "The print is" : `${photos.length} prints are`;
  say("added", `${prints} now at the end of the strip.`, { kind: "success", seconds: 8 });
}

/** @param {File} file */
async function useAsReference(file) {
  const target = session;
  showTab("whole");
  await upload("references", file).then(({ name }) => target?.change({ references: [name] }), report);
}

/** @param {Photo[]} photos */
async function exportPhotos(photos) {
  try {
    await Promise.all(photos.map(({ id }) => sessions.get(id)?.flush()));
    await monitor.export(photos.map(({ id }) => id));
  } catch (error) {
    report(error);
  }
}

const exportThis = () => session && exportPhotos([session.photo]);

function typeColour() {
  showTab("things");
  byId("colour-name").focus();
}

function deselect() {
  session?.activate(null);
  tools.choose("select");
  viewer.stage.focus();
}

onClick("undo", () => session?.undo());
onClick("redo", () => session?.redo());
onClick("deselect", deselect);
onClick("export", exportThis);
onClick("export-all", () => exportPhotos(strip.photos));
onClick("split", () => split().catch(report));
onClick("retry", () => session && open(session.photo));
for (const id of ["choose", "choose-first"]) onClick(id, async () => addPhotos(await chooseFiles(true)));
for (const tab of TABS) onClick(`tab-${tab}`, () => showTab(tab));
acceptDrops(addPhotos, useAsReference);
addEventListener("beforeunload", (event) => {
  if ([...sessions.values()].some(({ unsaved }) => unsaved)) event.preventDefault();
});
bindKeys([
  { keys: ["V"], label: "Select a thing", press: () => tools.choose("select") },
  { keys: ["A"], label: "Add to it, as Shift+click does", press: () => tools.choose("add") },
  { keys: ["S"], label: "Take away, as Alt+click does", press: () => tools.choose("subtract") },
  { keys: ["B"], label: "Brush", press: () => tools.choose("brush") },
  { keys: ["E"], label: "Eraser", press: () => tools.choose("eraser") },
  { keys: ["H"], label: "Healing brush", press: () => tools.choose("heal") },
  { keys: ["U"], label: "Rub out a repair", press: () => tools.choose("unheal") },
  { keys: ["["], label: "Smaller brush", press: () => tools.resizeBrush(-1) },
  { keys: ["]"], label: "Larger brush", press: () => tools.resizeBrush(1) },
  { keys: [","], label: "Smaller selection", press: () => session?.select("smaller") },
  { keys: ["."], label: "Larger selection", press: () => session?.select("larger") },
  { keys: ["L"], label: "All things like it", press: () => session?.select("alike") },
  { keys: ["T"], label: "Type a colour", press: typeColour },
  { keys: ["I"], label: "Eyedropper", press: () => eyedropper.open() },
  { keys: ["Escape"], label: "Deselect, and go to the photo", press: deselect },
  { keys: ["Arrows"], label: "In the photo, move the pointer" },
  { keys: ["Enter"], label: "In the photo, click" },
  { keys: ["Delete", "Backspace"], label: "Delete the edit", press: () => session?.remove() },
  { keys: ["Ctrl+Z"], label: "Undo", press: () => session?.undo() },
  { keys: ["Ctrl+Shift+Z", "Ctrl+Y"], label: "Redo", press: () => session?.redo() },
  { keys: ["+", "="], label: "Zoom in", press: () => viewer.zoomBy(1.5) },
  { keys: ["-"], label: "Zoom out", press: () => viewer.zoomBy(1 / 1.5) },
  { keys: ["0"], label: "Fit", press: () => viewer.fit() },
  { keys: ["1"], label: "Full size", press: () => viewer.fullSize() },
  {
    keys: ["Space"],
    label: "Hold to pan",
    press: () => tools.holdSpace(true),
    release: () => tools.holdSpace(false),
  },
  { keys: ["C"], label: "Compare", press: () => viewer.toggleComparison() },
  {
    keys: ["O"],
    label: "Hold for the original",
    press: () => viewer.peek(true),
    release: () => viewer.peek(false),
  },
  { keys: ["PageUp", "ArrowLeft"], label: "Previous photo", press: () => strip.move(-1) },
  { keys: ["PageDown", "ArrowRight"], label: "Next photo", press: () => strip.move(1) },
  { keys: ["Ctrl+S"], label: "Export", press: exportThis },
]);

if (setup.film) {
  showAsFilm(current, async (frame) => {
    await listPhotos();
    open(frame);
  });
}
byId("output").textContent = setup.output;
showTab("things");
monitor.poll();
