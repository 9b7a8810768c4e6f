// Fitted distributions: the ranking, and the histogram and Q-Q plot of the one chosen.

import { key, panel } from "../charts/parts.js";
import { greatest, Plot } from "../charts/plot.js";
import { bindKeys, topBar } from "../shell/chrome.js";
import { h, pageData } from "../shell/dom.js";

/** @import { Pair } from "../charts/plot.js" */
/** @typedef {{distribution: string, aic: number, ks: number, quantiles: Pair[], density: Pair[]}} Fit */

/** @type {{title: string, count: number, range: Pair, bins: Pair[], heights: number[], fits: Fit[]}} */
const { title, count, range, bins, heights, fits } = pageData();
const [histogram, quantiles] = [new Plot("Histogram against the fitted density"), new Plot("Q-Q plot")];
let chosen = 0;

const rows = fits.map(({ distribution, aic, ks }, i) =>
  h(
    "tr",
    { onclick: () => choose(i) },
    h("td", { class: "number" }, i + 1),
    h("td", {}, h("code", {}, distribution)),
    [aic.toFixed(1), (aic - fits[0].aic).toFixed(1), ks.toFixed(4)].map((text) => h("td", { class: "number" }, text)),
  ),
);

/** @param {number} index */
function choose(index) {
  chosen = Math.max(0, Math.min(fits.length - 1, index));
  const fit = fits[chosen];
  rows.forEach((row, i) => row.setAttribute("aria-selected", String(i === chosen)));
  histogram.axes(range, [0, 1.3 * greatest(heights)], { xTitle: title }).bars("blue", bins, heights).line("ink", fit.density);
  const all = fit.quantiles.flat();
  const [low, high] = [Math.min(...all), Math.max(...all)];
  /** @type {Pair} */
  const square = [low - (high - low) / 30, high + (high - low) / 30];
  quantiles.axes(square, square, { xTitle: "quantile of the fitted distribution", yTitle: "observed" });
  quantiles.line("dashed ink", square.map((end) => [end, end])).dots("blue", fit.quantiles, 6);
}

bindKeys(["ArrowUp"], "Show the fit above", () => choose(chosen - 1));
bindKeys(["ArrowDown"], "Show the fit below", () => choose(chosen + 1));
const headings = ["Rank", "Distribution", "AIC", "Behind the best", "K-S distance"].map((text, i) => h("th", { class: i !== 1 && "number" }, text));
const plots = h(
  "div",
  { class: "columns grow" },
  panel("Histogram", [key("blue", "■", "observations"), key("ink", "━", "fitted")], histogram.element),
  panel("Q-Q plot", "a good fit follows the line", quantiles.element),
);
const ranking = panel("Ranking", "click a row to see its plots", h("table", {}, h("thead", {}, h("tr", {}, headings)), h("tbody", {}, rows)));
document.body.className = "fit";
document.body.append(topBar(title, h("span", { class: "grow muted" }, `${count} observations`)), h("main", { class: "rows" }, plots, h("div", {}, ranking)));
new ResizeObserver(() => choose(chosen)).observe(plots);
