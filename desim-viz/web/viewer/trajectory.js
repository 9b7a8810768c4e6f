// The event trajectory: what has run, what runs, and what is scheduled.

import { fill, formatNumber, h } from "../shell/dom.js";
import { formatCount } from "./widgets.js";

/** @import { Navigator, Panel } from "./navigator.js" */
/** @import { Row } from "./trace.js" */

/** With its gap, in pixels, as in the style sheet. */
const ENTRY_WIDTH = 136;

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function trajectory(navigator) {
  const [past, present, future] = ["past", "present", "future"].map((name) => h("div", { class: `entries ${name}` }));
  const pending = h("span", { class: "muted" });

  /** @type {(row: Row, look: string) => HTMLElement} */
  const entry = (row, look) => {
    const time = formatNumber(Number(row.at ?? row.t));
    const title = `${row.event} of ${row.process} at ${time} (id ${row.id}). Click for why.`;
    return h(
      "button",
      { class: `entry ${look}`, title, onclick: () => navigator.choose({ tab: "why", pinned: row.step }) },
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
      const room = (/** @type {HTMLElement} */ box) => Math.max(1, Math.floor((box.clientWidth - 14) / ENTRY_WIDTH));
      const earlier = executed.filter((event) => event.step !== running?.step).slice(0, room(past));
      fill(past, earlier.toReversed().map((event) => entry(event, "done")));
      fill(present, running && entry(running, "executing"));

      const [calendar = { rows: [], count: 0 }] = groups("scheduled");
      const special = cancelled ?? (row.type === "schedule" ? row : null);
      const entries = calendar.rows.slice(0, room(future));
      let isFar = false;
      if (special && !entries.some(({ step }) => step === special.step)) {
        // What this step is about must be in sight, however late it is due.
        if (entries.length === room(future)) entries.pop();
        const later = cancelled ? entries.findIndex(({ at }) => Number(at) > Number(special.at)) : -1;
        isFar = later < 0 && calendar.count > entries.length + (cancelled ? 0 : 1);
        entries.splice(later < 0 ? entries.length : later, 0, special);
      }
      const look = `${cancelled ? "cancelled" : "scheduling"}${isFar ? " far" : ""}`;
      fill(future, entries.map((event) => entry(event, `scheduled ${event.step === special?.step ? look : ""}`)));
      pending.textContent = `${formatCount(calendar.count)} event${calendar.count === 1 ? "" : "s"}`;
    },
  };
}
