// Tests a condition at a row of a self-contained page, by the rules of `src/view/condition.rs`.

import { clockOf } from "./trace.js";

/** @import { Row, Term } from "./trace.js" */
/** @typedef {number | string | undefined} Value Undefined where something has no value at the step. */

/**
 * @param {string} shown As `Debug` shows it.
 * @returns {Value}
 */
function valueOf(shown) {
  const text = shown.match(/^"([^]*)"$|^'([^]*)'$/)?.slice(1).join("") ?? shown;
  if (text === "true" || text === "false") return Number(text === "true");
  if (/^-?inf$/.test(text)) return Number(`${text.replace("inf", "Infinity")}`);
  return /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : text;
}

/**
 * A field in the `Debug` text of a struct, or by its number in that of a tuple.
 * @param {string | undefined} text
 * @param {string} name
 */
function field(text, name) {
  const opening = text?.search(/[{([]/) ?? -1;
  if (text == null || opening < 0) return undefined;
  const parts = [];
  let [start, depth, quote] = [opening + 1, 0, ""];
  for (let at = start; at < text.length; at++) {
    const character = text[at];
    if (quote && character === "\\") at++;
    else if (quote) quote = character === quote ? "" : quote;
    else if (`"'`.includes(character)) quote = character;
    else if ("{([".includes(character)) depth++;
    else if ("})]".includes(character) && depth > 0) depth--;
    else if (",})]".includes(character) && depth === 0) {
      parts.push(text.slice(start, at).trim());
      start = at + 1;
    }
  }
  return /^\d+$/.test(name) ? parts[Number(name)] : parts.find((part) => part.startsWith(`${name}: `))?.slice(name.length + 2);
}

/** @type {Record<string, (a: number, b: number) => number | boolean>} */
const ON_NUMBERS = {
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
};

/** @type {(term: Term, wanted: string) => boolean} */
const mentions = ({ name, apply }, wanted) => name === wanted || name?.startsWith(`${wanted}.`) || apply?.[1].some((term) => mentions(term, wanted)) || false;

/**
 * Whether the truth can change at this row: an event begins, or something named gets a value.
 * @param {Term} term
 * @param {Row} row
 */
export const isAffectedBy = (term, { type, name = "" }) => type === "execute" || (["value", "level", "observe"].includes(type) && mentions(term, name));

/**
 * @param {Row[]} rows
 * @param {Map<string | undefined, Row[]>} figures
 * @returns {(term: Term, row: Row) => boolean}
 */
export function evaluator(rows, figures) {
  /** @type {Map<string, Row[]>} */
  const variables = new Map();
  const key = (/** @type {(string | undefined)[]} */ ...names) => JSON.stringify(names);
  for (const row of rows.filter(({ type }) => type === "value")) {
    const own = key(row.process, row.name);
    if (!variables.has(own)) variables.set(own, []);
    variables.get(own)?.push(row);
  }

  /** @type {(name: string, row: Row) => Value} */
  function lookUp(name, row) {
    if (name === "now") return clockOf(row);
    const [process, figure, parts] = [row.process ?? rows[row.by ?? -1]?.process, figures.get(name), name.split(".")];
    for (let length = parts.length; length >= (figure ? parts.length : 1); length--) {
      const set = variables.get(key(process, parts.slice(0, length).join(".")))?.findLast(({ step, until = Infinity }) => step <= row.step && row.step < until);
      if (!set) continue;
      const text = parts.slice(length).reduce(field, set.value?.toString());
      const value = text == null ? undefined : valueOf(text);
      if (!figure || typeof value === "number") return value;
    }
    const latest = figure?.findLast(({ step }) => step <= row.step);
    return latest && Number(latest.value);
  }

  /** @type {(term: Term, row: Row) => boolean | undefined} */
  const truth = (term, row) => {
    const result = value(term, row);
    return typeof result === "number" ? result !== 0 : undefined;
  };

  /** @type {(term: Term, row: Row) => Value} */
  function value({ text, name, apply }, row) {
    if (!apply) return name == null ? valueOf(text ?? "") : lookUp(name, row);
    const [operator, operands] = apply;
    if (["not", "and", "or"].includes(operator)) {
      const truths = operands.map((operand) => truth(operand, row));
      if (operator !== "not" && truths.includes(operator === "or")) return Number(operator === "or");
      return truths.includes(undefined) ? undefined : Number(operator === "not" ? !truths[0] : operator === "and");
    }
    const [left, right] = operands.map((operand) => value(operand, row));
    if (left === undefined || right === undefined) return undefined;
    if (operator === "==" || operator === "!=") return Number((left === right) === (operator === "=="));
    if (operator === "contains") return Number(String(left).includes(String(right)));
    return typeof left === "number" && typeof right === "number" ? Number(ON_NUMBERS[operator]?.(left, right)) : undefined;
  }

  return (term, row) => truth(term, row) === true;
}
