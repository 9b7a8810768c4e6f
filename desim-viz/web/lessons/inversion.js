// Inversion: the cdf with its inversion lines, the histogram, and the empirical cdf.

import { figures, key, panel } from "../charts/parts.js";
import { countInBins, Plot } from "../charts/plot.js";
import { fill, formatNumber, h } from "../shell/dom.js";

/** @import { Pair } from "../charts/plot.js" */
/** @import { Chart, Host, View } from "./view.js" */
/** @typedef {{u: number, x: number, bin: number | null, mean: number, sd: number | null}} Variate */

/** Which plots are switched on. It outlasts a change of settings. */
const shown = [true, true, true];
/** Earlier inversion lines fade into a smear beyond this many. */
const TRAIL = 40;

/**
 * @param {{chart: Chart, mean: number | null, sd: number | null, variates: Variate[]}} result
 * @param {Host} host
 * @returns {View}
 */
export function inversionView({ chart, mean, sd, variates }, host) {
  const names = ["Inversion", "Histogram", "Empirical cdf"];
  const [across, histogram, empirical] = names.map((name) => new Plot(name));
  const panels = [
    panel(names[0], chart.text, across.element),
    panel(names[1], [key("blue", "■", "variates"), key("ink", chart.spikes ? "●" : "━", chart.spikes ? "probability" : "density")], histogram.element),
    panel(names[2], [key("blue", "━", "variates"), key("ink", "━", "cdf")], empirical.element),
  ];
  const switches = names.map((name, i) => {
    const toggle = () => {
      shown[i] = !shown[i];
      host.redraw();
    };
    return h("label", {}, h("input", { type: "checkbox", checked: shown[i], onchange: toggle }), name);
  });
  const numbers = h("div", { class: "figures" });
  const [from, to] = chart.range;
  const wholeX = chart.spikes && chart.density.every(([x]) => Number.isInteger(x));

  /** @param {number} step */
  function show(step) {
    panels.forEach((element, i) => (element.hidden = !shown[i]));
    const soFar = variates.slice(0, step);
    const latest = soFar.at(-1);
    const xs = soFar.map(({ x }) => x).sort((a, b) => a - b);
    fill(numbers, figures([["variates", step], ["sample mean", latest?.mean], ["true mean", mean], ["sample sd", latest?.sd], ["true sd", sd]]));

    across.axes(chart.range, [0, 1], { wholeX, xTitle: "variate x", yTitle: "uniform u = F(x)" });
    for (const { u, x } of soFar.slice(-TRAIL)) across.line("faint blue", [[from, u], [x, u], [x, 0]]);
    across.line("ink", chart.cdf).rug("blue", xs);
    if (latest) across.inversion("red", latest);

    const heights = countInBins(chart.bins, soFar).map(
      (count, i) => count / step / (chart.spikes ? 1 : chart.bins[i][1] - chart.bins[i][0]),
    );
    const top = Math.max(1.4 * chart.peak, 1.05 * Math.max(...heights) || 0);
    histogram.axes(chart.range, [0, top], { wholeX }).bars("blue", chart.bins, heights);
    if (chart.spikes) histogram.dots("ink", chart.density);
    else histogram.line("ink", chart.density);

    const stairs = xs.flatMap((x, i) => /** @type {Pair[]} */ ([[x, i / step], [x, (i + 1) / step]]));
    empirical.axes(chart.range, [0, 1], { wholeX }).line("ink", chart.cdf);
    if (!latest) return "Each step takes a uniform number u, goes across to the cdf, and down to the variate x.";
    empirical.line("blue", [[Math.min(from, xs[0]), 0], ...stairs, [Math.max(to, xs[step - 1]), 1]]);
    const beyond = latest.x < from || latest.x > to ? ", beyond the edge of the plot" : "";
    return `Variate ${step}: the cdf first reaches u = ${formatNumber(latest.u)} at x = ${formatNumber(latest.x)}${beyond}.`;
  }

  const element = h(
    "div",
    { class: "rows" },
    h("div", { class: "columns grow inversion" }, panels[0], h("div", { class: "rows" }, panels[1], panels[2])),
    h("div", { class: "panel strip" }, numbers, h("div", { class: "switches" }, switches)),
  );
  return { element, last: variates.length, show, unit: "variate", stepOf: (n) => (variates[n - 1] ? n : undefined) };
}
