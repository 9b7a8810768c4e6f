// One lane for each recently active process: its events, and what it did between them.

import { fill, h } from "../../shell/dom.js";
import { formatSpan, formatTime } from "../time.js";
import { clockOf } from "../trace.js";
import { hint, processChip, reveal } from "../widgets.js";

/** @import { Navigator, Panel } from "../navigator.js" */
/** @import { Row } from "../trace.js" */

const LANE_HEIGHT = 19;

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function timeline(navigator) {
  const lanes = h("div", { class: "lanes", tabindex: 0 });
  const axis = h("div", { class: "axis" });
  const filter = h("input", { type: "search", placeholder: "Process or type", "aria-label": "Process or type", oninput: () => navigator.transport.seek() });
  const key = (/** @type {string} */ look, /** @type {string} */ label) => h("span", { class: "key" }, h("i", { class: `bar ${look}` }), label);
  const tools = h("div", { class: "tools" }, key("timed", "in a delay"), key("blocked", "waiting for another"), filter);
  return {
    element: h("div", {}, tools, lanes, axis),
    async update({ row, now, running, groups }) {
      const process = filter.value.trim() || undefined;
      const { rows } = await navigator.ask("find", { any: [{ types: ["execute", "exit"], process }], last: row.step, backward: true, limit: 400 });
      // Go back in time for as long as there are lanes to spare.
      const room = Math.max(4, Math.floor(lanes.clientHeight / LANE_HEIGHT));
      /** @type {Map<string, Row[]>} Newest first. */
      const lives = new Map();
      let since = now;
      for (const record of rows) {
        const name = record.process ?? "";
        if (!lives.has(name) && lives.size >= room && (since < now || lives.size >= 40)) break;
        lives.set(name, [...(lives.get(name) ?? []), record]);
        since = clockOf(record);
      }
      const place = (/** @type {number} */ t) => (now > since ? Math.max(0, (t - since) / (now - since)) * 100 : 100);
      /** @type {(from: number, to: number, timed: boolean | undefined, title: string) => HTMLElement | false} */
      const bar = (from, to, timed, title) =>
        to > from && h("i", { class: `bar ${timed ? "timed" : "blocked"}`, title, style: `left:${place(from)}%;right:${100 - place(to)}%` });

      const due = await Promise.all(
        [...lives].map(([name, [last]]) => (last.type === "exit" ? [] : navigator.ask("state", { step: row.step, process: name, limit: 1 }))),
      );
      const drawn = [...lives].map(([name, records], index) => {
        const events = records.filter(({ type }) => type === "execute").reverse();
        const [last, latest] = [records[0], events.at(-1)];
        const has = (/** @type {string} */ role) => due[index].find((group) => group.role === role)?.rows[0];
        const isTimed = !has("waiting") && latest != null && (has("scheduled")?.t ?? Infinity) <= latest.t;
        const track = h(
          "div",
          { class: "track" },
          events.map((event) => bar(event.since ?? event.t, event.t, event.timed, `${formatSpan(navigator.outline, event.t - (event.since ?? 0))} until ${event.event}`)),
          latest && bar(latest.t, last.type === "exit" ? last.t : now, isTimed, `since ${latest.event}`),
          events.map((event) => {
            const title = `${event.event} at ${formatTime(navigator.outline, event.t)}`;
            const look = `tick ${event.step === running?.step ? "executing" : ""}`;
            return h("button", { class: look, title, tabindex: -1, style: `left:${place(event.t)}%`, onclick: () => navigator.go(event.step) });
          }),
        );
        return { name, element: h("div", { class: "lane" }, processChip(navigator, name), track) };
      });
      drawn.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
      const idle = groups("scheduled").length ? "No event has run yet." : "No events to show.";
      fill(lanes, drawn.length ? drawn.map(({ element }) => element) : hint(process ? `No event of ${process} so far.` : idle));
      fill(axis, (now > since ? [0, 1, 2, 3, 4] : [4]).map((part) => h("span", {}, formatTime(navigator.outline, since + ((now - since) * part) / 4))));
      reveal(lanes, [lanes.querySelector(".executing")], 0);
    },
  };
}
