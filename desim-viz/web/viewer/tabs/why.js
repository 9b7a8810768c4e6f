// Why an event happened, and why a process waits.

import { fill, h } from "../../shell/dom.js";
import { formatTime } from "../time.js";
import { hint, processChip, sourcePlace } from "../widgets.js";

/** @import { Frame, Navigator, Panel } from "../navigator.js" */
/** @import { Role } from "../trace.js" */

const MAX_CAUSES = 40;
const MAX_FOLLOWED = 12;

/**
 * What `first` waits for and who holds that; then the same for each holder.
 * @param {Navigator} navigator
 * @param {Frame} frame
 * @param {string} first
 */
export async function waitsOf(navigator, { settled, now, running, groups }, first) {
  const chip = (/** @type {string | undefined} */ name) => processChip(navigator, name, { tab: navigator.choices.tab });
  const lines = [];
  const followed = [first];
  for (const process of followed) {
    const state = await navigator.ask("state", { step: settled, process, limit: 8 });
    const own = (/** @type {Role} */ role) => state.filter((group) => group.role === role).flatMap(({ rows }) => rows);
    const [[next], [stuck], held] = [own("scheduled"), own("stuck"), own("holding")];
    /** @type {(names: string[]) => (HTMLElement | string | false)[]} */
    const heldBy = (names) => {
      followed.push(...names.filter((name) => !followed.includes(name)).slice(0, MAX_FOLLOWED - followed.length));
      const isCycle = names.includes(first) && (process !== first || names.length === 1);
      return [names.length > 0 && ", held by ", ...names.map(chip), isCycle && h("strong", { class: "cycle" }, " ↺ a cycle")];
    };
    const holds = held.length > 0 && ` holds ${held.map(({ object }) => object).join(", ")}`;
    for (const request of own("waiting")) {
      const holders = groups("holding").find(({ group }) => group === request.group)?.rows.map((holder) => holder.process ?? "") ?? [];
      const what = [holds && `${holds} and`, " waits for ", h("strong", {}, request.object), ` since ${formatTime(navigator.outline, request.t)}`];
      lines.push(h("li", {}, h("div", {}, chip(process), what, heldBy(holders.slice(0, 6))), sourcePlace(navigator.outline, request)));
    }
    if (own("waiting").length && !next) continue;
    const [parked] = own("parked");
    const block = navigator.outline.models[parked?.place?.[0] ?? -1]?.description?.blocks.find(({ id }) => id === parked.place?.[1]);
    const due = next && ` goes on with ${next.event} ${Number(next.at) === now ? "now" : `at ${formatTime(navigator.outline, Number(next.at))}`}`;
    const waits = !next && !own("waiting").length && parked && ` waits${block ? ` at ${block.label ?? block.text}` : ""} since ${formatTime(navigator.outline, parked.t)}`;
    const runs = !parked && running?.process === process && ` is running ${running.event}`;
    const facts = [runs, !own("waiting").length && holds, due, waits].filter(Boolean).join(" and");
    if (facts) lines.push(h("li", {}, h("div", {}, chip(process), facts, waits && heldBy(stuck?.holders?.slice(0, 6) ?? [])), sourcePlace(navigator.outline, next ?? stuck ?? {})));
    else lines.push(h("li", {}, h("div", {}, chip(process), " waits for nothing and holds nothing.")));
  }
  return h("ul", { class: "waits" }, lines);
}

/**
 * @param {Navigator} navigator
 * @param {Frame} frame
 */
async function chainOf(navigator, { row }) {
  const { pinned } = navigator.choices;
  // Nothing causes the end of a run, so that shows the last event.
  const present = row.type === "end" ? Math.max(row.step - 1, 0) : row.step;
  const rows = await navigator.ask("causes", { step: pinned < 0 ? present : pinned, limit: MAX_CAUSES });
  const links = rows.flatMap((event, index) => {
    if (event.type === "schedule" && index > 0) return [];
    const schedule = event.type === "schedule" ? event : rows[index + 1];
    const goal = schedule ?? event;
    // Pinning keeps the chain in place while the user steps along it.
    const onclick = () => {
      navigator.choose({ pinned: rows[0].step });
      navigator.go(goal.step);
    };
    return h(
      "button",
      { class: `cause ${row.step === goal.step || row.step === event.step ? "present" : ""}`, title: `Event ${event.id}. Click to see it being scheduled.`, onclick },
      h("span", { class: "time" }, formatTime(navigator.outline, Number(event.at ?? event.t))),
      h("span", { class: "what" }, h("strong", {}, event.event), ` of ${event.process} `, h("span", { class: "muted" }, `id ${event.id}`)),
      schedule ? sourcePlace(navigator.outline, schedule) : null,
      h("span", { class: "because" }, schedule ? `← at ${formatTime(navigator.outline, schedule.t)}, ${schedule.says}` : "← Its schedule is not in the trace."),
    );
  });
  const last = rows.at(-1);
  const more = rows.length === MAX_CAUSES && last && h("button", { class: "small", onclick: () => navigator.choose({ pinned: last.step }) }, "Earlier causes");
  const unpin = pinned >= 0 && h("button", { class: "small", onclick: () => navigator.choose({ pinned: -1 }) }, "Follow the present step");
  const title = rows.length ? `Why ${rows[0].event} of ${rows[0].process}?` : "Why did it happen?";
  return [h("h3", {}, h("span", {}, title), unpin), h("div", { class: "chain" }, links.length ? [links, more] : hint("Pick an event in the trajectory, or step to one."))];
}

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function why(navigator) {
  const [causes, waiting] = [h("div", { class: "column causes" }), h("div", { class: "column" })];
  return {
    element: h("div", {}, causes, waiting),
    async update(frame) {
      const { row, groups } = frame;
      const waiters = [groups("stuck"), groups("waiting")].flat().flatMap(({ rows }) => rows.map(({ process }) => process ?? ""));
      const names = [...new Set(waiters)].slice(0, 12);
      const process = navigator.choices.process || (row.type === "stuck" || row.step === navigator.status.fault ? row.process : names[0]);
      const [chain, waits] = await Promise.all([chainOf(navigator, frame), process ? waitsOf(navigator, frame, process) : hint("Nobody waits in a line.")]);
      fill(causes, chain);
      const others = names.filter((name) => name !== process).map((name) => processChip(navigator, name, { tab: "why", look: "waiting" }));
      const picks = others.length > 0 && h("p", { class: "others" }, h("span", { class: "muted" }, "Also waiting"), others);
      fill(waiting, h("h3", {}, h("span", {}, process ? `What does ${process} wait for?` : "Who waits?")), h("div", {}, waits, picks));
    },
  };
}
