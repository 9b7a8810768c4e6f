// Acceptance-rejection and thinning: each trial under the majorizer, and the growing histogram.

import { figures, key, panel } from "../charts/parts.js";
import { countInBins, greatest, Plot } from "../charts/plot.js";
import { fill, formatNumber, h } from "../shell/dom.js";

/** @import { Pair } from "../charts/plot.js" */
/** @import { View } from "./view.js" */
/** @typedef {{x: number, height: number, target: number, bound: number, accepted: boolean, accepted_so_far: number, bin: number | null}} Trial */
/** @typedef {{range: Pair, function: Pair[], majorizer: Pair[], area: number, acceptance: number, trials: Trial[], bins: Pair[]}} Result */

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
  const size = trials.length > 1500 ? 3 : 6;
  /** @type {(some: Trial[]) => Pair[]} */
  const points = (some) => some.map(({ x, height }) => [x, height]);

  /** @param {number} step */
  function show(step) {
    const soFar = trials.slice(0, step);
    const latest = soFar.at(-1);
    const kept = soFar.filter(({ accepted }) => accepted);
    fill(numbers, figures([
      ["trials", step], ["accepted", kept.length], ["rejected", step - kept.length],
      ["share accepted", kept.length / step], ["expected share", acceptance],
    ]));

    board.axes(range, [0, 1.08 * greatest(majorizer.map(([, y]) => y))]);
    board.area("green", curve).line("ink", curve).line("dashed amber", majorizer);
    board.crosses("red", points(soFar.filter(({ accepted }) => !accepted)), size).dots("green", points(kept), size);

    const heights = countInBins(bins, kept).map((count, i) => count / (bins[i][1] - bins[i][0]) / (isRate ? 1 : kept.length));
    histogram.axes(range, [0, Math.max(1.3 * greatest(ideal.map(([, y]) => y)), 1.05 * greatest(heights) || 0)]);
    histogram.bars("blue", bins, heights).line("ink", ideal).rug("green", kept.map(({ x }) => x));
    if (!latest) return words.opening;

    const { x, height, target, bound, accepted } = latest;
    const colour = accepted ? "green" : "red";
    board.line("thin ink", [[x, 0], [x, bound]]).dots("ink", [[x, height]], 17).dots(colour, [[x, height]], 13);
    board.note(colour, [x, height], accepted ? " accepted " : " rejected ");
    const verdict = accepted ? `accepted as ${words.unit} ${latest.accepted_so_far}` : "rejected";
    const comparison = `${accepted ? "under" : "over"} ${words.symbol}(${words.variable}) = ${formatNumber(target)}`;
    return `Trial ${step}: at ${words.variable} = ${formatNumber(x)} the height ${formatNumber(height)} is ${comparison}, so it is ${verdict}.`;
  }

  const legend = [key("ink", "━", words.name), key("amber", "╍", "majorizer"), key("green", "●", "accepted"), key("red", "✕", "rejected")];
  const element = h(
    "div",
    { class: "rows trials" },
    panel("Trials", legend, board.element),
    panel(words.histogram, [key("blue", "■", "accepted"), key("ink", "━", words.name)], histogram.element),
    h("div", { class: "panel strip" }, numbers),
  );
  const stepOf = (/** @type {number} */ n) => trials.findIndex((trial) => trial.accepted && trial.accepted_so_far === n) + 1 || undefined;
  return { element, last: trials.length, show, unit: words.unit, stepOf };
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
