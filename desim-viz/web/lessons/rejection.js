// Acceptance-rejection and thinning: each trial under the majorizer, and the growing histogram.

import { figures, key, panel } from "../charts/parts.js";
import { countInBins, greatest, Plot } from "../charts/plot.js";
import { fill, formatNumber, h } from "../shell/dom.js";

/** @import { Pair } from "../charts/plot.js" */
/** @import { View } from "./view.js" */
/** @typedef {{x: number, height: number, target: number, bound: number, accepted: boolean, accepted_so_far: number, bin: number | null}} Trial */
/** @typedef {{range: Pair, function: Pair[], majorizer: Pair[], area: number, acceptance: number, trials: Trial[], bins: Pair[]}} Result */

const TRIALS_IN_SIGHT = 400;

/**
 * The part of a line between two values of x.
 * @param {Pair[]} line
 * @param {number} from
 * @param {number} to
 * @returns {Pair[]}
 */
function within(line, from, to) {
  /** @type {(x: number) => Pair[]} */
  const crossing = (x) => {
    const after = line.findIndex(([own]) => own > x);
    if (after < 1) return [];
    const [[x0, y0], [x1, y1]] = [line[after - 1], line[after]];
    return [[x, y0 + ((y1 - y0) * (x - x0)) / (x1 - x0)]];
  };
  return [...crossing(from), ...line.filter(([x]) => from <= x && x <= to), ...crossing(to)];
}

/**
 * @param {Result} result
 * @param {{variable: string, symbol: string, name: string, unit: string, histogram: string, opening: string}} words
 * @param {boolean} isRate Whether the function is a rate, and not a density to be scaled to the sample.
 * @returns {View}
 */
function trialsView({ range, function: curve, majorizer, area, acceptance, trials, bins }, words, isRate) {
  const [board, histogram] = [new Plot("Trials under the majorizer"), new Plot(words.histogram)];
  const numbers = h("div", { class: "figures" });
  const ideal = curve.map(([x, y]) => /** @type {Pair} */ ([x, isRate ? y : y / area]));
  /** A trial of acceptance-rejection takes two steps: one draws x, and the next the height. */
  const stepsPerTrial = isRate ? 1 : 2;
  const width = range[1] - range[0];
  /** Where there are too many arrivals to tell apart, the board shows a moving stretch of time. */
  const stretch = isRate && trials.length > 2 * TRIALS_IN_SIGHT ? (width * TRIALS_IN_SIGHT) / trials.length : width;
  const size = stretch === width && trials.length > 1500 ? 3 : 6;
  /** @type {(some: Trial[]) => Pair[]} */
  const points = (some) => some.map(({ x, height }) => [x, height]);

  /** @param {number} step */
  function show(step) {
    const soFar = trials.slice(0, Math.floor(step / stepsPerTrial));
    const awaitsHeight = step % stepsPerTrial > 0;
    const latest = awaitsHeight ? trials[soFar.length] : soFar.at(-1);
    const kept = soFar.filter(({ accepted }) => accepted);
    fill(numbers, figures([
      ["trials", soFar.length], ["accepted", kept.length], ["rejected", soFar.length - kept.length],
      ["share accepted", kept.length / soFar.length], ["expected share", acceptance],
    ]));

    // The stretch moves on by halves, so that the points do not slide at every step.
    const halves = Math.max(0, Math.floor((2 * ((latest?.x ?? range[0]) - range[0])) / stretch) - 1);
    const from = Math.min(range[0] + (halves * stretch) / 2, range[1] - stretch);
    const inSight = soFar.filter(({ x }) => x >= from);
    const [shownCurve, shownMajorizer] = [curve, majorizer].map((line) => within(line, from, from + stretch));
    // The function's graph is too coarse for a short stretch, but each trial knows its value.
    if (stretch < width) {
      shownCurve.push(...trials.filter(({ x }) => from < x && x < from + stretch).map(({ x, target }) => /** @type {Pair} */ ([x, target])));
      shownCurve.sort((a, b) => a[0] - b[0]);
    }
    board.axes([from, from + stretch], [0, 1.08 * greatest(majorizer.map(([, y]) => y))]);
    board.area("green", shownCurve).line("ink", shownCurve).line("dashed amber", shownMajorizer);
    board.crosses("red", points(inSight.filter(({ accepted }) => !accepted)), size).dots("green", points(inSight.filter(({ accepted }) => accepted)), size);

    const heights = countInBins(bins, kept).map((count, i) => count / (bins[i][1] - bins[i][0]) / (isRate ? 1 : kept.length));
    const top = Math.max(1.3 * greatest(ideal.map(([, y]) => y)), 1.05 * greatest(heights) || 0);
    histogram.axes(range, [0, top]);
    histogram.bars("blue", bins, heights).line("ink", ideal);
    if (stretch === width) histogram.rug("green", kept.map(({ x }) => x));
    else histogram.bars("amber", [[from, from + stretch]], [top]);
    if (!latest) return words.opening;

    const { x, height, target, bound, accepted } = latest;
    if (awaitsHeight) {
      board.line("bold blue", [[x, 0], [x, bound]]).note("blue", [x, 0], `x = ${formatNumber(x)}`);
      return `Trial ${soFar.length + 1}: x = ${formatNumber(x)} is drawn under the majorizer. Next comes a height between 0 and ${formatNumber(bound)}, with a chance of ${formatNumber(target / bound, 2)} to be under f(x).`;
    }
    const colour = accepted ? "green" : "red";
    board.line("thin ink", [[x, 0], [x, bound]]).dots("ink", [[x, height]], 17).dots(colour, [[x, height]], 13);
    board.note(colour, [x, height], accepted ? " accepted " : " rejected ");
    const verdict = accepted ? `accepted as ${words.unit} ${latest.accepted_so_far}` : "rejected";
    const comparison = `${accepted ? "under" : "over"} ${words.symbol}(${words.variable}) = ${formatNumber(target)}`;
    return `Trial ${soFar.length}: at ${words.variable} = ${formatNumber(x)} the height ${formatNumber(height)} is ${comparison}, so it is ${verdict}.`;
  }

  const legend = [key("ink", "━", words.name), key("amber", "╍", "majorizer"), key("green", "●", "accepted"), key("red", "✕", "rejected")];
  const element = h(
    "div",
    { class: "rows trials" },
    panel("Trials", legend, board.element),
    panel(words.histogram, [stretch < width && key("amber", "▮", "the stretch above"), key("blue", "■", "accepted"), key("ink", "━", words.name)], histogram.element),
    h("div", { class: "panel strip" }, numbers),
  );
  const stepOf = (/** @type {number} */ n) => stepsPerTrial * (trials.findIndex((trial) => trial.accepted && trial.accepted_so_far === n) + 1) || undefined;
  return { element, last: stepsPerTrial * trials.length, show, unit: words.unit, stepOf };
}

/** @param {Result} result */
export function acceptRejectView(result) {
  const opening = "Each trial throws a point under the majorizer, and accepts its x if the point is under the density too.";
  return trialsView(result, { variable: "x", symbol: "f", name: "density", unit: "variate", histogram: "Histogram", opening }, false);
}

/** @param {Result} result */
export function thinningView(result) {
  const opening = "Candidates come at the majorizer's rate. Each gets a random height, and is kept if that is under the intensity.";
  const histogram = "Arrivals in a unit of time";
  return trialsView(result, { variable: "t", symbol: "λ", name: "intensity", unit: "arrival", histogram, opening }, true);
}
