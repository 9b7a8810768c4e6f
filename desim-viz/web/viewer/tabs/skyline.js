// A plot of each level over time, with its running mean, and of each counter.

import { formatNumber, h, svg } from "../../shell/dom.js";
import { clockOf } from "../trace.js";
import { hint, patch, watchVisibility } from "../widgets.js";
import { momentsAt, resetSince } from "./statistics.js";

/** @import { Frame, Navigator, Panel } from "../navigator.js" */
/** @import { Row } from "../trace.js" */

const MAX_PLOTS = 12;

/**
 * @param {Row} latest
 * @param {[t: number, value: number, mean: number][]} changes
 * @param {{since: number, now: number, value: number, mean: number}} view
 */
function plot(latest, changes, { since, now, value, mean }) {
  const hasMean = latest.measure === "level";
  const points = [...changes, [now, value, mean]].filter((point) => point.every(Number.isFinite));
  // The change before the plot begins gives its first value, but its mean is out of date.
  if (points.length > 1 && points[0][0] < since) points[0] = [since, points[0][1], points[1][2]];
  const low = points.reduce((least, point) => Math.min(least, point[1]), 0);
  const high = points.reduce((most, point) => Math.max(most, point[1], point[2]), low) || 1;
  const x = (/** @type {number} */ t) => (now > since ? Math.max(0, (t - since) / (now - since)) * 1000 : 1000).toFixed(1);
  const y = (/** @type {number} */ level) => (100 - ((level - low) / (high - low || 1)) * 100).toFixed(1);
  const start = x(points[0]?.[0] ?? now);
  const steps = points.map(([t, level]) => `H${x(t)}V${y(level)}`).join("");
  const means = points.map(([t, , running], index) => `${index ? "L" : "M"}${x(t)} ${y(running)}`).join("");
  return h(
    "figure",
    { class: "skyline", "data-level": latest.name },
    h(
      "figcaption",
      {},
      h("strong", { title: latest.name }, latest.name),
      h("span", {}, formatNumber(value)),
      hasMean && h("span", { class: "mean" }, `mean ${formatNumber(mean, 3)}`),
    ),
    h("div", { class: "y-axis" }, h("span", {}, formatNumber(high, 3)), h("span", {}, formatNumber(low, 3))),
    svg(
      "svg",
      { viewBox: "0 0 1000 100", preserveAspectRatio: "none", role: "img", "aria-label": `${latest.name} over time` },
      svg("path", { class: "area", d: `M${start} ${y(0)}${steps}V${y(0)}` }),
      hasMean && svg("path", { class: "running-mean", d: means }),
    ),
    h("div", { class: "x-axis" }, h("span", {}, formatNumber(since)), h("span", {}, formatNumber(now))),
  );
}

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function skylines(navigator) {
  const redraw = () => navigator.transport.seek();
  const span = h("select", { "aria-label": "Time shown", onchange: redraw }, h("option", {}, "Recent"), h("option", {}, "Whole run"));
  const filter = h("input", { type: "search", placeholder: "Filter levels", "aria-label": "Filter levels", oninput: redraw });
  const plots = h("div", { class: "plots", tabindex: -1 });
  const visibleItems = watchVisibility(plots, redraw);
  return {
    element: h("div", { class: "skylines" }, h("div", { class: "tools" }, filter, span), plots),
    async update(frame) {
      const { row, now, groups } = frame;
      // Capacities, failures, unnamed levels and lines that seldom form are worth a plot only once they change.
      const signals = navigator.outline.objects.filter(({ kind }) => kind === "state" || kind === "trigger");
      const lines = new Set(signals.map(({ name }) => `${name}.queue_length`));
      const isUnchangedDetail = (/** @type {Row} */ { name = "", previous }) => previous == null && (lines.has(name) || /#|\.(capacity|down|(get|put)_queue_length)$/.test(name));
      const all = groups("figure").map(({ rows }) => rows[0]).filter((level) => level.type === "level" && !isUnchangedDetail(level));
      const levels = all.filter(({ name }) => name?.toLowerCase().includes(filter.value.toLowerCase()));
      levels.sort((a, b) => Number(a.name?.includes("#")) - Number(b.name?.includes("#")));
      filter.hidden = all.length <= 4 && !filter.value;
      span.hidden = all.length === 0;
      const since = span.selectedIndex === 0 ? frame.recent : clockOf(await navigator.ask("row", { step: 0 }));
      const draw = async (/** @type {Row} */ level) => {
        const changes = await navigator.ask("skyline", { name: level.name ?? "", since, step: row.step });
        const { weight, mean } = momentsAt(navigator.outline, frame, level);
        const reset = level.measure === "count" ? resetSince(navigator.outline, frame, level) : undefined;
        if (reset) return plot(level, [...changes, [reset[1], 0, 0]], { since, now, value: 0, mean: 0 });
        const value = Number(level.value);
        return plot(level, changes, { since, now, value, mean: weight ? mean : value });
      };
      const first = levels.slice(0, MAX_PLOTS);
      const isDrawn = visibleItems(first.length);
      const drawn = await Promise.all(first.map((level, index) => (isDrawn(index) ? draw(level) : h("figure", { class: "skyline" }))));
      const rest = levels.length > MAX_PLOTS && hint(`${levels.length - MAX_PLOTS} more: use the filter.`);
      patch(plots, all.length ? [...drawn, rest] : [hint("No levels so far. Each named resource, store and level gets a plot.")]);
    },
  };
}
