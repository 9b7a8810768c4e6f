// What the figures are at a step. Every panel reads them here, so that all agree.

import { clockOf } from "./trace.js";

/** @import { Frame } from "./navigator.js" */
/** @import { Moments, Outline, Role, Row } from "./trace.js" */

/**
 * The step and time at which statistics started again, if they have since a figure's latest row.
 * @param {Outline} outline
 * @param {Pick<Frame, "settled">} frame
 * @param {Row} latest
 */
export const resetSince = ({ resets }, { settled }, latest) => resets.findLast(([step]) => latest.step < step && step <= settled);

/**
 * A figure's moments at a frame. Its latest row has them up to that row; a level has held since.
 * @param {Outline} outline
 * @param {Pick<Frame, "settled" | "now">} frame
 * @param {Row} latest
 * @returns {Moments}
 */
export function momentsAt(outline, frame, latest) {
  const reset = resetSince(outline, frame, latest);
  const before = (!reset && latest.moments) || { weight: 0, mean: 0, squares: 0, min: null, max: null };
  const held = latest.measure === "level" ? frame.now - (reset?.[1] ?? clockOf(latest)) : 0;
  if (!(held > 0)) return before;
  const value = Number(latest.value);
  const weight = before.weight + held;
  const mean = before.mean + ((value - before.mean) * held) / weight;
  const squares = before.squares + held * (value - before.mean) * (value - mean);
  return { weight, mean, squares, min: Math.min(before.min ?? value, value), max: Math.max(before.max ?? value, value) };
}

/**
 * The latest row of the figure with this name.
 * @param {Frame} frame
 * @param {string} name
 */
export const figureNamed = ({ groups }, name) => groups("figure").find(({ rows }) => rows[0].name === name)?.rows[0];

/**
 * A figure's value at a frame.
 *
 * The level of a line is recorded a step or two after the request that changes it. So where the
 * trace has all the requests, they are counted instead.
 * @param {Outline} outline
 * @param {Frame} frame
 * @param {Row} latest
 */
export function valueAt(outline, frame, latest) {
  const { name = "", object, line_id: id, measure, value } = latest;
  if (measure === "count" && resetSince(outline, frame, latest)) return 0;
  if (id == null || outline.lacks_requests) return Number(value);
  const of = (/** @type {Role} */ role) => frame.groups(role).find(({ group }) => group === id) ?? { rows: [], count: 0 };
  const [waiting, holding] = [of("waiting"), of("holding")];
  if (name === `${object}.queue_length`) return waiting.count;
  if (name === `${object}.in_use` && holding.count === holding.rows.length) return holding.rows.reduce((sum, { amount = 1 }) => sum + amount, 0);
  const side = ["get", "put"].find((wants) => name === `${object}.${wants}_queue_length`);
  if (!side) return Number(value);
  const listed = waiting.rows.filter(({ wants }) => wants === side).length;
  if (waiting.count === waiting.rows.length) return listed;
  const others = Number(figureNamed(frame, `${object}.${side === "get" ? "put" : "get"}_queue_length`)?.value ?? 0);
  return listed === waiting.rows.length ? waiting.count - others : Number(value);
}
