// What the page is given, and the look of each scenario.

import { pageData } from "../shell/dom.js";

/** @import { Pair } from "../charts/plot.js" */
/** @typedef {[number | null, number | null, string]} Estimate The mean, the half-width, and both as text. */
/**
 * A figure in one scenario.
 * @typedef {object} Cell
 * @property {Estimate} estimate
 * @property {number[]} dots Its value in each replication.
 * @property {boolean} [isFew] Whether some runs leave it undefined.
 * @property {string} [difference]
 * @property {boolean} [isClear] Whether the interval of the difference does not cover 0.
 */
/** @typedef {{from: number, width: number, shares: number[], isLevel: boolean}} Histogram */
/**
 * @typedef {object} Figure
 * @property {string} name
 * @property {string} unit
 * @property {boolean} isShare
 * @property {number | null} exact
 * @property {Cell[]} cells By scenario, as is the next.
 * @property {(Histogram | null)[] | null} histogram
 */
/**
 * @typedef {object} Scenario
 * @property {string} name
 * @property {Record<string, string>} parameters
 * @property {number} runs
 * @property {number} warmup
 * @property {{figure: string, points: Pair[]} | null} curve
 * @property {string | null} verdict
 * @property {string[] | null} goal
 */
/** @typedef {{name: string, unit: string, lines: (Estimate | null)[][]}} Hours */
/**
 * @typedef {object} Results
 * @property {string} title
 * @property {string} description
 * @property {string} timeUnit
 * @property {Scenario[]} scenarios
 * @property {number} hiddenScenarios
 * @property {{aim: string, formulas: string[], refusal: string, best: {name: string, guarantee: string, settled: boolean} | null} | null} choice
 * @property {Figure[]} figures
 * @property {[string, string[]][]} own The model's own figures, each with its parts.
 * @property {{title: string, objects: string[], columns: string[]}[]} tables
 * @property {string[]} compared
 * @property {Hours[]} hours
 * @property {string | null} fewRuns
 * @property {string[]} warnings
 * @property {string[]} failures
 */

/** @type {Results} */
export const results = pageData();

export const figureNamed = new Map(results.figures.map((figure) => [figure.name, figure]));

const STROKES = ["", "dashed", "dotted", "dash-dotted"];
const MARKS = ["━", "╍", "┅", "╌"];

/** How many lines a plot can have before two of them share a colour. */
export const COLOURS = 7;

/**
 * The colours suit colour-blind readers, and each line differs from the next in its stroke too.
 * @param {number} index
 */
export function lookOf(index) {
  const colour = `series-${index % COLOURS}`;
  return { colour, line: `${colour} ${STROKES[index % STROKES.length]}`, mark: MARKS[index % MARKS.length] };
}

/**
 * A name as words, with its unit.
 * @param {string} name
 * @param {string} [unit]
 */
export const label = (name, unit) => name.replaceAll("_", " ").replace(/\.(?=\D)/g, ": ") + (unit ? ` (${unit})` : "");

/**
 * @param {Estimate | null} estimate
 * @returns {number[]} The ends of the interval, or nothing.
 */
export function ends(estimate) {
  const [mean, width] = estimate ?? [];
  return mean == null ? [] : [mean - (width ?? 0), mean + (width ?? 0)];
}

/**
 * The least and the greatest of many numbers.
 * @param {number[]} values
 * @returns {Pair}
 */
export const extent = (values) =>
  values.length ? [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))] : [0, 0];
