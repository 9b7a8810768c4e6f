// The model's source, with the lines that run lit and the values beside them.

import { fill, h } from "../shell/dom.js";
import { HOW_TO_GET_VALUES } from "./condition.js";
import { eventOf } from "./diagrams.js";
import { variableChip, variablesOf } from "./values.js";
import { hint, modelAt, panel, reveal } from "./widgets.js";

/** @import { Navigator, Panel } from "./navigator.js" */
/** @import { Description, PathPart } from "./trace.js" */
/** @import { Variable } from "./values.js" */

const KEYWORDS = "async await break class continue def elif else fn for from if impl import in let loop match move mut pub return struct void while with yield";
const TOKENS = new RegExp(String.raw`(\/\/.*|#\s.*|"(?:\\.|[^"\\])*"|\b(?:${KEYWORDS.replaceAll(" ", "|")})\b)`);

/** @param {string} line */
function coloured(line) {
  const kind = (/** @type {string} */ token) => (/^\w/.test(token) ? "keyword" : token[0] === '"' ? "string" : "comment");
  // A long line may wrap after a bracket or before a method, and not only at a space.
  const breakable = (/** @type {string} */ code) => code.split(/(?<=\()(?!\))|(?<=[\w)])(?=\.[a-z])/).flatMap((piece, index) => (index ? [h("wbr"), piece] : piece));
  return line.split(TOKENS).flatMap((part, index) => (index % 2 ? h("span", { class: kind(part) }, part) : breakable(part)));
}

/**
 * Whether a line belongs to a block of the path, and to no branch within that block that was not taken.
 * @param {Description} description
 * @param {PathPart} path
 * @param {number} number
 */
function hasRun({ blocks, regions }, path, number) {
  const holds = (/** @type {{line: number | null, end_line: number | null}} */ { line, end_line }) => line != null && line <= number && number <= (end_line ?? line);
  const [failed, lastLine] = path.failure ?? [];
  if (!blocks.some((block) => path.blocks.includes(block.id) && holds(block) && (block.id !== failed || number <= (lastLine ?? 0)))) return false;
  const around = regions.map((region, index) => ({ index, size: region.end_line - region.line })).filter(({ index }) => holds(regions[index]));
  const least = Math.min(...around.map(({ size }) => size));
  return !around.length || around.some(({ index, size }) => size === least && path.regions?.includes(index));
}

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function sourceCode(navigator) {
  const file = h("span", { class: "muted file" });
  const body = h("div", { class: "listing", tabindex: 0 });
  const remark = h("span", { class: "remark" });
  let shown = NaN;
  /** @type {Map<number, HTMLElement>} */
  let lines = new Map();

  /** @param {number} model */
  function show(model) {
    if (model === shown) return;
    shown = model;
    const description = navigator.outline.models[model]?.description;
    const numbered = (description?.source?.split(/\r?\n/) ?? []).map((text, index) => {
      const number = (description?.line ?? 1) + index;
      return /** @type {const} */ ([number, h("div", { "data-line": number }, h("span", { class: "text", style: `--indent: ${Math.min(text.search(/\S|$/), 16) + 4}ch` }, coloured(text)))]);
    });
    lines = new Map(numbered);
    file.textContent = description?.file ?? "";
    remark.textContent = description?.values === false ? "No variables: run without --release" : "";
    remark.title = HOW_TO_GET_VALUES;
    fill(body, lines.size ? [...lines.values()] : hint("The trace has no source for this process."));
  }

  /** @type {(node: number, name: string) => HTMLElement[]} Lights the line of an `event!`. */
  const lightEvent = (node, name) => {
    const { model, event } = eventOf(navigator.outline, node);
    const line = model === shown ? lines.get(event?.line ?? -1) : undefined;
    line?.classList.add(name);
    return line ? [line] : [];
  };

  /** @param {PathPart[]} path */
  function lightPath(path) {
    const [description, own] = [navigator.outline.models[shown]?.description, path.find(({ model }) => model === shown)];
    if (!description || !own) return [];
    const lit = [...lines].filter(([number]) => hasRun(description, own, number)).map(([, line]) => line);
    for (const line of lit) line.classList.add("executing", ...(own.guess ? ["guess"] : []));
    return lit;
  }

  /**
   * Puts each value beside the line that gave it, and returns those lines.
   * @param {Variable[]} variables
   */
  function showVariables(variables) {
    for (const old of body.querySelectorAll(".variables")) old.remove();
    const own = variables.filter(({ row }) => row.owner === shown && lines.has(row.line ?? -1));
    // Of the values that one line gives a variable, the last says all.
    const isLast = (/** @type {Variable} */ { row }, /** @type {number} */ index) => !own.slice(index + 1).some((later) => later.row.line === row.line && later.row.name === row.name);
    const chips = own.filter(isLast);
    return [...new Set(chips.map(({ row }) => row.line ?? -1))].map((number) => {
      lines.get(number)?.append(h("span", { class: "variables" }, chips.filter(({ row }) => row.line === number).map(variableChip)));
      return lines.get(number);
    });
  }

  return {
    element: panel("source", [h("h2", {}, "Source"), file, remark], body),
    rebuild() {
      shown = NaN;
      document.body.classList.toggle("no-source", !navigator.outline.models.some(({ description }) => description?.source));
    },
    async update(frame) {
      const [{ row, running, executed }, { outline }] = [frame, navigator];
      const variables = await variablesOf(navigator, frame, running?.process ?? row.process);
      const at = modelAt(outline, row);
      // A record about another process points at where that one waits, not at what is running.
      const isOwn = !running || row.process === running.process || row.type === "error";
      // A step outside any event, such as the end of the run, stays with the latest one.
      const ofEvent = eventOf(outline, (running?.nodes ?? row.nodes ?? executed[0]?.nodes)?.[0] ?? -1).model;
      const isInEvent = at >= 0 && outline.models[at].description?.source === outline.models[ofEvent]?.description?.source;
      const model = row.place?.[0] ?? row.owner ?? (isOwn && at >= 0 && !isInEvent ? at : ofEvent);
      show(model < 0 ? outline.models.findIndex(({ description }) => description?.source) : model);
      for (const line of lines.values()) line.className = "";

      const executing = [...(running?.nodes?.flatMap((node) => lightEvent(node, "executing")) ?? []), ...lightPath(running?.path ?? [])];
      const beside = showVariables(variables);
      if (row.type === "schedule") row.nodes?.forEach((node) => lightEvent(node, "scheduled"));
      const block = row.type === "execute" ? row.block : row.place?.[1];
      const parkedAt = outline.models[shown]?.description?.blocks.find(({ id }) => id === block)?.line;
      // A release record has the line of the request, not the line where the guard is dropped.
      const pointsHere = isOwn && (at === shown || isInEvent || row.type === "value") && row.action !== "release";
      const here = lines.get(parkedAt ?? (pointsHere ? (row.line ?? -1) : -1));
      here?.classList.add("here", ["schedule", "error", "stuck"].includes(row.type) || row.step === navigator.status.fault ? "scheduling" : "plain");
      const left = body.scrollLeft;
      reveal(body, [here, ...executing, ...beside], 20);
      body.scrollLeft = left;
    },
  };
}
