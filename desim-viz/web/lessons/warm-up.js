// The warm-up: runs averaged customer by customer, and the estimate with and without their start.

import { figures, key, panel, plusMinus } from "../charts/parts.js";
import { greatest, Plot } from "../charts/plot.js";
import { fill, formatNumber, h } from "../shell/dom.js";

/** @import { Pair } from "../charts/plot.js" */
/** @import { Estimate, View } from "./view.js" */
/** @typedef {{waits: number[], average: number[], mser: number}} Run */

/**
 * @param {{truth: number, customers: number, warmup: number, batch: number, runs: Run[], whole: Estimate[], cut: Estimate[]}} result
 * @returns {View}
 */
export function warmUpView({ truth, customers, warmup, batch, runs, whole, cut }) {
  const [curves, estimates] = [new Plot("The wait of each customer, averaged over the runs"), new Plot("The estimates against the number of runs")];
  const numbers = h("div", { class: "figures" });
  /** @type {(batches: number[]) => Pair[]} */
  const byCustomer = (batches) => batches.map((wait, i) => [Math.min((i + 0.5) * batch, customers), wait]);
  const top = Math.max(2.2 * truth, 1.1 * greatest(runs[runs.length - 1].average));
  const reach = Math.max(0.5 * truth, 1.5 * Math.abs(whole[whole.length - 1].mean - truth));

  /** @param {number} step */
  function show(step) {
    const run = runs[step - 1];
    fill(numbers, figures([
      ["runs", step], ["all customers", plusMinus(whole[step - 1])], [`without the first ${warmup}`, plusMinus(cut[step - 1])],
      ["true mean wait", truth], ["MSER-5 would cut", run?.mser],
    ]));
    curves.axes([0, customers], [0, top], { wholeX: true, xTitle: "customer", yTitle: "wait" });
    curves.line("area muted", [[0, 0], [0, top], [warmup, top], [warmup, 0]]).line("dashed ink", [[0, truth], [customers, truth]]);
    estimates.axes([0, runs.length], [Math.max(0, truth - reach), truth + reach], { wholeX: true, xTitle: "runs", yTitle: "mean wait" }).line("dashed ink", [[0, truth], [runs.length, truth]]);
    if (!run) return `In the long run the mean wait is ${formatNumber(truth)}, but every run starts in the same state. Each step adds a run to the average.`;
    curves.line("thin muted", byCustomer(run.waits)).line("bold blue", byCustomer(run.average));
    curves.line("dashed amber", [[run.mser, 0], [run.mser, top]]).note("amber", [run.mser, top], "MSER-5");
    for (const [colour, all] of /** @type {const} */ ([["red", whole], ["green", cut]])) {
      /** @type {(side: number) => Pair[]} */
      const path = (side) => all.slice(0, step).map(({ mean, half_width }, i) => [i + 1, mean + side * (half_width ?? 0)]);
      estimates.line(`area ${colour}`, [...path(-1), ...path(1).reverse()]).line(colour, path(0));
    }
    if (step === 1) return "One run is too noisy to show where its start stops mattering.";
    /** @type {(estimate: Estimate) => string} */
    const verdict = (estimate) => `${plusMinus(estimate)} ${Math.abs(estimate.mean - truth) <= (estimate.half_width ?? 0) ? "covers" : "misses"}`;
    return `After ${step} runs: with all customers, ${verdict(whole[step - 1])} the truth. Without the first ${warmup}, ${verdict(cut[step - 1])} it.`;
  }

  const element = h(
    "div",
    { class: "rows trials" },
    panel("Waits", [key("muted", "━", "this run"), key("blue", "━", "average of the runs"), key("ink", "╍", "true mean"), key("muted", "▒", "left out")], curves.element),
    panel("Estimates", [key("red", "━", "all customers"), key("green", "━", "after the warm-up"), key("muted", "▒", "95% interval")], estimates.element),
    h("div", { class: "panel strip" }, numbers),
  );
  return { element, last: runs.length, show, unit: "run", stepOf: (n) => (runs[n - 1] ? n : undefined) };
}
