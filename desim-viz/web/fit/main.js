// Fitted distributions: the ranking, and the histogram and Q-Q plot of the one chosen.

import { key, panel } from "../charts/parts.js";
import { greatest, Plot } from "../charts/plot.js";
import { bindKeys } from "../shell/chrome.js";
import { fill, h, pageData } from "../shell/dom.js";
import { showGroups } from "./groups.js";

/** @import { Pair } from "../charts/plot.js" */
/** @import { Group } from "./groups.js" */
/** @typedef {{distribution: string, aic: number, ks: number, quantiles: Pair[], density: Pair[]}} Fit */
/** @typedef {Group & {range: Pair, bins: Pair[], heights: number[], fits: Fit[]}} Sample */

/** @type {{title: string, unit: string | null, notes: string[], groups: Sample[]}} */
const data = pageData();
const [histogram, quantiles] = [new Plot("Histogram against the fitted density"), new Plot("Q-Q plot")];
const rows = h("tbody");
let [sample, chosen] = [data.groups[0], 0];

/** @param {string} title */
const withUnit = (title) => (data.unit ? `${title}, in ${data.unit}` : title);

/** @param {number} index */
function choose(index) {
  const { range, bins, heights, fits } = sample;
  chosen = Math.max(0, Math.min(fits.length - 1, index));
  const row = (/** @type {Fit} */ { distribution, aic, ks }, /** @type {number} */ i) =>
    h(
      "tr",
      { onclick: () => choose(i), "aria-selected": String(i === chosen) },
      h("td", { class: "number" }, i + 1),
      h("td", {}, h("code", {}, distribution)),
      [aic.toFixed(1), (aic - fits[0].aic).toFixed(1), ks.toFixed(4)].map((text) => h("td", { class: "number" }, text)),
    );
  fill(rows, fits.map(row));
  const fit = fits[chosen];
  histogram.axes(range, [0, 1.3 * greatest(heights)], { xTitle: withUnit(data.title) }).bars("blue", bins, heights).line("ink", fit.density);
  const all = fit.quantiles.flat();
  const [low, high] = [Math.min(...all), Math.max(...all)];
  /** @type {Pair} */
  const square = [low - (high - low) / 30, high + (high - low) / 30];
  quantiles.axes(square, square, { xTitle: withUnit("quantile of the fitted distribution"), yTitle: withUnit("observed") });
  quantiles.line("dashed ink", square.map((end) => [end, end])).dots("blue", fit.quantiles, 6);
}

bindKeys(["ArrowUp"], "Show the fit above", () => choose(chosen - 1));
bindKeys(["ArrowDown"], "Show the fit below", () => choose(chosen + 1));
const headings = ["Rank", withUnit("Distribution"), "AIC", "Behind the best", "K-S distance"].map((text, i) => h("th", { class: i !== 1 && "number" }, text));
const plots = h(
  "div",
  { class: "columns grow" },
  panel("Histogram", [key("blue", "■", "observations"), key("ink", "━", "fitted")], histogram.element),
  panel("Q-Q plot", "a good fit follows the line", quantiles.element),
);
const ranking = panel("Ranking", "click a row to see its plots", h("table", {}, h("thead", {}, h("tr", {}, headings)), rows));
showGroups(data, [plots, h("div", {}, ranking)], (group) => {
  const index = group === sample ? chosen : 0;
  sample = group;
  choose(index);
});
