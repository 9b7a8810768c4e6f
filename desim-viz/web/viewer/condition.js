// Parses a condition such as `urgency == High and now > 100`.
//
// Unlike the expressions of a network, which are numbers, it compares values as `Debug` shows them.

/** @import { Outline, Term } from "./trace.js" */

const TOKEN = /\s*(?:(\d*\.?\d+(?:e[+-]?\d+)?)|("(?:\\.|[^"\\])*")|'([^']*)'|([\p{L}_][\p{L}\p{N}_#]*(?:(?:\.|::)[\p{L}\p{N}_#]+)*)|(==|!=|<=|>=|&&|\|\||[-+*/%<>=!()]))/uy;
/** From the loosest to the tightest. */
const LEVELS = [["or"], ["and"], ["not"], ["==", "!=", "<", "<=", ">", ">=", "contains"], ["+", "-"], ["*", "/", "%"]];
const COMPARISON = 3;
const MAX_TOKENS = 80;
/** @type {Map<string, string>} */
const SPELLINGS = new Map([["&&", "and"], ["||", "or"], ["!", "not"], ["=", "=="]]);

/**
 * The names that a condition can use, as far as the trace has told them.
 * @param {Outline} outline
 */
export function knownNames({ variables, figures, models }) {
  const declared = models.flatMap(({ description }) => description?.variables.map(({ name }) => name) ?? []);
  return [...new Set(["now", ...variables, ...declared, ...figures.map(({ name }) => name)])];
}

/**
 * Throws an error that says what is wrong. `unknown` lists the names that nothing has so far.
 * @param {string} text
 * @param {Outline} outline
 * @returns {{test: Term, unknown: string[]}}
 */
export function parseCondition(text, outline) {
  const known = new Set(knownNames(outline));
  /** @type {string[]} */
  const unknown = [];
  let [at, count] = [0, 0];

  const peek = () => {
    TOKEN.lastIndex = at;
    const found = TOKEN.exec(text);
    const word = found?.[4] ?? found?.[5] ?? "";
    return { found, sign: SPELLINGS.get(word) ?? word };
  };
  const take = () => {
    const token = peek();
    at += token.found?.[0].length ?? 0;
    if (++count > MAX_TOKENS) throw new Error("The condition is too long.");
    return token;
  };
  /** @param {string} what */
  const expected = (what) => new Error(`Expected ${what} ${text.slice(at).trim() ? `at “${text.slice(at).trim()}”` : "at the end"}.`);

  /**
   * A name, or a value such as `High`, `Urgency::High` or `Some(3)`.
   * @param {string} word
   * @param {boolean} isCompared Whether it stands after `==` or `!=`.
   * @returns {Term}
   */
  function named(word, isCompared) {
    if (known.has(word) || known.has(word.split(".")[0])) return { name: word };
    const last = word.split("::").at(-1) ?? word;
    if (/^(\p{Lu}|true$|false$|inf$)/u.test(last) && !last.includes(".")) {
      const start = at;
      for (let depth = 0; text[at] === "(" || depth > 0; at++) {
        if (at >= text.length) throw expected("“)”");
        depth += Number(text[at] === "(") - Number(text[at] === ")");
      }
      return { text: last + text.slice(start, at) };
    }
    // The categories of a network are plain words.
    const isCategory = isCompared && outline.models.some(({ description }) => description?.paths === "decisions" && description.source?.includes(`"${word}"`));
    if (isCategory) return { text: word };
    unknown.push(word);
    return { name: word };
  }

  /** @type {(isCompared: boolean) => Term} */
  function operand(isCompared) {
    const { found, sign } = peek();
    if (!found || (found[5] && sign !== "(" && sign !== "-") || LEVELS.flat().includes(found[4])) throw expected("a name or a value");
    take();
    if (sign === "-") return { apply: ["-", [{ text: "0" }, operand(false)]] };
    if (sign === "(") {
      const inner = above(0);
      if (peek().sign !== ")") throw expected("“)”");
      take();
      return inner;
    }
    // Single quotes hold a name with spaces in it, or a character.
    if (found[3] != null) return known.has(found[3]) ? { name: found[3] } : { text: found[3] };
    return found[4] ? named(found[4], isCompared) : { text: found[1] ?? found[2] };
  }

  /** @type {(level: number, isCompared?: boolean) => Term} */
  function above(level, isCompared = false) {
    if (level === LEVELS.length) return operand(isCompared);
    if (LEVELS[level][0] === "not") {
      return peek().sign === "not" && take() ? { apply: ["not", [above(level)]] } : above(level + 1);
    }
    let left = above(level + 1, isCompared);
    while (LEVELS[level].includes(peek().sign)) {
      const { sign } = take();
      left = { apply: [sign, [left, above(level + 1, sign === "==" || sign === "!=")]] };
      if (level === COMPARISON && LEVELS[level].includes(peek().sign)) throw expected("“and” or “or” between two comparisons");
    }
    return left;
  }

  const test = above(0);
  if (text.slice(at).trim()) throw expected("an operator");
  return { test, unknown };
}

/**
 * What to tell of names that a condition uses and the trace lacks. It is empty if there are none.
 * @param {string[]} unknown
 * @param {Outline} outline
 */
export function adviceOn(unknown, { models }) {
  if (!unknown.length) return "";
  const remedy = models.some(({ description }) => description?.values === false) ? HOW_TO_GET_VALUES : "Put text in double quotes.";
  return `No variable or figure so far is called ${unknown.join(" or ")}. ${remedy}`;
}

export const HOW_TO_GET_VALUES = "This release build records no variables: run without --release, or add --features desim-core/values.";
