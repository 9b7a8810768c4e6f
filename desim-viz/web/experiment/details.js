// The lower part of the report: pick a figure, and see its replications, its histogram and its response.

import { panel } from "../charts/parts.js";
import { bindKeys } from "../shell/chrome.js";
import { fill, formatNumber, h, svg } from "../shell/dom.js";
import { ends, extent, results } from "./data.js";
import { histogramPlot, responsePlot, warmupPlot } from "./plots.js";

/** @import { Figure } from "./data.js" */

const { scenarios, choice } = results;
const MAX_LISTED = 400;

/** @param {Figure} figure */
function intervalTable({ cells, exact }) {
  const [low, high] = extent([...cells.flatMap(({ estimate, dots }) => [...ends(estimate), ...dots]), ...(exact == null ? [] : [exact])]);
  const at = (/** @type {number} */ value) => `${high > low ? (100 * (value - low)) / (high - low) : 50}%`;
  const compares = scenarios.length > 1;
  const rows = cells.map(({ estimate, dots, difference, isClear }, index) => {
    const [[from, to], [mean]] = [ends(estimate), estimate];
    const marks = mean != null && [
      // Spreading the dots upwards keeps equal values from hiding each other.
      ...dots.map((value, run) => svg("circle", { class: "run", cx: at(value), cy: 4 + ((run * 0.618) % 1) * 13, r: 2.3 })),
      svg("line", { x1: at(from), x2: at(to), y1: 27, y2: 27 }),
      ...[from, to].map((end) => svg("line", { x1: at(end), x2: at(end), y1: 22, y2: 32 })),
      svg("line", { class: "point", x1: at(mean), x2: at(mean), y1: 27, y2: 27 }),
      exact != null && svg("line", { class: "exact", x1: at(exact), x2: at(exact), y1: 0, y2: 34 }),
    ];
    return h(
      "tr",
      {},
      h("th", { scope: "row" }, scenarios[index].name || "all runs"),
      h("td", { class: "track" }, svg("svg", { "aria-hidden": "true" }, marks)),
      h("td", { class: "number" }, estimate[2]),
      compares && h("td", { class: "number" }, difference && h(isClear ? "b" : "span", {}, difference)),
    );
  });
  const scale = h("th", {}, h("span", { class: "upper" }, formatNumber(high, 3)), formatNumber(low, 3));
  const numbers = ["Mean", ...(compares ? [`Difference from the ${choice?.best ? "best" : "first"}`] : [])];
  const head = h("tr", {}, h("th", {}, "Scenario"), scale, numbers.map((name) => h("th", { class: "number" }, name)));
  return h("div", { class: "scrolls", tabindex: 0 }, h("table", {}, h("thead", {}, head), h("tbody", {}, rows)));
}

/** The parameters that take several values, all of them numbers. */
const swept = Object.keys(scenarios[0].parameters).filter((name) => {
  const values = scenarios.map(({ parameters }) => parameters[name]);
  return new Set(values).size > 1 && values.every((value) => value && Number.isFinite(Number(value)));
});

/**
 * @param {string} name For screen readers.
 * @param {string[]} options
 * @param {() => unknown} onchange
 */
const picker = (name, options, onchange) => h("select", { "aria-label": name, onchange }, options.map((text) => h("option", {}, text)));

function warmup() {
  const piloted = scenarios.filter((scenario) => scenario.curve);
  const body = h("div", { class: "fills" });
  const scenario = picker("Scenario", piloted.map(({ name }) => name), draw);
  function draw() {
    fill(body, warmupPlot(piloted[scenario.selectedIndex]));
  }
  if (piloted.length === 0) return null;
  draw();
  return panel("Over the run", piloted.length > 1 ? scenario : "the mean of pilot runs", body);
}

export function details() {
  if (results.figures.length === 0) return [];
  let [listed, chosen] = [results.figures, results.figures[0]];
  const [rows, plots] = [h("tbody"), h("div", { class: "stack" })];
  const [parameter, overTime] = [picker("Parameter", swept, draw), warmup()];
  const scenario = picker("Scenario of the histogram", scenarios.map(({ name }) => name), draw);

  function list() {
    const wanted = filter.value.trim().toLowerCase();
    listed = results.figures.filter(({ name }) => name.toLowerCase().includes(wanted)).slice(0, MAX_LISTED);
    const row = (/** @type {Figure} */ figure) =>
      h("tr", { onclick: () => choose(figure) }, h("td", {}, figure.name), h("td", { class: "number" }, figure.cells[0].estimate[2]));
    fill(rows, listed.map(row));
    choose(chosen);
  }

  /** @param {Figure | undefined} figure */
  function choose(figure) {
    chosen = figure ?? chosen;
    listed.forEach((one, index) => rows.children[index].classList.toggle("chosen", one === chosen));
    draw();
  }

  function draw() {
    const { name, unit, exact, histogram } = chosen;
    const bars = histogram?.[scenario.selectedIndex];
    const guide = `each dot is a replication${exact == null ? "" : `; the dashed line is the exact ${formatNumber(exact)}`}`;
    const intervals = panel(unit ? `${name} (${unit})` : name, guide, intervalTable(chosen));
    intervals.classList.add("intervals");
    const others = [
      bars && panel("Histogram", scenarios.length > 1 ? scenario : "of all replications together", histogramPlot(chosen, bars)),
      swept.length > 0 && panel("Response", swept.length > 1 ? parameter : "", responsePlot(chosen, swept[parameter.selectedIndex])),
      overTime,
    ];
    fill(plots, intervals, h("div", { class: "plots" }, others));
  }

  /** @param {number} step */
  function move(step) {
    choose(listed[listed.indexOf(chosen) + step]);
    rows.querySelector(".chosen")?.scrollIntoView({ block: "nearest" });
  }
  bindKeys(["k"], "Show the figure above", () => move(-1));
  bindKeys(["j"], "Show the figure below", () => move(1));

  const filter = h("input", { type: "search", placeholder: "Find a figure", "aria-label": "Find a figure", oninput: list });
  const head = h("tr", {}, h("th", {}, "Figure"), h("th", { class: "number" }, scenarios[0].name || "Mean"));
  const scroller = h("div", { class: "scrolls", tabindex: 0 }, h("table", {}, h("thead", {}, head), rows));
  scroller.addEventListener("keydown", (event) => {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    move(step);
  });
  const figures = panel("Figures", filter, scroller);
  figures.classList.add("list");
  list();
  return [h("h2", { class: "part" }, "Each figure in detail"), h("div", { class: "details" }, figures, plots)];
}
