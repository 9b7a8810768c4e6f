// The clock, the sentence for the present step, and notices.

import { bindKeys } from "../shell/chrome.js";
import { counted, fill, formatNumber, h } from "../shell/dom.js";
import { formatDate, parseTime } from "./time.js";

/** @import { Navigator, Panel } from "./navigator.js" */
/** @import { Filter } from "./trace.js" */

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function statusBar(navigator) {
  const clock = h("input", { class: "clock", "aria-label": "Time", title: "Type a time to go there (t)", autocomplete: "off" });
  const [unit, date] = [h("span", { class: "unit" }), h("span", { class: "date" })];
  const kind = h("span", { class: "badge" });
  const sentence = h("p", { class: "sentence", "aria-live": "polite" }, "Nothing has happened in this trace.");
  const flags = h("div", { class: "flags" });
  const notices = h("div", { class: "notices", role: "status" });
  const failure = h("p", { class: "notice failure", role: "alert", hidden: true });

  clock.addEventListener("focus", () => clock.select());
  clock.addEventListener("keydown", ({ key }) => {
    const time = parseTime(navigator.outline, clock.value);
    if (key !== "Enter" || !Number.isFinite(time)) return;
    clock.blur();
    navigator.runTo([{ time }], { first: 0 });
  });
  bindKeys(["t"], "Go to a time", () => clock.focus());
  navigator.onError = (error) => {
    failure.hidden = false;
    failure.textContent = error instanceof Error ? error.message : String(error);
  };

  /** @type {(filter: Filter, name: string) => (event: {shiftKey: boolean}) => unknown} */
  const goToNext = (filter, name) => ({ shiftKey }) =>
    navigator.runTo([filter], { backward: shiftKey, missed: `There is no ${shiftKey ? "earlier" : "later"} ${name}.` });
  const nextTie = goToNext({ tie: true }, "tie");
  const nextProblem = goToNext({ problem: true }, "problem");
  const nextLoss = goToNext({ types: ["lost"] }, "lost error");
  bindKeys(["e", "E"], "Next or previous lost error", nextLoss);
  bindKeys(["o", "O"], "Next or previous tie in the order", nextTie);
  bindKeys(["p", "P"], "Next or previous problem", nextProblem);

  /** @type {(count: number, name: string, title: string, onclick: (event: MouseEvent) => unknown) => HTMLElement | false} */
  const counter = (count, name, title, onclick) =>
    count > 0 && h("button", { class: `flag ${name}`, title, onclick }, counted(count, name));

  /** @type {Set<string>} */
  const closed = new Set();
  const close = (/** @type {string} */ text) => {
    closed.add(text);
    rebuild();
    // The panels divide the room anew.
    dispatchEvent(new Event("resize"));
  };
  const notice = (/** @type {string} */ text) => h("p", { class: "notice" }, h("button", { class: "quiet small close", "aria-label": "Close this notice", onclick: () => close(text) }), text);
  const rebuild = () => fill(notices, navigator.outline.notices.filter((text) => !closed.has(text)).map(notice));
  rebuild();
  const line = h("div", { class: "status" }, h("label", { class: "time" }, "t =", clock, unit, date), kind, sentence, flags);
  return {
    element: h("div", {}, line, notices, failure),
    rebuild,
    async update({ row, now }) {
      const tiedWith = row.tie == null ? null : await navigator.ask("row", { step: row.tie });
      const { status, isRunning, message } = navigator;
      failure.hidden = true;
      if (document.activeElement !== clock) clock.value = formatNumber(now);
      [unit.textContent, date.textContent] = [navigator.outline.scale.unit, formatDate(navigator.outline, now)];
      const closesCycle = row.step === status.fault && row.type === "wait";
      const isDeadlock = closesCycle || row.deadlock;
      kind.className = `badge ${isDeadlock || row.type === "lost" ? "error" : row.type}`;
      kind.textContent = isDeadlock ? "deadlock" : row.type;
      const tie = tiedWith && `Tie: only the order of scheduling put ${tiedWith.event} of ${tiedWith.process} first at ${row.object}.`;
      const remarks = [closesCycle && "This wait closes a cycle, and never ends.", row.problem && `⚠ Problem: ${row.problem}.`, tie, message].filter(Boolean);
      fill(sentence, row.says, remarks.map((text) => h("span", { class: "remark" }, ` ${text}`)));
      sentence.title = sentence.textContent ?? "";
      sentence.classList.toggle("long", sentence.title.length > 110);
      const { fault } = status;
      fill(
        flags,
        fault != null && fault !== row.step && h("button", { class: "flag fault", onclick: () => navigator.go(fault) }, "Go to the fault"),
        counter(status.problems, "problem", "Go to the next broken rule or departure from the description (p)", nextProblem),
        counter(status.lost, "lost error", "Go to the next error that a process returned and nobody took (e)", nextLoss),
        counter(status.ties, "tie", "Go to the next instant where only the order of scheduling decided (o)", nextTie),
        status.live && h("span", { class: "flag live" }, isRunning ? "● live, running" : "● live"),
      );
    },
  };
}
