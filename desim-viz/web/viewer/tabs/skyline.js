// A plot of each level over time, with its running mean, and of each counter.

import { formatNumber, h, svg } from "../../shell/dom.js";
import { momentsAt, valueAt } from "../figures.js";
import { formatTime } from "../time.js";
import { clockOf } from "../trace.js";
import { hint, patch, watchVisibility } from "../widgets.js";

/** @import { Frame, Navigator, Panel } from "../navigator.js" */
/** @import { Change, Outline, Row } from "../trace.js" */

const MAX_PLOTS = 12;
/** The running mean is worked out at this many times across a plot, besides those of the changes. */
const SAMPLES = 150;

/**
 * A time in which a figure stands still, with its mean and that mean's weight at the start.
 * @typedef {{from: number, to: number, value: number, mean: number, weight: number}} Stretch
 */

/**
 * The stretches between a figure's changes. The end of a warm-up divides one, and a gap ends one early.
 * @param {Outline} outline
 * @param {Frame} frame
 * @param {Row} latest
 * @param {Change[]} changes
 * @returns {Stretch[]}
 */
function stretchesOf({ resets, gaps }, { settled, now }, latest, changes) {
  return changes.flatMap(([step, from, value, mean, weight], index) => {
    const [nextStep, to] = changes[index + 1] ?? [settled + 1, now];
    const parts = [{ from, to, value, mean, weight }];
    for (const [reset, t] of resets.filter(([reset]) => step < reset && reset < nextStep)) {
      const gap = gaps.find((gap) => gap.step === reset);
      parts[parts.length - 1].to = gap?.from ?? t;
      if (gap) break;
      parts.push({ from: t, to, value: latest.measure === "count" ? 0 : value, mean: 0, weight: 0 });
    }
    return parts;
  });
}

/**
 * While a level stands still, its mean does not move in a straight line: it nears the level ever more slowly.
 * @param {Stretch} stretch
 * @param {number} t
 */
const meanAt = ({ from, value, mean, weight }, t) => (weight > 0 ? value + ((mean - value) * weight) / (weight + t - from) : value);

/**
 * @param {Outline} outline
 * @param {Row} latest
 * @param {Stretch[]} all
 * @param {{since: number, now: number, value: number, mean: number}} view
 */
function plot(outline, latest, all, { since, now, value, mean }) {
  const hasMean = latest.measure === "level";
  const stretches = all.filter((stretch) => stretch.to >= since && Number.isFinite(stretch.value ?? NaN));
  const interval = (now - since) / SAMPLES;
  const curves = stretches.map((stretch) => {
    const from = Math.max(stretch.from, since);
    const count = interval > 0 ? Math.min(SAMPLES, Math.ceil((stretch.to - from) / interval)) : 0;
    const times = Array.from({ length: count }, (_, index) => from + index * interval);
    return [...times, stretch.to].map((t) => [t, meanAt(stretch, t)]);
  });
  const heights = [...stretches.map((stretch) => stretch.value), ...(hasMean ? curves.map((curve) => curve[0][1]) : []), value].filter(Number.isFinite);
  const low = heights.reduce((least, height) => Math.min(least, height), 0);
  const high = heights.reduce((most, height) => Math.max(most, height), low) || 1;
  const x = (/** @type {number} */ t) => (now > since ? Math.max(0, (t - since) / (now - since)) * 1000 : 1000).toFixed(1);
  const y = (/** @type {number} */ level) => (100 - ((level - low) / (high - low || 1)) * 100).toFixed(1);
  const beginsAnew = (/** @type {number} */ index) => stretches[index - 1]?.to !== stretches[index].from;
  const steps = stretches.map(({ from, to, value: level }, index) => `${beginsAnew(index) ? `${index ? `V${y(0)}` : ""}M${x(from)} ${y(0)}` : ""}V${y(level)}H${x(to)}`).join("");
  const means = curves.flatMap((curve, index) => curve.map(([t, running], point) => `${point === 0 && beginsAnew(index) ? "M" : "L"}${x(t)} ${y(running)}`)).join("");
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
      svg("path", { class: "area", d: steps && `${steps}V${y(Number.isFinite(value) ? value : 0)}V${y(0)}` }),
      hasMean && svg("path", { class: "running-mean", d: means }),
    ),
    h("div", { class: "x-axis" }, h("span", {}, formatTime(outline, since)), h("span", {}, formatTime(outline, now))),
  );
}

/**
 * The plot of one level, from a time up to a frame.
 * @param {Navigator} navigator
 * @param {Frame} frame
 * @param {Row} level
 * @param {number} since
 */
export async function skylineOf({ ask, outline }, frame, level, since) {
  const changes = await ask("skyline", { name: level.name ?? "", since, step: frame.settled });
  const [{ weight, mean }, value] = [momentsAt(outline, frame, level), valueAt(outline, frame, level)];
  return plot(outline, level, stretchesOf(outline, frame, level, changes), { since, now: frame.now, value, mean: weight ? mean : value });
}

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function skylines(navigator) {
  const redraw = () => navigator.transport.seek();
  const span = h("select", { "aria-label": "Time shown", onchange: redraw }, h("option", {}, "Recent"), h("option", {}, "Whole run"));
  const filter = h("input", { type: "search", placeholder: "Filter", "aria-label": "Filter levels", oninput: redraw });
  const plots = h("div", { class: "plots", tabindex: 0 });
  const visibleItems = watchVisibility(plots, redraw);
  return {
    element: h("div", { class: "skylines" }, h("div", { class: "tools" }, filter, span), plots),
    async update(frame) {
      const { groups } = frame;
      // Capacities, failures, unnamed levels and lines that seldom form are worth a plot only once they change.
      const signals = navigator.outline.objects.filter(({ kind }) => kind === "state" || kind === "trigger");
      const lines = new Set(signals.map(({ name }) => `${name}.queue_length`));
      const isUnchangedDetail = (/** @type {Row} */ { name = "", previous, repeated, moments }) =>
        (previous == null || (repeated && moments?.min === moments?.max)) && (lines.has(name) || /#|\.(capacity|down|(get|put)_queue_length)$/.test(name));
      const all = groups("figure").map(({ rows }) => rows[0]).filter((level) => level.measure !== "tally" && !isUnchangedDetail(level));
      const levels = all.filter(({ name }) => name?.toLowerCase().includes(filter.value.toLowerCase()));
      levels.sort((a, b) => Number(a.name?.includes("#")) - Number(b.name?.includes("#")));
      filter.hidden = all.length <= 4 && !filter.value;
      span.hidden = all.length === 0;
      const since = span.selectedIndex === 0 ? frame.recent : clockOf(await navigator.ask("row", { step: 0 }));
      const first = levels.slice(0, MAX_PLOTS);
      const isDrawn = visibleItems(first.length);
      const drawn = await Promise.all(first.map((level, index) => (isDrawn(index) ? skylineOf(navigator, frame, level, since) : h("figure", { class: "skyline" }))));
      const rest = levels.length > MAX_PLOTS && hint(`${levels.length - MAX_PLOTS} more: use the filter.`);
      patch(plots, all.length ? [...drawn, rest] : [hint("No levels so far. Each named resource, store and level gets a plot.")]);
    },
  };
}
