/** Files that are dropped on the page or pasted into it. */

import { byId } from "./dom.js";

/**
 * @param {(files: File[]) => unknown} addPhotos
 * @param {(file: File) => unknown} useAsReference
 */
export function acceptDrops(addPhotos, useAsReference) {
  const [overlay, reference] = [byId("drop"), byId("drop-reference")];
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    overlay.hidden = false;
    for (const zone of overlay.children) zone.classList.toggle("over", zone === event.target);
  });
  addEventListener("dragleave", (event) => {
    if (!event.relatedTarget) overlay.hidden = true;
  });
  addEventListener("drop", async (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    overlay.hidden = true;
    const items = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry() ?? item.getAsFile());
    const files = (await Promise.all(items.map(filesOf))).flat();
    if (event.target === reference && files.length) useAsReference(files[0]);
    else addPhotos(files);
  });
  addEventListener("paste", (event) => {
    if (event.clipboardData?.files.length) addPhotos([...event.clipboardData.files]);
  });
}

/**
 * Return a dropped file, or those in a dropped folder and its subfolders, without the hidden ones.
 * @param {FileSystemEntry | File | null} item
 * @returns {Promise<File[]>}
 */
async function filesOf(item) {
  if (!item || item.name.startsWith(".")) return [];
  if (item instanceof File) return [item];
  if (item.isFile)
    return [await new Promise((done, fail) => /** @type {FileSystemFileEntry} */ (item).file(done, fail))];
  const reader = /** @type {FileSystemDirectoryEntry} */ (item).createReader();
  /** @type {FileSystemEntry[]} */
  const entries = [];
  for (let count = -1; count < entries.length; ) {
    count = entries.length;
    entries.push(...(await new Promise((done, fail) => reader.readEntries(done, fail))));
  }
  entries.sort((one, other) => one.name.localeCompare(other.name));
  return (await Promise.all(entries.map(filesOf))).flat();
}
