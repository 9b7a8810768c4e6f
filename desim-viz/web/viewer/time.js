// Times in the model's unit, and as dates where the run has a start.

import { formatNumber } from "../shell/dom.js";

/** @import { Outline } from "./trace.js" */

const DAY = 86_400_000;
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];

/**
 * A length of time, with its unit.
 * @param {Outline} outline
 * @param {number} span
 */
export const formatSpan = ({ scale }, span) => `${formatNumber(span)} ${scale.unit}`.trimEnd();

/**
 * `Tue 09:30` in the first week and `Tue 2024-03-19 09:30` after it, as `TimeScale` has it. It is
 * empty without a start.
 * @param {Outline} outline
 * @param {number} t
 */
export function formatDate({ scale: { start, seconds } }, t) {
  if (start == null || seconds == null) return "";
  const elapsed = Math.round(t * seconds * 1000);
  // A model's days all have 24 hours, as those of UTC do.
  const date = new Date(Date.parse(`${start}Z`) + elapsed);
  if (!(date.getUTCFullYear() <= 9999)) return "";
  const [day, clock] = date.toISOString().split("T");
  const parts = [WEEKDAYS[date.getUTCDay()], (elapsed < 0 || elapsed >= 7 * DAY) && day, clock.slice(0, date.getUTCSeconds() ? 8 : 5)];
  return parts.filter(Boolean).join(" ");
}

/**
 * A point in time.
 * @param {Outline} outline
 * @param {number} t
 */
export const formatTime = (outline, t) => formatDate(outline, t) || formatSpan(outline, t);

/**
 * Reads a number or, where there is a start, `09:30`, `Tue 09:30` or `2024-03-19 09:30`. The first
 * two mean the first such time of the run. Anything else is NaN.
 * @param {Outline} outline
 * @param {string} text
 */
export function parseTime({ scale: { start, seconds } }, text) {
  const found = text.trim().match(/^(?:([a-z]{3})[a-z]* *)?(\d{4}-\d\d-\d\d)?[ T]*(?:(\d\d?):(\d\d)(?::(\d\d))?)?$/i);
  if (!found || !found[0] || start == null || seconds == null) return text.trim() ? Number(text.replace(",", ".")) : NaN;
  const [, weekday, day, hour = 0, minute = 0, second = 0] = found;
  const [origin, clock] = [Date.parse(`${start}Z`), ((Number(hour) * 60 + Number(minute)) * 60 + Number(second)) * 1000];
  if (day) return (Date.parse(day) + clock - origin) / 1000 / seconds;
  const candidates = [0, 1, 2, 3, 4, 5, 6, 7].map((days) => (Math.floor(origin / DAY) + days) * DAY + clock);
  const fits = (/** @type {number} */ date) => date >= origin && (!weekday || WEEKDAYS[new Date(date).getUTCDay()].toLowerCase() === weekday.toLowerCase());
  return ((candidates.find(fits) ?? NaN) - origin) / 1000 / seconds;
}
