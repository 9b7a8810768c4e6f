// Time averages, observations and counts up to the present step.

import { fill, formatNumber, h } from "../../shell/dom.js";
import { figureNamed, momentsAt, resetSince, valueAt } from "../figures.js";
import { formatTime } from "../time.js";
import { hint } from "../widgets.js";

/** @import { Navigator, Panel } from "../navigator.js" */
/** @import { Row } from "../trace.js" */

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function statistics(navigator) {
  const element = h("div");
  return {
    element,
    update(frame) {
      const { outline } = navigator;
      const figures = frame.groups("figure").map(({ rows }) => rows[0]);
      const measured = (/** @type {Row["measure"]} */ measure) => figures.filter((figure) => figure.measure === measure);
      /** @type {(look: string, headings: string[], listed: Row[], cells: (figure: Row) => (number | null)[]) => HTMLElement | false} */
      const table = (look, [title, ...headings], listed, cells) => {
        const rows = listed.map((figure) => {
          const numbers = cells(figure).map((cell) => h("td", { class: "number" }, formatNumber(cell)));
          const isPartial = figure.counted_from != null && !resetSince(outline, frame, figure);
          const remark = isPartial && h("span", { class: "remark", title: "The trace does not tell what came before its gap." }, ` only since ${formatTime(outline, figure.counted_from ?? 0)}`);
          return h("tr", { class: figure.step === frame.row.step && "changed" }, h("td", {}, look === "utilization" ? `${figure.object}.utilization` : figure.name, remark), numbers);
        });
        const head = h("tr", {}, h("th", {}, title), headings.map((name) => h("th", { class: "number" }, name)));
        return rows.length > 0 && h("table", { class: look }, h("thead", {}, head), h("tbody", {}, rows));
      };
      /** @param {Row} figure */
      const series = (figure) => {
        const { weight, mean, squares, min, max } = momentsAt(outline, frame, figure);
        const isLevel = figure.measure === "level";
        const sd = Math.sqrt(squares / (isLevel ? weight : weight - 1));
        return [isLevel ? valueAt(outline, frame, figure) : weight, ...(weight ? [mean, sd, min, max] : [null, null, null, null])];
      };
      const capacityOf = (/** @type {Row} */ { name, object }) => (name === `${object}.in_use` ? figureNamed(frame, `${object}.capacity`) : undefined);
      /** @param {Row} inUse */
      const utilization = (inUse) => {
        const [busy, all] = [inUse, capacityOf(inUse) ?? inUse].map((figure) => momentsAt(outline, frame, figure));
        return [busy.weight ? busy.mean / all.mean : null];
      };
      const tables = [
        table("utilization", ["Share in use", "mean"], measured("level").filter(capacityOf), utilization),
        table("level", ["Averaged over time", "now", "mean", "sd", "min", "max"], measured("level"), series),
        table("tally", ["Observed", "count", "mean", "sd", "min", "max"], measured("tally"), series),
        table("count", ["Counted", "count"], measured("count"), (figure) => [valueAt(outline, frame, figure)]),
      ];
      fill(element, figures.length ? tables : hint("No statistics so far. Each named resource, store, tally and level has them."));
    },
  };
}
