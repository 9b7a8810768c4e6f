// Lists of records: the model's log, and a search through everything.

import { fill, formatCount, h } from "../../shell/dom.js";
import { adviceOn, parseCondition } from "../condition.js";
import { hint, recordLine, sourcePlace } from "../widgets.js";

/** @import { Navigator, Panel } from "../navigator.js" */
/** @import { Filter, Row } from "../trace.js" */

const PAGE = 100;
const TYPES = ["execute", "schedule", "cancel", "wait", "exit", "queue", "item", "trigger", "level", "observe", "state", "draw", "value", "path", "log", "error", "lost", "stuck"];

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function log(navigator) {
  const text = h("input", { type: "search", placeholder: "Filter", "aria-label": "Filter the log", oninput: () => navigator.transport.seek() });
  const list = h("div", { class: "records" });
  return {
    element: h("div", {}, h("div", { class: "tools" }, text), list),
    async update({ row }) {
      const { rows } = await navigator.ask("find", { any: [{ types: ["log", "error", "lost"] }], last: row.step, backward: true, limit: text.value ? 1000 : PAGE });
      const wanted = rows.filter(({ says, level }) => `${level} ${says}`.toLowerCase().includes(text.value.toLowerCase())).slice(0, PAGE);
      const lines = wanted.reverse().map((line) => recordLine(navigator, line, row.step, sourcePlace(navigator.outline, line)));
      const none = text.value ? "No recent log line matches. Search looks through them all." : "No log lines so far. What a process logs with tracing shows here.";
      fill(list, lines.length ? lines : hint(none));
      list.scrollTop = list.scrollHeight;
    },
  };
}

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function search(navigator) {
  const text = h("input", { type: "search", placeholder: "Text", "aria-label": "Text to find" });
  const process = h("input", { type: "search", placeholder: "Process or type", "aria-label": "Process or type" });
  const condition = h("input", { type: "search", placeholder: "Condition", "aria-label": "Condition", spellcheck: "false" });
  const kinds = [...TYPES, "ties", "problems"].map((type) => h("option", { value: type }, type));
  const kind = h("select", { "aria-label": "Kind of record" }, h("option", { value: "" }, "all records"), kinds);
  const list = h("div", { class: "records" });
  /** @type {Row[]} */
  let found = [];
  /** @type {number | null} */
  let next = null;
  let present = 0;
  let attempt = 0;
  let isSearching = false;
  let advice = "";

  function draw() {
    const progress = isSearching && hint(`Searching, at record ${formatCount(next ?? 0)}…`);
    const more = !isSearching && next != null && h("button", { class: "small", onclick: () => extend() }, "More");
    const none = !isSearching && !found.length && hint(advice || (attempt ? "Nothing matches." : "Type some text or a condition, name a process, or choose a kind of record."));
    fill(list, found.map((row) => recordLine(navigator, row, present)), progress, more, none);
  }

  async function extend() {
    const current = ++attempt;
    /** @type {Filter} */
    const filter = {
      text: text.value || undefined,
      process: process.value.trim() || undefined,
      types: TYPES.includes(kind.value) ? [kind.value] : [],
      tie: kind.value === "ties",
      problem: kind.value === "problems",
    };
    try {
      const parsed = condition.value.trim() ? parseCondition(condition.value, navigator.outline) : undefined;
      [filter.test, advice] = [parsed?.test, adviceOn(parsed?.unknown ?? [], navigator.outline)];
    } catch (error) {
      [advice, isSearching, next] = [error instanceof Error ? error.message : String(error), false, null];
      return draw();
    }
    for (const goal = found.length + PAGE; next != null && found.length < goal; ) {
      const answer = await navigator.ask("find", { any: [filter], first: next, limit: goal - found.length });
      if (current !== attempt) return;
      found.push(...answer.rows);
      next = answer.next;
      isSearching = next != null && found.length < goal;
      draw();
    }
  }

  const oninput = () => {
    [found, next] = [[], 0];
    extend().catch(navigator.onError);
  };
  const onkeydown = (/** @type {KeyboardEvent} */ { key, target }) => {
    const goal = found.find(({ step }) => step > present) ?? found[0];
    if (key === "Enter" && target instanceof HTMLInputElement && goal) navigator.go(goal.step);
  };
  return {
    element: h("div", {}, h("div", { class: "tools", oninput, onkeydown }, text, condition, process, kind), list),
    update({ row }) {
      present = row.step;
      draw();
    },
  };
}
