// Confidence intervals, one after another, against the true mean.

import { figures, key, panel, plusMinus } from "../charts/parts.js";
import { greatest, Plot } from "../charts/plot.js";
import { counted, fill, formatNumber, h } from "../shell/dom.js";

/** @import { Pair } from "../charts/plot.js" */
/** @import { View } from "./view.js" */
/** @typedef {{runs: number[], mean: number, half_width: number, covers: boolean}} Interval */

/**
 * @param {{truth: number, confidence: number, by_customer: boolean, intervals: Interval[]}} result
 * @returns {View}
 */
export function coverageView({ truth, confidence, by_customer, intervals }) {
  const [ladder, latestPlot, shares] = ["Each interval against the true mean", "The runs of this interval", "The share that cover"].map((label) => new Plot(label));
  const numbers = h("div", { class: "figures" });
  const level = `${formatNumber(100 * confidence)}%`;
  /** @type {(values: number[]) => Pair} A range about the truth that holds the values. */
  const around = (values) => {
    const reach = 1.05 * greatest(values.map((value) => Math.abs(value - truth)));
    return [truth - reach, truth + reach];
  };
  const ends = intervals.flatMap(({ mean, half_width }) => [mean - half_width, mean + half_width]);
  const [range, runRange] = [around(ends), around([...ends, ...intervals.flatMap(({ runs }) => runs)])];
  let covering = 0;
  const covered = intervals.map(({ covers }) => (covering += Number(covers)));

  /** @param {number} step */
  function show(step) {
    const latest = intervals[step - 1];
    const count = covered[step - 1] ?? 0;
    fill(numbers, figures([["intervals", step], ["cover", count], ["miss", step - count], ["share that cover", count / step], ["promised", confidence], ["true mean wait", truth]]));
    ladder.axes([0, intervals.length + 1], range, { wholeX: true, yTitle: "mean wait" });
    intervals.slice(0, step).forEach(({ mean, half_width, covers }, i) => {
      ladder.line(covers ? "blue" : "bold red", [[i + 1, mean - half_width], [i + 1, mean + half_width]]);
      if (covers) ladder.dots("blue", [[i + 1, mean]], 5);
      else ladder.crosses("red", [[i + 1, mean]], 9);
    });
    ladder.line("dashed ink", [[0, truth], [intervals.length + 1, truth]]);
    shares.axes([0, intervals.length], [0, 1], { wholeX: true, xTitle: "intervals" }).line("dashed ink", [[0, confidence], [intervals.length, confidence]]);
    shares.line("blue", covered.slice(0, step).map((sum, i) => [i + 1, sum / (i + 1)]));
    latestPlot.axes(runRange, [0, 1], { hideY: true, xTitle: "mean wait" }).line("dashed ink", [[truth, 0], [truth, 1]]);
    if (!latest) return `This queue's true mean wait is ${formatNumber(truth)}. Each step makes ${intervals[0].runs.length} runs, and from them a ${level} interval. How many will cover the truth?`;
    const { runs, mean, half_width, covers } = latest;
    const colour = covers ? "blue" : "red";
    latestPlot.dots("muted", runs.map((run) => [run, 0.7]), 9).line(`bold ${colour}`, [[mean - half_width, 0.3], [mean + half_width, 0.3]]).dots(colour, [[mean, 0.3]], 11);
    if (step < intervals.length) return `Interval ${step} is ${plusMinus(latest)}, which ${covers ? "covers" : "misses"} the true mean ${formatNumber(truth)}.`;
    // Chance alone keeps the count within about two standard deviations of the binomial's mean.
    const isShort = count < step * confidence - 2 * Math.sqrt(step * confidence * (1 - confidence));
    const cause = by_customer ? "One customer's wait is much like the next one's, so they are not independent observations." : "Short runs are biased by their start, and their means are skewed.";
    return `${count} of ${counted(step, "interval")} ${count === 1 ? "covers" : "cover"} the truth, where ${level} were promised. ${isShort ? cause : "No interval can tell whether it is one of those that miss."}`;
  }

  const element = h(
    "div",
    { class: "rows trials" },
    panel("Intervals", [key("blue", "●", "covers"), key("red", "✕", "misses"), key("ink", "╍", "true mean")], ladder.element),
    h("div", { class: "columns grow" }, panel("This interval", key("muted", "●", "a run's mean"), latestPlot.element), panel("Share that cover", key("ink", "╍", "promised"), shares.element)),
    h("div", { class: "panel strip" }, numbers),
  );
  return { element, last: intervals.length, show, unit: "interval", stepOf: (n) => (intervals[n - 1] ? n : undefined) };
}
