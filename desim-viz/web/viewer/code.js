// The model's source, with the running lines lit.

import { fill, h } from "../shell/dom.js";
import { eventOf } from "./diagrams.js";
import { hint, modelAt, panel, reveal } from "./widgets.js";

/** @import { Navigator, Panel } from "./navigator.js" */

const KEYWORDS = "async await break class continue def elif else fn for from if impl import in let loop match move mut pub return struct void while with yield";
const TOKENS = new RegExp(String.raw`(\/\/.*|#\s.*|"(?:\\.|[^"\\])*"|\b(?:${KEYWORDS.replaceAll(" ", "|")})\b)`);

/** @param {string} line */
function coloured(line) {
  const kind = (/** @type {string} */ token) => (/^\w/.test(token) ? "keyword" : token[0] === '"' ? "string" : "comment");
  return line.split(TOKENS).map((part, index) => (index % 2 ? h("span", { class: kind(part) }, part) : part));
}

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function sourceCode(navigator) {
  const file = h("span", { class: "muted file" });
  const body = h("div", { class: "listing", tabindex: -1 });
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
      return /** @type {const} */ ([number, h("div", { "data-line": number }, coloured(text))]);
    });
    lines = new Map(numbered);
    file.textContent = description?.file ?? "";
    fill(body, lines.size ? [...lines.values()] : hint("The trace has no source for this process."));
  }

  /** @type {(node: number, name: string) => (HTMLElement | undefined)[]} */
  const lightEvent = (node, name) => {
    const { model, event } = eventOf(navigator.outline, node);
    if (model !== shown || !event) return [];
    const blocks = navigator.outline.models[model].description?.blocks ?? [];
    const own = blocks.filter(({ id, kind }) => event.blocks.includes(id) && kind !== "start");
    const spans = [[event.line, event.line], ...own.map((block) => [block.line, block.end_line ?? block.line])];
    const lit = [...lines].filter(([number]) => spans.some(([first, last]) => first != null && first <= number && number <= (last ?? 0)));
    for (const [, line] of lit) line.classList.add(name);
    return lit.map(([, line]) => line);
  };

  return {
    element: panel("source", [h("h2", {}, "Source"), file], body),
    rebuild() {
      shown = NaN;
      document.body.classList.toggle("no-source", !navigator.outline.models.some(({ description }) => description?.source));
    },
    update({ row, running, executed }) {
      const { outline } = navigator;
      const at = modelAt(outline, row);
      // A record about another process points at where that one waits, not at what is running.
      const isOwn = !running || row.process === running.process || row.type === "error";
      // A step outside any event, such as the end of the run, stays with the latest one.
      const ofEvent = eventOf(outline, (running?.nodes ?? row.nodes ?? executed[0]?.nodes)?.[0] ?? -1).model;
      const isInEvent = at >= 0 && outline.models[at].description?.source === outline.models[ofEvent]?.description?.source;
      const model = row.place?.[0] ?? (isOwn && at >= 0 && !isInEvent ? at : ofEvent);
      show(model < 0 ? outline.models.findIndex(({ description }) => description?.source) : model);
      for (const line of lines.values()) line.className = "";

      const executing = running?.nodes?.flatMap((node) => lightEvent(node, "executing")) ?? [];
      if (row.type === "schedule") row.nodes?.forEach((node) => lightEvent(node, "scheduled"));
      const block = row.type === "execute" ? row.block : row.place?.[1];
      const parkedAt = outline.models[shown]?.description?.blocks.find(({ id }) => id === block)?.line;
      // A release record has the line of the request, not the line where the guard is dropped.
      const pointsHere = isOwn && (at === shown || isInEvent) && row.action !== "release";
      const here = lines.get(parkedAt ?? (pointsHere ? (row.line ?? -1) : -1));
      here?.classList.add("here", ["schedule", "error", "stuck"].includes(row.type) || row.step === navigator.status.fault ? "scheduling" : "plain");
      const left = body.scrollLeft;
      reveal(body, [here, ...executing], 36);
      body.scrollLeft = left;
    },
  };
}
