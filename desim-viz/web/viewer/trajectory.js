// The event trajectory: what has run, what runs, and what is scheduled.

import { counted, fill, h } from "../shell/dom.js";
import { formatTime } from "./time.js";

/** @import { Navigator, Panel } from "./navigator.js" */
/** @import { Row } from "./trace.js" */

/** In pixels. An entry is as wide as its text needs, within these bounds. */
const ENTRY = { least: 130, most: 300, gap: 6 };

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function trajectory(navigator) {
  const [past, present, future] = ["past", "present", "future"].map((name) => h("div", { class: `entries ${name}` }));
  const pending = h("span", { class: "muted" });

  const ruler = h("canvas").getContext("2d");
  /** @param {Row} row */
  function widthOf({ event = "", process = "", at, t }) {
    const measure = (/** @type {string} */ font, /** @type {string} */ text) => {
      if (ruler) ruler.font = `${font} ${getComputedStyle(document.body).fontFamily}`;
      return ruler?.measureText(text).width ?? 0;
    };
    const widest = Math.max(measure("600 13px", event), measure("12px", `${process}  ${formatTime(navigator.outline, Number(at ?? t))}`));
    return Math.ceil(Math.max(ENTRY.least, Math.min(widest + 22, ENTRY.most)));
  }

  /** @type {(box: HTMLElement, rows: Row[], taken?: number) => Row[]} As many of `rows` as fit in `box`. */
  const fitting = (box, rows, taken = 0) => rows.filter((row) => (taken += widthOf(row) + ENTRY.gap) <= box.clientWidth - 10);

  /** @type {(row: Row, look: string) => HTMLElement} */
  const entry = (row, look) => {
    const time = formatTime(navigator.outline, Number(row.at ?? row.t));
    const title = `${row.event} of ${row.process} at ${time} (id ${row.id}). Click for why.`;
    return h(
      "button",
      { class: `entry ${look}`, title, style: `width:${widthOf(row)}px`, onclick: () => navigator.choose({ tab: "why", pinned: row.step }) },
      h("strong", { class: "event" }, row.event),
      h("span", { class: "process" }, row.process),
      h("span", { class: "time" }, time),
    );
  };

  const element = h(
    "section",
    { class: "panel trajectory", "aria-label": "Event trajectory" },
    h("header", {}, h("h2", {}, "Event trajectory"), h("h2", { class: "end" }, "Past")),
    h("header", {}, h("h2", {}, "Present")),
    h("header", {}, h("h2", {}, "Scheduled"), pending),
    past,
    present,
    future,
  );
  return {
    element,
    async update({ row, running, executed, groups }) {
      const cancelled = row.type === "cancel" && row.link != null ? await navigator.ask("row", { step: row.link }) : null;
      fill(present, running && entry(running, "executing"));
      const earlier = fitting(past, executed.filter((event) => event.step !== running?.step));
      fill(past, earlier.toReversed().map((event) => entry(event, "done")));

      const [calendar = { rows: [], count: 0 }] = groups("scheduled");
      const special = cancelled ?? (row.type === "schedule" ? row : null);
      let entries = fitting(future, calendar.rows);
      let isFar = false;
      if (special && !entries.some(({ step }) => step === special.step)) {
        // What this step is about must be in sight, however late it is due.
        entries = fitting(future, entries, widthOf(special) + 2 * ENTRY.gap);
        const later = cancelled ? entries.findIndex(({ at }) => Number(at) > Number(special.at)) : -1;
        isFar = later < 0 && calendar.count > entries.length + (cancelled ? 0 : 1);
        entries.splice(later < 0 ? entries.length : later, 0, special);
      }
      const look = `${cancelled ? "cancelled" : "scheduling"}${isFar ? " far" : ""}`;
      fill(future, entries.map((event) => entry(event, `scheduled ${event.step === special?.step ? look : ""}`)));
      pending.textContent = counted(calendar.count, "event");
    },
  };
}
