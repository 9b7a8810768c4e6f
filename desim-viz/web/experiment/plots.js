// The plots of the report. Each is drawn again when its size changes.

import { key } from "../charts/parts.js";
import { Plot } from "../charts/plot.js";
import { counted, formatNumber, h } from "../shell/dom.js";
import { COLOURS, ends, extent, lookOf, results } from "./data.js";

/** @import { Pair } from "../charts/plot.js" */
/** @import { Figure, Histogram, Hours, Scenario } from "./data.js" */

const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

/**
 * A range with some room around the values.
 * @param {number[]} values
 * @returns {Pair}
 */
function around(values) {
  const [low, high] = extent(values);
  const room = (high - low || Math.abs(high) || 1) * 0.06;
  return [low === 0 ? 0 : low - room, high + room];
}

/**
 * @param {string} name For screen readers.
 * @param {(plot: Plot) => unknown} draw
 */
function drawn(name, draw) {
  const plot = new Plot(name);
  new ResizeObserver(() => plot.element.clientWidth > 0 && draw(plot)).observe(plot.element);
  return plot.element;
}

/** The scenarios that a plot with a line for each can tell apart. */
const plotted = results.scenarios.slice(0, COLOURS);

/** Says which line is which scenario. */
export function scenarioKeys() {
  const keys = plotted.map(({ name }, index) => key(lookOf(index).colour, lookOf(index).mark, name));
  const more = results.scenarios.length - plotted.length;
  return plotted.length > 1 && h("div", { class: "keys" }, keys, more > 0 && h("span", { class: "key muted" }, `${counted(more, "more is", "more are")} not drawn`));
}

/** @param {Hours} hours */
export function hoursPlot({ name, unit, lines: unrotated }) {
  const count = unrotated[0].length;
  const isSeen = (/** @type {number} */ hour) => unrotated.some((line) => line[hour % count]);
  // A day from 06:00 to 01:00 is drawn in one piece.
  const origin = Math.max(0, unrotated[0].findIndex((_, hour) => isSeen(hour) && !isSeen(hour + count - 1)));
  const lines = unrotated.map((line) => [...line.slice(origin), ...line.slice(0, origin)]);
  const last = extent(lines.flatMap((line) => line.flatMap((point, index) => (point ? [index] : []))))[1];
  const step = last >= 48 ? 24 : last > 12 ? 3 : 1;
  /** @type {[number, string][]} */
  const xTicks = [];
  for (let hour = Math.ceil(origin / step) * step; hour <= origin + last + 1; hour += step) {
    xTicks.push([hour - origin, step === 24 ? DAYS[(hour / 24) % 7] : `${String(hour % 24).padStart(2, "0")}:00`]);
  }
  return drawn(`${name} by the hour`, (plot) => {
    const shown = lines.slice(0, COLOURS);
    plot.axes([0, last + 1], around([0, ...shown.flat().flatMap(ends)]), { xTicks, yTitle: unit });
    shown.forEach((line, index) => {
      // An hour that no run has seen leaves a gap.
      const stretches = line.reduce((all, point, hour) => {
        if (point) all[all.length - 1].push(hour);
        else all.push([]);
        return all;
      }, /** @type {number[][]} */ ([[]]));
      for (const stretch of stretches) {
        const along = (/** @type {(hour: number) => number} */ y) => stretch.map((hour) => /** @type {Pair} */ ([hour + 0.5, y(hour)]));
        const [means, look] = [along((hour) => line[hour]?.[0] ?? 0), lookOf(index)];
        const band = [...along((hour) => ends(line[hour])[0]), ...along((hour) => ends(line[hour])[1]).reverse()];
        plot.line(`area ${look.colour}`, band).line(look.line, means);
        if (count === 24 || stretch.length === 1) plot.dots(look.colour, means, 5);
      }
    });
  });
}

/**
 * @param {Figure} figure
 * @param {Histogram} histogram
 */
export function histogramPlot({ name, unit }, { from, width, shares, isLevel }) {
  // A bar of whole numbers stands over its number.
  const shift = isLevel && width === 1 ? -0.5 : 0;
  const bins = shares.map((_, index) => /** @type {Pair} */ ([index, index + 1].map((edge) => from + edge * width + shift)));
  const percents = shares.map((share) => 100 * share);
  return drawn(`Histogram of ${name}`, (plot) => {
    const options = { xTitle: unit, yTitle: isLevel ? "% of the time" : "% of all", wholeX: shift !== 0 };
    plot.axes(extent(bins.flat()), around([0, ...percents]), options).bars(lookOf(0).colour, bins, percents);
  });
}

/**
 * The lines of a response: one for each combination of the other parameters.
 * @param {Figure} figure
 * @param {string} parameter
 */
export function responsePlot({ name, unit, cells }, parameter) {
  const x = (/** @type {number} */ index) => Number(results.scenarios[index].parameters[parameter]);
  const order = [...results.scenarios.keys()].filter((index) => cells[index].estimate[0] != null).sort((a, b) => x(a) - x(b));
  /** @type {Map<string, number[]>} */
  const lines = new Map();
  for (const index of order) {
    const others = Object.entries(results.scenarios[index].parameters).filter(([other]) => other !== parameter);
    const text = others.map((pair) => pair.join("=")).join(", ");
    lines.set(text, [...(lines.get(text) ?? []), index]);
  }
  // Too many lines to tell apart are drawn as points alone.
  const areJoined = lines.size <= COLOURS;
  const plot = drawn("Response to the swept parameter", (plot) => {
    const options = { wholeX: order.map(x).every(Number.isInteger), xTitle: parameter, yTitle: unit ? `${name} (${unit})` : name };
    const [from, to] = extent(order.map(x));
    plot.axes([from - (to - from) * 0.06, to + (to - from) * 0.06], around(order.flatMap((index) => ends(cells[index].estimate))), options);
    [...lines.values()].forEach((members, line) => {
      const look = lookOf(areJoined ? line : 0);
      const means = members.map((index) => /** @type {Pair} */ ([x(index), cells[index].estimate[0]]));
      plot.line(look.line, areJoined ? means : []).dots(look.colour, means);
      for (const index of members) plot.line(look.colour, ends(cells[index].estimate).map((end) => [x(index), end]));
    });
  });
  const keys = [...lines.keys()].map((text, line) => areJoined && text !== "" && key(lookOf(line).colour, lookOf(line).mark, text));
  return [h("div", { class: "legend keys" }, keys), plot];
}

/** @param {Scenario} scenario */
export function warmupPlot({ warmup, curve }) {
  const { figure, points } = curve ?? { figure: "", points: [] };
  const [low, high] = around([0, ...points.map(([, value]) => value)]);
  const { timeUnit } = results;
  return drawn("Warm-up curve", (plot) => {
    const end = extent([warmup, ...points.map(([time]) => time)])[1];
    plot.axes([0, end], [low, high], { xTitle: timeUnit ? `time (${timeUnit})` : "time", yTitle: figure });
    plot.line(lookOf(0).colour, points).line("ink dashed thin", [[warmup, low], [warmup, high]]);
    plot.note("ink", [warmup, low], `statistics from t = ${formatNumber(warmup)} ${timeUnit}`);
  });
}
