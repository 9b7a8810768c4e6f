// The variables of a process at a step, and what the running event does to them.

import { h } from "../shell/dom.js";

/** @import { Frame, Navigator } from "./navigator.js" */
/** @import { Row } from "./trace.js" */

/**
 * @typedef {object} Variable
 * @property {Row} row The record of its value.
 * @property {"kept" | "changed" | "coming"} state Whether the running event has set it, or will.
 */

/**
 * In the order in which they got their values. One that the event has yet to set comes twice.
 * @param {Navigator} navigator
 * @param {Frame} frame
 * @param {string | undefined} process
 * @returns {Promise<Variable[]>}
 */
export async function variablesOf(navigator, { running, settled }, process) {
  if (process == null || !navigator.outline.variables.length) return [];
  const [state, later] = await Promise.all([
    navigator.ask("state", { step: settled, process, limit: 96 }),
    running?.process === process ? navigator.ask("find", { any: [{ types: ["value"], process }, { types: ["execute", "gap"] }], first: running.step + 1, limit: 40 }) : null,
  ]);
  const own = later?.rows.filter(({ type, by }) => type === "value" && by === running?.step) ?? [];
  const inForce = state.find(({ role }) => role === "value")?.rows ?? [];
  const isReplaced = (/** @type {Row} */ row) => own.some(({ link, step }) => link === row.step && step <= settled);
  // What the event has set stays on show until it is over, even if its scope has ended.
  const ended = own.filter((row) => row.step <= settled && !isReplaced(row) && !inForce.some(({ step }) => step === row.step));
  return [...inForce, ...ended, ...own.filter(({ step }) => step > settled)]
    .sort((a, b) => a.step - b.step)
    .map((row) => ({ row, state: row.step > settled ? "coming" : row.by === running?.step && running && !row.repeated ? "changed" : "kept" }));
}

/**
 * A value, or the name of its type if that has no `Debug`.
 * @param {Row} row
 */
const valueText = ({ value, kind }) => (value == null ? `‹${kind}›` : String(value));

/**
 * Cuts each long fraction after about six digits. The tooltip has them all.
 * @param {string} text
 */
const brief = (text) => text.replace(/(?<![\w."])\d+\.\d{9,}(?![\w."])/g, (number) => `${number.slice(0, Math.max(number.indexOf(".") + 3, number.search(/[1-9]/) + 7))}…`);

/**
 * `name = value`. A change has its old value before an arrow.
 * @param {Variable} variable
 */
export function variableChip({ row, state }) {
  const text = valueText(row);
  const before = state !== "kept" && row.was != null && row.was !== text ? row.was : null;
  // A change in the last digits must not look like none.
  const show = before != null && brief(before) === brief(text) ? String : brief;
  const was = before != null && [h("s", {}, show(before)), " → "];
  const remark = { kept: "", changed: "\nSet by this event.", coming: "\nThis event is about to set it." }[state];
  return h("span", { class: `variable ${state}`, "data-variable": row.name, title: `${row.name} = ${text}${remark}` }, h("b", {}, row.name), " = ", was, show(text));
}
