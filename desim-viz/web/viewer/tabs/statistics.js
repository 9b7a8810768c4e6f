// Time averages, observations and counts up to the present step.

import { fill, formatNumber, h } from "../../shell/dom.js";
import { clockOf } from "../trace.js";
import { hint } from "../widgets.js";

/** @import { Frame, Navigator, Panel } from "../navigator.js" */
/** @import { Moments, Outline, Row } from "../trace.js" */

/**
 * The step and time at which statistics started again, if they have since a figure's latest row.
 * @param {Outline} outline
 * @param {Frame} frame
 * @param {Row} latest
 */
export const resetSince = ({ resets }, { row }, latest) => resets.findLast(([step]) => latest.step < step && step <= row.step);

/**
 * A figure's moments at a frame. Its latest row has them up to that row; a level has held since.
 * @param {Outline} outline
 * @param {Frame} frame
 * @param {Row} latest
 * @returns {Moments}
 */
export function momentsAt(outline, frame, latest) {
  const reset = resetSince(outline, frame, latest);
  const before = (!reset && latest.moments) || { weight: 0, mean: 0, squares: 0, min: null, max: null };
  const held = latest.measure === "level" ? frame.now - (reset?.[1] ?? clockOf(latest)) : 0;
  if (!(held > 0)) return before;
  const value = Number(latest.value);
  const weight = before.weight + held;
  const mean = before.mean + ((value - before.mean) * held) / weight;
  const squares = before.squares + held * (value - before.mean) * (value - mean);
  return { weight, mean, squares, min: Math.min(before.min ?? value, value), max: Math.max(before.max ?? value, value) };
}

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function statistics(navigator) {
  const element = h("div");
  return {
    element,
    update(frame) {
      const figures = frame.groups("figure").map(({ rows }) => rows[0]);
      /** @type {(measure: Row["measure"], headings: string[], cells: (figure: Row) => (number | null)[]) => HTMLElement | false} */
      const table = (measure, [title, ...headings], cells) => {
        const rows = figures.filter((figure) => figure.measure === measure).map((figure) => {
          const numbers = cells(figure).map((cell) => h("td", { class: "number" }, formatNumber(cell)));
          return h("tr", { class: figure.step === frame.row.step && "changed" }, h("td", {}, figure.name), numbers);
        });
        const head = h("tr", {}, h("th", {}, title), headings.map((name) => h("th", { class: "number" }, name)));
        return rows.length > 0 && h("table", { class: measure }, h("thead", {}, head), h("tbody", {}, rows));
      };
      /** @param {Row} figure */
      const series = (figure) => {
        const { weight, mean, squares, min, max } = momentsAt(navigator.outline, frame, figure);
        const isLevel = figure.measure === "level";
        const sd = Math.sqrt(squares / (isLevel ? weight : weight - 1));
        return [isLevel ? Number(figure.value) : weight, ...(weight ? [mean, sd, min, max] : [null, null, null, null])];
      };
      const tables = [
        table("level", ["Averaged over time", "now", "mean", "sd", "min", "max"], series),
        table("tally", ["Observed", "count", "mean", "sd", "min", "max"], series),
        table("count", ["Counted", "count"], (figure) => [resetSince(navigator.outline, frame, figure) ? 0 : Number(figure.value)]),
      ];
      fill(element, figures.length ? tables : hint("No statistics so far. Each named resource, store, tally and level has them."));
    },
  };
}
