/**
 * What the page and its server exchange.
 *
 * @typedef {[number, number]} Point x and y, as fractions of the photo's width and height
 * @typedef {[number, number, number, number]} Box left, top, right and bottom, as fractions
 * @typedef {Record<string, unknown>} Settings
 *
 * @typedef {object} Edit as in an edits file. One with neither colour nor lightness is only a selection.
 * @property {Point[]} [at]
 * @property {Point[]} [not_at]
 * @property {boolean} [alike]
 * @property {string} [mask]
 * @property {string} [colour]
 * @property {number} [strength]
 * @property {number} [lightness]
 *
 * @typedef {{along: Point[], radius: number, erase?: boolean}} Stroke of the healing brush
 *
 * @typedef {object} EditsFile
 * @property {number} version
 * @property {Edit[]} edits
 * @property {Stroke[]} [healing]
 * @property {Settings} [settings]
 * @property {string[]} [references]
 *
 * @typedef {object} Stored
 * @property {EditsFile} file
 * @property {string} revision changes with the file's contents
 * @property {string | null} problem why the file on disk could not be read
 *
 * @typedef {object} Thing what the server says of a selection
 * @property {Edit} edit
 * @property {string} outline an SVG path, in ten-thousandths of the photo
 * @property {string[]} likely its likely colours
 * @property {number} luminance its median, from 0 to 255
 * @property {number | null} same_as the edit that has this very selection already
 *
 * @typedef {object} Facts what comes with each preview
 * @property {number} width
 * @property {number} height
 * @property {number} prints
 * @property {{text: string, changes: Settings}[]} notices
 *
 * @typedef {object} Photo
 * @property {string} id
 * @property {string} name
 * @property {"new" | "edited" | "exported" | "failed"} state
 *
 * @typedef {object} Setup
 * @property {string} output
 * @property {boolean} film the photos are frames of one film
 * @property {Settings} defaults
 * @property {Record<string, Record<string, string>>} swatches
 * @property {number} upload_limit in bytes
 *
 * @typedef {{label: string, done: number, total: number}} Task
 *
 * @typedef {object} Status
 * @property {Task[]} tasks
 * @property {number} changes rises when the list of photos changes
 * @property {string | null} ready the photo whose clicks use the segmenter
 * @property {string | null} segmenter_problem
 * @property {{running: boolean, written: Photo[], failures: string[]}} export
 */

export {};
