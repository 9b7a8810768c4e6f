// An experiment's results: pick a figure, and see its intervals and how it answers to each parameter.

import { key, panel } from "../charts/parts.js";
import { Plot } from "../charts/plot.js";
import { bindKeys, topBar } from "../shell/chrome.js";
import { fill, formatNumber, h, pageData, svg } from "../shell/dom.js";

/** @import { Pair } from "../charts/plot.js" */
/** @typedef {{mean: number | null, half_width: number | null}} Estimate */
/**
 * @typedef {object} Scenario
 * @property {string} name
 * @property {Record<string, string>} parameters
 * @property {number} warmup
 * @property {Record<string, Estimate>} metrics
 * @property {Record<string, Estimate>} [differences]
 * @property {{figure: string, points: Pair[]}} [warmup_curve]
 */

/** @type {{title: string, description: string, figures: string[], scenarios: Scenario[], warnings: string[], failures: string[]}} */
const { title, description, figures, scenarios, warnings, failures } = pageData();

// Each line differs from the next in more than its colour.
const STYLES = ["blue", "red dashed", "green thin", "amber dashed thin", "ink"];
const MARKS = ["━", "╍", "─", "┄", "━"];

/** @param {Estimate | undefined} estimate */
const text = (estimate) =>
  estimate?.mean == null ? "–" : `${formatNumber(estimate.mean)} ± ${formatNumber(estimate.half_width, 3)}`;

/**
 * @param {Estimate} estimate
 * @returns {number[]} The ends of the interval, or nothing.
 */
const ends = ({ mean, half_width: width }) => (mean == null ? [] : [mean - (width ?? 0), mean + (width ?? 0)]);

/**
 * A range with some room around the values.
 * @param {number[]} values
 * @returns {Pair}
 */
function around(values) {
  const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 0];
  const room = (high - low || Math.abs(high) || 1) * 0.06;
  return [low - room, high + room];
}

/** @param {string} figure */
function intervalTable(figure) {
  const all = scenarios.flatMap(({ metrics }) => ends(metrics[figure]));
  const [low, high] = [Math.min(...all), Math.max(...all)];
  const at = (/** @type {number} */ value) => `${high > low ? (100 * (value - low)) / (high - low) : 50}%`;
  const compares = scenarios.length > 1;
  const rows = scenarios.map(({ name, metrics, differences }) => {
    const [estimate, difference] = [metrics[figure], differences?.[figure]];
    const [from, to] = ends(estimate);
    const bar = estimate.mean != null && [
      svg("line", { x1: at(from), x2: at(to), y1: 11, y2: 11 }),
      ...[from, to].map((end) => svg("line", { x1: at(end), x2: at(end), y1: 5, y2: 17 })),
      svg("line", { class: "point", x1: at(estimate.mean), x2: at(estimate.mean), y1: 11, y2: 11 }),
    ];
    const isClear = Math.abs(difference?.mean ?? 0) > (difference?.half_width ?? Infinity);
    return h(
      "tr",
      {},
      h("td", {}, name || "all runs"),
      h("td", { class: "track blue" }, svg("svg", { "aria-hidden": "true" }, bar)),
      h("td", { class: "number" }, text(estimate)),
      compares && h("td", { class: "number" }, difference && h(isClear ? "b" : "span", {}, text(difference))),
    );
  });
  const scale = h("th", {}, h("span", { style: "float:right" }, formatNumber(high, 3)), formatNumber(low, 3));
  const numbers = ["Mean", ...(compares ? ["Difference from the first"] : [])].map((name) => h("th", { class: "number" }, name));
  return h("table", {}, h("thead", {}, h("tr", {}, h("th", {}, "Scenario"), scale, numbers)), h("tbody", {}, rows));
}

/** The parameters that take several values, all of them numbers. */
const swept = Object.keys(scenarios[0].parameters).filter((name) => {
  const values = scenarios.map(({ parameters }) => parameters[name]);
  return new Set(values).size > 1 && values.every((value) => value && Number.isFinite(Number(value)));
});
const parameterChoice = h("select", { "aria-label": "Parameter", onchange: draw }, swept.map((name) => h("option", {}, name)));
const response = new Plot("Response to the swept parameter");
const legend = h("div", { class: "legend" });

/** @param {string} figure */
function drawResponse(figure) {
  const parameter = swept[parameterChoice.selectedIndex];
  const x = (/** @type {Scenario} */ scenario) => Number(scenario.parameters[parameter]);
  /** @type {Map<string, Scenario[]>} One line for each combination of the other parameters. */
  const lines = new Map();
  for (const scenario of [...scenarios].sort((a, b) => x(a) - x(b))) {
    const others = Object.entries(scenario.parameters).filter(([name]) => name !== parameter);
    const label = others.map((pair) => pair.join("=")).join(", ");
    if (scenario.metrics[figure].mean != null) lines.set(label, [...(lines.get(label) ?? []), scenario]);
  }
  const wholeX = scenarios.map(x).every(Number.isInteger);
  response.axes(around(scenarios.map(x)), around(scenarios.flatMap(({ metrics }) => ends(metrics[figure]))), { wholeX, xTitle: parameter });
  const keys = [...lines].map(([label, members], index) => {
    const style = STYLES[index % STYLES.length];
    const colour = style.split(" ")[0];
    const means = members.map((one) => /** @type {Pair} */ ([x(one), one.metrics[figure].mean]));
    response.line(style, means).dots(colour, means);
    for (const one of members) response.line(colour, ends(one.metrics[figure]).map((end) => [x(one), end]));
    return label !== "" && key(colour, MARKS[index % MARKS.length], label);
  });
  fill(legend, keys);
}

const piloted = scenarios.filter((scenario) => scenario.warmup_curve);
const scenarioChoice = h("select", { "aria-label": "Scenario", onchange: draw }, piloted.map(({ name }) => h("option", {}, name)));
const warmupPlot = new Plot("Warm-up curve");

function drawWarmup() {
  const { warmup, warmup_curve: curve } = piloted[scenarioChoice.selectedIndex];
  if (!curve) return;
  const [low, high] = around([0, ...curve.points.map(([, value]) => value)]);
  const end = Math.max(warmup, curve.points[curve.points.length - 1][0]);
  warmupPlot.axes([0, end], [low, high], { xTitle: "time", yTitle: curve.figure }).line("blue", curve.points);
  warmupPlot.line("red dashed", [[warmup, low], [warmup, high]]);
  warmupPlot.note("red", [warmup, low], `statistics from t = ${formatNumber(warmup)}`);
}

let chosen = 0;
const rows = figures.map((name, index) =>
  h("tr", { onclick: () => choose(index) }, h("td", {}, name), h("td", { class: "number" }, text(scenarios[0].metrics[name]))),
);
const [heading, intervals] = [h("b", { class: "ink" }), h("div", { class: "scrolls" })];

/** @param {number} index */
function choose(index) {
  chosen = Math.max(0, Math.min(figures.length - 1, index));
  rows[chosen]?.scrollIntoView({ block: "nearest" });
  draw();
}

function draw() {
  rows.forEach((row, index) => row.setAttribute("aria-selected", String(index === chosen)));
  if (figures.length > 0) {
    fill(heading, figures[chosen]);
    fill(intervals, intervalTable(figures[chosen]));
    if (swept.length > 0) drawResponse(figures[chosen]);
  }
  if (piloted.length > 0) drawWarmup();
}

bindKeys(["ArrowUp"], "Show the figure above", () => choose(chosen - 1));
bindKeys(["ArrowDown"], "Show the figure below", () => choose(chosen + 1));

const headings = h("tr", {}, h("th", {}, "Figure"), h("th", { class: "number" }, scenarios[0].name || "Mean"));
const list = panel("Figures", "click one to see its plots", h("div", { class: "scrolls" }, h("table", {}, h("thead", {}, headings), h("tbody", {}, rows))));
const byScenario = panel("Intervals", heading, intervals);
list.classList.add("list");
byScenario.classList.add("intervals");
const plots = h(
  "div",
  { class: "columns grow" },
  swept.length > 0 && panel("Response", swept.length > 1 ? parameterChoice : "", legend, response.element),
  piloted.length > 0 && panel("Warm-up", piloted.length > 1 ? scenarioChoice : "the mean of ten pilot runs", warmupPlot.element),
);
const remarks = [...failures.map((line) => h("p", { class: "failure" }, `Error: ${line}`)), ...warnings.map((line) => h("p", {}, `Warning: ${line}`))];
document.body.className = "report";
document.body.append(
  topBar(title, h("span", { class: "grow muted" }, description)),
  h("main", {}, remarks.length > 0 && h("div", { class: "remarks" }, remarks), h("div", { class: "columns grow" }, list, h("div", { class: "rows" }, byScenario, plots))),
);
new ResizeObserver(draw).observe(plots);
