// The top of the report: the answer, the model's own measures, and its resources.

import { panel } from "../charts/parts.js";
import { counted, fill, formatNumber, h } from "../shell/dom.js";
import { extent, figureNamed, label, results } from "./data.js";
import { histogramPlot, hoursPlot, scenarioKeys } from "./plots.js";

/** @import { Child } from "../shell/dom.js" */
/** @import { Figure } from "./data.js" */

const { scenarios, choice } = results;
const MAX_ROWS = 200;
const MAX_HISTOGRAMS = 3;

/**
 * A share in percent, with the digits that its text has.
 * @param {string} text Such as `0.250` or `4.1e-6`.
 */
function inPercent(text) {
  const [digits, exponent] = text.split("e");
  if (exponent) return `${digits}e${Number(exponent) + 2}`;
  return (100 * Number(digits)).toFixed(Math.max(0, (digits.split(".")[1]?.length ?? 0) - 2));
}

/**
 * An estimate, with its interval in lighter type. A share is given in percent.
 * @param {Figure | undefined} figure
 * @param {number} scenario
 * @returns {Child}
 */
function estimate(figure, scenario) {
  const cell = figure?.cells[scenario];
  if (!figure || !cell) return "";
  if (cell.estimate[0] == null) return "–";
  const [mean, width] = cell.estimate[2].split(" ± ").map((text) => (figure.isShare ? inPercent(text) : text));
  return [cell.isFew && "† ", figure.isShare ? `${mean}%` : mean, width && h("small", {}, ` ± ${width}`)];
}

/** @param {string[]} headings @param {Child[][]} rows Each begins with its name. */
function table(headings, rows) {
  const head = h("tr", {}, headings.map((text, index) => h("th", { scope: "col", class: index > 0 && "number" }, text)));
  const row = (/** @type {Child[]} */ [name, ...cells]) =>
    h("tr", {}, h("th", { scope: "row" }, name), cells.map((cell) => h("td", { class: "number" }, cell)));
  const more = rows.length > MAX_ROWS && h("p", { class: "note" }, `${counted(rows.length - MAX_ROWS, "more is", "more are")} among the figures below.`);
  return h("div", { class: "scrolls", tabindex: 0 }, h("table", {}, h("thead", {}, head), h("tbody", {}, rows.slice(0, MAX_ROWS).map(row))), more);
}

function answer() {
  if (!choice) return null;
  const { best } = choice;
  const heading = best ? `${best.settled ? "Best" : "Best so far"}: ${best.name}` : "No scenario was picked";
  return h("section", { class: `answer ${best?.settled ? "" : "doubtful"}` }, h("h2", {}, heading), h("p", {}, best?.guarantee ?? choice.refusal));
}

function comparison() {
  const figures = results.compared.filter((name) => !choice?.formulas.includes(name)).flatMap((name) => figureNamed.get(name) ?? []);
  const ofChoice = choice ? [...choice.formulas.map((name) => label(name, figureNamed.get(name)?.unit)), "runs", "verdict"] : [];
  const rows = scenarios.map(({ name, goal, runs, verdict }, index) => [
    name,
    ...(choice?.formulas ?? []).map((formula, i) => (figureNamed.has(formula) ? estimate(figureNamed.get(formula), index) : goal?.[i])),
    ...(choice ? [runs, verdict] : []),
    ...figures.map((figure) => h(figure.cells[index].isClear && !choice ? "b" : "span", {}, estimate(figure, index))),
  ]);
  const hidden = results.hiddenScenarios > 0 ? `${counted(results.hiddenScenarios, "more is", "more are")} not shown. ` : "";
  const beside = hidden + (choice ? "" : "Bold differs clearly from the first scenario.");
  return panel("Scenarios", beside, table(["Scenario", ...ofChoice, ...figures.map(({ name, unit }) => label(name, unit))], rows));
}

/**
 * A measure in large type, with a bar for each of its parts.
 * @param {[string, string[]]} measure
 * @param {number} scenario
 */
function card([name, partNames], scenario) {
  const figure = figureNamed.get(name);
  // The hours have a plot of their own.
  const parts = partNames.filter((part) => !/\d\d:00/.test(part.slice(name.length))).flatMap((part) => figureNamed.get(part) ?? []);
  const size = (/** @type {Figure} */ part) => Math.abs(part.cells[scenario].estimate[0] ?? 0);
  const largest = (/** @type {Figure} */ part) => extent(parts.filter((other) => other.isShare === part.isShare).map(size))[1] || 1;
  const row = (/** @type {Figure} */ part) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, label(part.name.slice(name.length + 1).replace(/(^|\.)is_/, "$1"))),
      h("td", { class: "bar" }, h("div", { style: `width:${(100 * size(part)) / largest(part)}%` })),
      h("td", { class: "number" }, estimate(part, scenario)),
    );
  return (
    figure &&
    h(
      "section",
      { class: "panel card" },
      h("h2", {}, label(name)),
      h("p", { class: "large" }, estimate(figure, scenario), figure.unit && h("small", {}, ` ${figure.unit}`)),
      parts.length > 0 && h("div", { class: "scrolls", tabindex: 0 }, h("table", {}, h("tbody", {}, parts.map(row)))),
    )
  );
}

/** @param {number} scenario */
function ofScenario(scenario) {
  const tables = results.tables.map(({ title, objects, columns }) => {
    const unit = (/** @type {string} */ column) => objects.map((object) => figureNamed.get(`${object}.${column}`)?.unit).find(Boolean);
    const cell = (/** @type {Figure | undefined} */ figure) =>
      h("span", {}, estimate(figure, scenario), figure?.exact != null && h("small", { class: "exact" }, `exact ${figure.isShare ? `${formatNumber(100 * figure.exact)}%` : formatNumber(figure.exact)}`));
    const rows = objects.map((object) => [object, ...columns.map((column) => cell(figureNamed.get(`${object}.${column}`)))]);
    return h("section", { class: "panel" }, table([title, ...columns.map((column) => label(column, unit(column)))], rows));
  });
  const histograms = results.figures.flatMap((figure) => {
    const bars = figure.histogram?.[scenario];
    return bars && bars.shares.length > 2 ? [() => panel(label(figure.name), "histogram", histogramPlot(figure, bars))] : [];
  });
  return [
    results.own.length > 0 && h("div", { class: "cards" }, results.own.map((measure) => card(measure, scenario))),
    ...tables,
    histograms.length > 0 && h("div", { class: "plots" }, histograms.slice(0, MAX_HISTOGRAMS).map((make) => make())),
  ];
}

export function summary() {
  const body = h("div", { class: "stack" }, ofScenario(0));
  const picker = h("select", { "aria-label": "Scenario in detail" }, scenarios.map(({ name }) => h("option", {}, name)));
  picker.addEventListener("change", () => fill(body, ofScenario(picker.selectedIndex)));
  const hours = results.hours.map((one) => panel(label(one.name, one.unit), "", hoursPlot(one)));
  const remarks = [
    ...results.failures.map((line) => h("p", { class: "failure" }, `Error: ${line}`)),
    ...results.warnings.map((line) => h("p", {}, `Warning: ${line}`)),
  ];
  const caution = `${remarks.length === 1 ? "One reason" : `${remarks.length} reasons`} to read these figures with care`;
  return [
    answer(),
    remarks.length > 0 && h("details", { class: "remarks", open: remarks.length <= 4 || results.failures.length > 0 }, h("summary", {}, caution), remarks),
    ...(scenarios.length > 1 ? [comparison(), h("h2", { class: "part" }, "In the scenario ", picker)] : []),
    body,
    results.fewRuns && h("p", { class: "note" }, `† ${results.fewRuns}`),
    ...(hours.length > 0
      ? [
          h("h2", { class: "part" }, "By the hour", h("small", {}, " The band is the confidence interval of the mean.")),
          scenarioKeys(),
          h("div", { class: "plots" }, hours),
        ]
      : []),
  ];
}
