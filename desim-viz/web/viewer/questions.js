// The quiz's questions and their reasons, made from the trace alone.

import { formatTime } from "./time.js";

/** @import { Navigator } from "./navigator.js" */
/** @import { Outline, Row } from "./trace.js" */

/**
 * @typedef {object} Question
 * @property {number} step The step to show while it is asked.
 * @property {number} answerStep The step to show with the answer.
 * @property {string} text
 * @property {{label: string, detail?: string, isRight: boolean, why: string}[]} choices
 */

const MAX_CHOICES = 4;
/** The wrong answers come from this many of the trace's first executes and schedules. */
const SAMPLE = 400;
/** The priorities that the trace format gives a meaning. */
const LATE = new Map([[2147483646, "settling"], [2147483647, "a time limit"]]);

/**
 * An order that tells nothing, and is the same for everyone at this step.
 * @template T
 * @param {T[]} items
 * @param {number} step
 */
function shuffled(items, step) {
  const keyed = items.map((item, index) => ({ item, key: Math.abs(Math.sin(step * 12.9898 + index * 78.233) * 43758.5453) % 1 }));
  return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
}

/** @param {Row} row */
const nameOf = ({ event, process }) => `${event ?? "An event"} of ${process ?? "the model"}`;

/**
 * Why one scheduled event ran before another.
 * @param {Outline} outline
 * @param {Row} first
 * @param {Row} other
 */
function whyBefore(outline, first, other) {
  const [time, later] = [first, other].map(({ at }) => formatTime(outline, Number(at)));
  const [priority, otherPriority] = [first.priority ?? 0, other.priority ?? 0];
  if (Number(first.at) < Number(other.at)) {
    const times = time === later ? `${first.at}, before ${nameOf(other)} at ${other.at}` : `${time}, before ${nameOf(other)} at ${later}`;
    return `The earliest event runs first: ${nameOf(first)} is due at ${times}.`;
  }
  const tie = `${nameOf(first)} and ${nameOf(other)} are both due at ${time}.`;
  const isTie = Number(first.at) === Number(other.at);
  if (isTie && priority < otherPriority && LATE.has(otherPriority)) return `${tie} The second is ${LATE.get(otherPriority)}, which comes after the other events of its instant.`;
  if (isTie && priority < otherPriority) return `${tie} The lower priority number goes first: ${priority} before ${otherPriority}.`;
  if (isTie && priority === otherPriority && first.step < other.step) return `${tie} With equal priorities, the one that was scheduled first runs first.`;
  return `This program ran ${nameOf(first)} next, although time, priority and order of scheduling put ${nameOf(other)} first.`;
}

/**
 * Which event runs next? Null if the calendar leaves no choice.
 * @param {Navigator} navigator
 * @param {Row} execute
 * @returns {Promise<Question | null>}
 */
export async function whichRunsNext({ ask, outline }, execute) {
  if (execute.link == null || execute.step === 0) return null;
  const step = execute.step - 1;
  const [right, state] = await Promise.all([ask("row", { step: execute.link }), ask("state", { step, limit: MAX_CHOICES })]);
  const calendar = state.find(({ role }) => role === "scheduled")?.rows ?? [];
  const others = calendar.filter((row) => row.step !== right.step).slice(0, MAX_CHOICES - 1);
  if (others.length === 0) return null;
  const choices = [right, ...others].map((row) => ({
    label: nameOf(row),
    detail: `due ${formatTime(outline, Number(row.at))}${row.priority ? `, ${LATE.get(row.priority) ?? `priority ${row.priority}`}` : ""}, scheduled at step ${row.step}`,
    isRight: row === right,
    why: whyBefore(outline, right, row === right ? others[0] : row),
  }));
  return { step, answerStep: execute.step, text: "Which event runs next?", choices: shuffled(choices, step) };
}

/** @param {Row[]} schedules */
function outcomeOf(schedules) {
  const names = schedules.map(({ event }) => event ?? "An event").sort();
  const counted = [...new Set(names)].map((name) => {
    const count = names.filter((other) => other === name).length;
    return count > 1 ? `${count} × ${name}` : name;
  });
  return counted.join(" + ") || "Nothing";
}

/**
 * What does this event schedule? The wrong answers are what events of its kind do at other times, and
 * then what other events do.
 * @param {Navigator} navigator
 * @param {Row} execute
 * @param {number} last The last step before the next event.
 * @returns {Promise<Question>}
 */
export async function whatItSchedules({ ask }, execute, last) {
  /** @type {(types: string[], limit: number) => Promise<Row[]>} */
  const doings = async (types, limit) => (await ask("find", { any: [{ types }], first: execute.step, last, limit })).rows.filter(({ by }) => by === execute.step);
  const [schedules, endings, { rows: sample }] = await Promise.all([
    doings(["schedule"], SAMPLE),
    doings(["wait", "exit", "error"], 2),
    ask("find", { any: [{ types: ["execute", "schedule"] }], limit: SAMPLE }),
  ]);
  const right = outcomeOf(schedules);
  // The last event of the sample may lack some of its schedules.
  const seen = sample.filter(({ type }) => type === "execute").slice(0, -1);
  const alikeFirst = [...seen.filter(({ event }) => event === execute.event), ...seen];
  const outcomes = alikeFirst.map(({ step }) => outcomeOf(sample.filter(({ type, by }) => type === "schedule" && by === step)));
  const labels = [...new Set([right, ...outcomes, "Nothing", outcomeOf([execute])])].slice(0, MAX_CHOICES);
  const reasons = schedules.length > 0 ? schedules.slice(0, 3) : [{ says: "It schedules nothing." }, ...endings];
  const why = reasons.map(({ says }) => says).join(" ");
  return {
    step: execute.step,
    answerStep: (schedules.at(-1) ?? endings.at(-1) ?? execute).step,
    text: `${nameOf(execute)} runs now. What does it schedule?`,
    choices: shuffled(labels.map((label) => ({ label, isRight: label === right, why })), execute.step),
  };
}
