// The arrivals of a log by the hour of the day or week, and the same as keys of a model file.

import { key, panel } from "../charts/parts.js";
import { greatest, Plot } from "../charts/plot.js";
import { fill, h, pageData } from "../shell/dom.js";
import { showGroups } from "./groups.js";

/** @import { Pair } from "../charts/plot.js" */
/** @import { Group } from "./groups.js" */
/** @typedef {Group & {rates: number[], intervals: Pair[], ticks: [number, string][], toml: string}} Hourly */

/** @type {{title: string, notes: string[], groups: Hourly[]}} */
const data = pageData();
const plot = new Plot("Arrivals by the hour");
const keys = h("pre", { class: "keys", tabindex: 0 });
const legend = [key("blue", "■", "mean of the log"), key("ink", "│", "95% interval for Poisson arrivals")];
const content = h("div", { class: "columns grow rates" }, panel("Arrivals by the hour", legend, plot.element), panel("For an entry node", null, keys));

showGroups(data, [content], ({ rates, intervals, ticks, toml }) => {
  const top = 1.05 * greatest(intervals.map(([, high]) => high));
  plot.axes([0, rates.length], [0, top], { xTicks: ticks, yTitle: "arrivals per hour" });
  plot.bars("blue", rates.map((_, hour) => [hour, hour + 1]), rates);
  // A week has so many intervals that dark ones would hide the bars.
  const stroke = rates.length > 24 ? "faint ink" : "thin ink";
  intervals.forEach((ends, hour) => plot.line(stroke, ends.map((end) => [hour + 0.5, end])));
  fill(keys, toml);
});
