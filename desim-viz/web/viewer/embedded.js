// Answers the viewer's questions from the rows of a self-contained page, as the server would.

import { evaluator, isAffectedBy } from "./evaluate.js";
import { clockOf, typeOf } from "./trace.js";

/** @import { Filter, Group, Outline, Profile, Questions, Row, Status, Term } from "./trace.js" */

const ROLES = ["scheduled", "parked", "waiting", "holding", "item", "state", "figure", "stuck", "value"];

/**
 * @param {Row} row
 * @param {Filter} filter
 * @param {Row | undefined} cause
 * @param {(term: Term, row: Row) => boolean} holds
 */
function passes(row, { types, process, event, crossing, time, tie, problem, text, test, fresh }, cause, holds) {
  const isPicked = Boolean(types?.length) || text != null || crossing != null;
  const crosses = (/** @type {[string, number]} */ [name, value]) => {
    const [before, after] = [Number(row.previous ?? 0), Number(row.value)];
    return ["level", "observe"].includes(row.type) && row.name === name && ((before < value && value <= after) || (before > value && value >= after));
  };
  return (
    (!types?.length || types.includes(row.type)) &&
    (process == null || (row.process != null && (row.process === process || typeOf(row.process) === process))) &&
    (event == null || (row.type === "execute" ? row : test && cause)?.event === event) &&
    (crossing == null || crosses(crossing)) &&
    (time == null || clockOf(row) >= time) &&
    (!tie || row.tie != null) &&
    (!problem || row.problem != null) &&
    !(fresh && row.repeated) &&
    (text == null || row.says.toLowerCase().includes(text.toLowerCase())) &&
    (test == null || ((isPicked || isAffectedBy(test, row)) && holds(test, row)))
  );
}

/**
 * The order of the calendar, and of a line.
 * @param {Row} a
 * @param {Row} b
 */
const byTimeAndPriority = (a, b) => Number(a.at ?? 0) - Number(b.at ?? 0) || (a.priority ?? 0) - (b.priority ?? 0) || a.step - b.step;

/**
 * @param {{outline: Outline, status: Status, profile: Profile, rows: Row[]}} data
 * @returns {{[K in Exclude<keyof Questions, "run" | "wait" | "pause">]: (question: Questions[K][0]) => Questions[K][1]}}
 */
export function embedded({ outline, status, profile, rows }) {
  const lasting = rows.filter((row) => row.role);
  /** @type {Map<string | undefined, Row[]>} */
  const figures = new Map();
  for (const row of lasting) {
    if (row.role !== "figure") continue;
    if (!figures.has(row.name)) figures.set(row.name, []);
    figures.get(row.name)?.push(row);
  }
  const holds = evaluator(rows, figures);
  return {
    outline: () => outline,
    profile: () => profile,
    status: () => status,
    row: ({ step }) => rows[step],
    stretch: ({ first, count, restate }) => [...lasting.filter((row) => restate && row.step < first && (row.until ?? Infinity) >= first), ...rows.slice(first, first + count)],

    state({ step, process, limit }) {
      /** @type {Map<string, Group>} */
      const groups = new Map();
      for (const row of lasting) {
        if (row.step > step) break;
        if (!row.role || (row.until ?? Infinity) <= step || (process == null ? row.role === "value" : row.process !== process)) continue;
        const key = `${row.role} ${row.group}`;
        const group = groups.get(key) ?? { role: row.role, group: row.group ?? 0, count: 0, rows: [] };
        group.count = group.rows.push(row);
        groups.set(key, group);
      }
      return [...groups.values()]
        .map((group) => ({ ...group, rows: group.rows.sort(byTimeAndPriority).slice(0, group.role === "parked" ? 1 : limit) }))
        .sort((a, b) => ROLES.indexOf(a.role) - ROLES.indexOf(b.role) || a.group - b.group);
    },

    find({ any, first = 0, last = Infinity, backward, limit }) {
      const end = Math.min(last, rows.length - 1);
      const found = [];
      let step = backward ? end : first;
      const isInside = () => first <= step && step <= end;
      for (; isInside() && found.length < limit; step += backward ? -1 : 1) {
        if (any.some((filter) => passes(rows[step], filter, rows[rows[step].by ?? -1], holds))) found.push(rows[step]);
      }
      return { rows: found, next: isInside() ? step : null };
    },

    causes({ step, limit }) {
      const chain = [];
      for (let row = rows[step]; row && chain.length < limit; ) {
        if (row.type === "execute" || row.type === "schedule") chain.push(row);
        row = rows[(row.type === "execute" || row.type === "cancel" ? row.link : row.by) ?? -1];
      }
      return chain;
    },

    skyline({ name, since, step }) {
      const changes = (figures.get(name) ?? []).filter((row) => row.step <= step);
      const start = changes.findLastIndex((row) => clockOf(row) < since);
      return changes.slice(Math.max(0, start)).map((row) => [row.step, clockOf(row), Number(row.value), row.moments?.mean ?? 0, row.moments?.weight ?? 0]);
    },
  };
}
