// The life of one process, and its variables.

import { fill, h } from "../../shell/dom.js";
import { toggleBreakpoint } from "../breakpoints.js";
import { HOW_TO_GET_VALUES } from "../condition.js";
import { formatTime } from "../time.js";
import { variableChip, variablesOf } from "../values.js";
import { hint, recordLine, reveal, sourcePlace } from "../widgets.js";
import { waitsOf } from "./why.js";

/** @import { Navigator, Panel } from "../navigator.js" */

/** How many records to list on each side of the present step. */
const RECORDS_EACH_SIDE = 60;

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function processHistory(navigator) {
  const name = h("input", { type: "search", placeholder: "Process", "aria-label": "Process" });
  name.addEventListener("change", () => {
    name.blur();
    navigator.choose({ process: name.value.trim() });
  });
  let process = "";
  const stop = h("button", { class: "small", onclick: () => toggleBreakpoint(navigator, { process, types: ["execute"] }) });
  const [heading, records, state] = [h("span"), h("div", { class: "records" }), h("div")];
  return {
    element: h(
      "div",
      {},
      h("div", { class: "tools" }, stop, name),
      h("div", { class: "column wide" }, h("h3", {}, heading), records),
      h("div", { class: "column" }, h("h3", {}, "At this step"), state),
    ),
    async update(frame) {
      const { step } = frame.row;
      const { choices, outline } = navigator;
      if (document.activeElement !== name) name.value = choices.process;
      process = choices.process || (frame.running ?? frame.row).process || process;
      const any = [{ process }];
      const [before, after, waits, variables] = await Promise.all([
        navigator.ask("find", { any, last: step, backward: true, limit: RECORDS_EACH_SIDE }),
        navigator.ask("find", { any, first: step + 1, limit: RECORDS_EACH_SIDE }),
        waitsOf(navigator, frame, process),
        variablesOf(navigator, frame, process),
      ]);
      const lines = [...before.rows.toReversed(), ...after.rows].map((row) => recordLine(navigator, row, step, row.action === "release" ? null : sourcePlace(outline, row)));
      heading.textContent = `The life of ${process || "a process"}`;
      stop.hidden = !lines.length;
      stop.textContent = choices.breakpoints.some((filter) => filter.process === process) ? "Clear its breakpoint" : "Break when it runs";
      fill(records, lines.length ? lines : hint("Click a process anywhere, or type its name."));
      const listed = variables.map((variable) => {
        const { line, t, step: set } = variable.row;
        const origin = `${line == null ? "" : `line ${line}, `}${formatTime(outline, t)}`;
        return h("li", {}, variableChip(variable), h("button", { class: "place", title: "Go to where it got this value", onclick: () => navigator.go(set) }, origin));
      });
      const isLeftOut = outline.models.some(({ description }) => description?.values === false);
      const isAfterGap = outline.gaps.some((gap) => gap.is_untraced && gap.step <= step && before.rows.some((row) => row.repeated));
      const remark = isLeftOut ? HOW_TO_GET_VALUES : isAfterGap && "Variables that were set while the run went untraced are not known.";
      fill(state, h("ul", { class: "variable-list" }, listed), lines.length > 0 && waits, remark && h("p", { class: "muted names" }, remark));
      reveal(records, [lines[before.rows.length - 1], lines[before.rows.length + 1]], 0);
    },
  };
}
