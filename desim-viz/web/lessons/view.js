// What the page of a lesson and its view know of each other. It holds only types.

/** @import { Pair } from "../charts/plot.js" */

/**
 * A lesson's picture of one run.
 * @typedef {object} View
 * @property {HTMLElement} element
 * @property {number} last The number of the last step.
 * @property {(step: number) => string} show Draws a step, and returns the sentence that explains it.
 * @property {string} unit What the student can jump to the nth of.
 * @property {(n: number) => number | undefined} stepOf The step of the nth, if there is one.
 */

/**
 * What a view can ask of the page.
 * @typedef {object} Host
 * @property {() => void} redraw
 * @property {(step: number) => void} jump
 * @property {() => void} openViewer
 */

/**
 * @typedef {object} Chart
 * @property {string} text
 * @property {Pair} range
 * @property {Pair[]} cdf
 * @property {Pair[]} density
 * @property {boolean} spikes
 * @property {number} peak
 * @property {Pair[]} bins
 */

/** @typedef {{mean: number, half_width: number | null, sd: number | null}} Estimate One value has no interval. */

export {};
