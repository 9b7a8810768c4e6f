// The life of one process.

import { fill, h } from "../../shell/dom.js";
import { toggleBreakpoint } from "../breakpoints.js";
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
  const name = h("input", { type: "search", placeholder: "The running process", "aria-label": "Process" });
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
      const [before, after, waits] = await Promise.all([
        navigator.ask("find", { any, last: step, backward: true, limit: RECORDS_EACH_SIDE }),
        navigator.ask("find", { any, first: step + 1, limit: RECORDS_EACH_SIDE }),
        waitsOf(navigator, frame, process),
      ]);
      const lines = [...before.rows.toReversed(), ...after.rows].map((row) => recordLine(navigator, row, step, row.action === "release" ? null : sourcePlace(outline, row)));
      heading.textContent = `The life of ${process || "a process"}`;
      stop.hidden = !lines.length;
      stop.textContent = choices.breakpoints.some((filter) => filter.process === process) ? "Clear its breakpoint" : "Break when it runs";
      fill(records, lines.length ? lines : hint("Click a process anywhere, or type its name."));
      fill(state, lines.length > 0 && waits);
      reveal(records, [lines[before.rows.length - 1], lines[before.rows.length + 1]], 0);
    },
  };
}
