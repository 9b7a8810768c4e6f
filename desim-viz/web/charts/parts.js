// Panels, legends and tables for the pages that show plots.

import { formatNumber, h } from "../shell/dom.js";

/** @import { Child } from "../shell/dom.js" */

/**
 * @param {string} title
 * @param {Child} beside What stands in the header after the title.
 * @param {...Child} content
 */
export function panel(title, beside, ...content) {
  return h("section", { class: "panel" }, h("header", {}, h("h2", {}, title), h("div", { class: "beside" }, beside)), ...content);
}

/**
 * An entry of a legend.
 * @param {string} kind
 * @param {string} symbol
 * @param {string} text
 */
export const key = (kind, symbol, text) => h("span", { class: "key" }, h("b", { class: kind }, symbol), text);

/**
 * A row of large figures.
 * @param {[string, string | number | null | undefined][]} entries
 */
export function figures(entries) {
  return entries.map(([label, value]) =>
    h("div", { class: "figure", "data-figure": label }, h("b", {}, typeof value === "string" ? value : formatNumber(value)), label),
  );
}

/**
 * A table whose first column holds labels, and the others numbers.
 * @param {string[]} headings
 * @param {[string, ...(number | string | null | undefined)[]][]} rows
 */
export function table(headings, rows) {
  const cell = (/** @type {number | string | null | undefined} */ value) =>
    h("td", { class: "number" }, typeof value === "string" ? value : formatNumber(value));
  return h(
    "table",
    {},
    h("thead", {}, h("tr", {}, headings.map((heading, i) => h("th", { class: i > 0 && "number" }, heading)))),
    h("tbody", {}, rows.map(([label, ...values]) => h("tr", { "data-row": label }, h("td", {}, label), values.map(cell)))),
  );
}

/**
 * A mean with the half-width of its interval, if it has one.
 * @param {{mean: number, half_width: number | null} | undefined} estimate
 */
export const plusMinus = (estimate) => estimate && `${formatNumber(estimate.mean, 3)}${estimate.half_width == null ? "" : ` ± ${formatNumber(estimate.half_width, 2)}`}`;
