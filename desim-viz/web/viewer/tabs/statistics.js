// Time-averaged and observed statistics up to the present step.

import { fill, formatNumber, h } from "../../shell/dom.js";
import { clockOf } from "../source.js";
import { hint } from "../widgets.js";

/** @import { Frame, Navigator, Panel } from "../navigator.js" */
/** @import { Moments, Outline, Row } from "../source.js" */

/**
 * A figure's moments at a frame. Its latest row has them up to that row; a level has held since.
 * @param {Outline} outline
 * @param {Frame} frame
 * @param {Row} latest
 * @returns {Moments}
 */
export function momentsAt({ resets }, { row, now }, latest) {
  const reset = resets.findLast(([step]) => latest.step < step && step <= row.step);
  const before = (!reset && latest.moments) || { weight: 0, mean: 0, squares: 0, min: null, max: null };
  const held = latest.type === "level" ? now - (reset?.[1] ?? clockOf(latest)) : 0;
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
      /** @type {(type: string, headings: string[]) => HTMLElement | false} */
      const table = (type, [title, ...headings]) => {
        const rows = figures.filter((figure) => figure.type === type).map((figure) => {
          const { weight, mean, squares, min, max } = momentsAt(navigator.outline, frame, figure);
          const sd = Math.sqrt(squares / (type === "level" ? weight : weight - 1));
          const cells = [type === "level" ? Number(figure.value) : weight, ...(weight ? [mean, sd, min, max] : [null, null, null, null])];
          const look = figure.step === frame.row.step ? "changed" : null;
          return h("tr", { class: look }, h("td", {}, figure.name), cells.map((cell) => h("td", { class: "number" }, formatNumber(cell))));
        });
        const head = h("tr", {}, h("th", {}, title), [...headings, "mean", "sd", "min", "max"].map((name) => h("th", { class: "number" }, name)));
        return rows.length > 0 && h("table", {}, h("thead", {}, head), h("tbody", {}, rows));
      };
      const tables = [table("level", ["Averaged over time", "now"]), table("observe", ["Observed", "count"])];
      fill(element, figures.length ? tables : hint("No statistics so far. Each named resource, store, tally and level has them."));
    },
  };
}
