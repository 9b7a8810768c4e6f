// Two servers compared on independent random numbers, and beside that on common ones.

import { figures, key, panel, plusMinus } from "../charts/parts.js";
import { greatest, Plot } from "../charts/plot.js";
import { fill, formatNumber, h } from "../shell/dom.js";

/** @import { Pair } from "../charts/plot.js" */
/** @import { Estimate, View } from "./view.js" */
/** @typedef {{a: number[], b: number[], differences: number[], estimates: Estimate[]}} Comparison */

/**
 * @param {{truth: number, independent: Comparison, common: Comparison}} result
 * @returns {View}
 */
export function commonNumbersView({ truth, independent, common }) {
  const count = common.a.length;
  const sides = [{ name: "Independent numbers", colour: "amber", ...independent }, { name: "Common numbers", colour: "blue", ...common }].map((side) => ({
    ...side,
    waitPlot: new Plot(`${side.name}: the mean waits at A and at B`),
    differencePlot: new Plot(`${side.name}: the differences`),
  }));
  const numbers = h("div", { class: "figures" });
  // Both sides have the same scales, since their spreads are what is compared.
  const top = 1.08 * greatest(sides.flatMap(({ a, b }) => [...a, ...b]));
  const reach = 1.08 * greatest([truth, ...sides.flatMap(({ differences }) => differences)].map(Math.abs));

  /** @param {number} step */
  function show(step) {
    /** @type {(values: number[]) => Pair[]} */
    const byRun = (values) => values.slice(0, step).map((value, i) => [i + 1, value]);
    for (const { colour, a, b, differences, estimates, waitPlot, differencePlot } of sides) {
      waitPlot.axes([0, count + 1], [0, top], { wholeX: true, yTitle: "mean wait" });
      waitPlot.line("thin ink", byRun(a)).crosses("ink", byRun(a)).line(`thin ${colour}`, byRun(b)).dots(colour, byRun(b));
      differencePlot.axes([0, count + 1], [-reach, reach], { wholeX: true, xTitle: "pair of runs", yTitle: "A − B" });
      const { mean = 0, half_width = 0 } = estimates[step - 1] ?? {};
      const [low, high] = [mean - (half_width ?? 0), mean + (half_width ?? 0)];
      differencePlot.line(`area ${colour}`, [[0, low], [count + 1, low], [count + 1, high], [0, high]]);
      differencePlot.line("dashed ink", [[0, truth], [count + 1, truth]]).dots(colour, byRun(differences));
    }
    const [apart, together] = sides.map(({ estimates }) => estimates[step - 1]);
    const saving = apart?.sd && together?.sd ? (apart.sd / together.sd) ** 2 : null;
    fill(numbers, figures([["pairs", step], ["independent", plusMinus(apart)], ["common", plusMinus(together)], ["true difference", truth], ["ratio of variances", saving && formatNumber(saving, 3)]]));
    if (step === 0) return "How much longer is the wait at A than at B? On the left each server gets its own customers. On the right both get the same ones.";
    if (step < count || !saving) return `Pair ${step}: A − B is ${formatNumber(independent.differences[step - 1], 3)} with different customers, and ${formatNumber(common.differences[step - 1], 3)} with the same ones.`;
    return `A busy run is busy for both servers, so luck cancels in the difference. Independent numbers would need ${formatNumber(Number(saving.toPrecision(2)))} times the runs for as narrow an interval.`;
  }

  const columns = sides.map(({ name, colour, waitPlot, differencePlot }) =>
    h(
      "div",
      { class: "rows" },
      panel(name, [key("ink", "✕", "A"), key(colour, "●", "B")], waitPlot.element),
      panel("Differences", [key(colour, "▒", "95% interval"), key("ink", "╍", "truth")], differencePlot.element),
    ),
  );
  const element = h("div", { class: "rows" }, h("div", { class: "columns grow" }, columns), h("div", { class: "panel strip" }, numbers));
  return { element, last: count, show, unit: "pair", stepOf: (n) => (common.a[n - 1] == null ? undefined : n) };
}
