// Qualitative simulation: the interval calendar, and the tree of threads as two searches walk it.

import { key, panel } from "../charts/parts.js";
import { fill, formatNumber, h, svg } from "../shell/dom.js";

/** @import { Pair } from "../charts/plot.js" */
/** @import { Host, View } from "./view.js" */
/** @typedef {{event: string, time: Pair, scores: {rank: number, multiple: number, uniform: number} | null}} Entry Only what can be next has scores. */
/** @typedef {{parent: number | null, level: number, events: string[], clock: Pair, calendar: Entry[], children: number[], is_real: boolean}} TreeNode */

/** The room of a node in the tree's drawing. */
const CELL = { width: 54, height: 34 };

const span = (/** @type {Pair} */ [lo, hi]) => `[${formatNumber(lo)}, ${formatNumber(hi)}]`;
const inWords = (/** @type {string} */ event) => `customer ${event.slice(1)} ${event.startsWith("A") ? "arrives" : "departs"}`;

/**
 * Why an event can or cannot be the next.
 * @param {Entry} entry
 * @param {Entry[]} calendar
 */
function reason(entry, calendar) {
  const [soonest] = calendar.filter((other) => other !== entry).sort((a, b) => a.time[1] - b.time[1]);
  if (!soonest) return "Yes: it is the only event.";
  const [start, deadline] = [formatNumber(entry.time[0]), formatNumber(soonest.time[1])];
  if (entry.scores) return `Yes: it can come at ${start}, and ${soonest.event} as late as ${deadline}.`;
  if (entry.time[0] >= soonest.time[1]) return `No: ${soonest.event} comes by ${deadline}, and this not before ${start}.`;
  return "No: the intervals overlap, but the order so far rules it out.";
}

/**
 * @param {TreeNode} node
 * @param {number} end The latest time of any thread.
 */
function calendarOf({ clock, calendar }, end) {
  /** @type {(colour: string, time: Pair) => HTMLElement} */
  const track = (colour, [lo, hi]) => h("td", { class: `track ${colour}` }, h("div", {}, h("span", { style: `left:${(99 * lo) / end}%;width:${(99 * (hi - lo)) / end}%` })));
  const number = (/** @type {number | undefined} */ value) => h("td", { class: "number" }, formatNumber(value, 3));
  const rows = calendar.toSorted((a, b) => a.time[0] - b.time[0]).map((entry) => {
    const { event, time, scores } = entry;
    const name = h("td", {}, h("b", {}, event), event.startsWith("A") ? " arrival" : " departure");
    const why = h("td", { class: "why" }, reason(entry, calendar));
    return h("tr", { "data-event": event }, name, h("td", {}, span(time)), track(scores ? "blue" : "muted", time), why, [scores?.rank, scores?.multiple, scores?.uniform].map(number));
  });
  const headings = ["Midpoint rank", "Multiple midpoint", "Uniform chance"].map((name) => h("th", { class: "number" }, name));
  return h(
    "table",
    {},
    h("thead", {}, h("tr", {}, h("th", {}, "Event"), h("th", { colspan: 2 }, "Time"), h("th", {}, "Can it be next?"), headings)),
    h("tbody", {}, h("tr", {}, h("td", {}, h("b", {}, "Clock")), h("td", {}, span(clock)), track("red", clock), h("td", { colspan: 4 })), rows),
  );
}

/**
 * @param {{threads: number, end: Pair, nodes: TreeNode[], breadth_first: number[]}} result The nodes are in depth-first order.
 * @param {Host} host
 * @returns {View}
 */
export function qualitativeView({ threads, end, nodes, breadth_first }, host) {
  const leaves = nodes.flatMap(({ children }, index) => (children.length === 0 ? [index] : []));
  /** @type {(index: number) => number} A node lies level with the middle of its children. */
  const rowOf = (index) => {
    const { children } = nodes[index];
    return children.length === 0 ? leaves.indexOf(index) : (rowOf(children[0]) + rowOf(children[children.length - 1])) / 2;
  };
  const places = nodes.map(({ level }, index) => [(level + 0.5) * CELL.width, (rowOf(index) + 0.5) * CELL.height]);
  const viewBox = `0 0 ${(Math.max(...nodes.map(({ level }) => level)) + 1) * CELL.width} ${Math.max(threads, 5) * CELL.height}`;
  const searches = [{ name: "Depth-first", order: nodes.map((_, index) => index) }, { name: "Breadth-first", order: breadth_first }].map((search) => ({
    ...search,
    drawing: h("div", { class: "plot" }),
    facts: h("p", { class: "search-facts" }),
  }));
  const calendar = h("div", { class: "interval-calendar", tabindex: 0, role: "group", "aria-label": "Interval calendar" });
  const scoresNote = h(
    "p",
    { class: "muted" },
    "The rank orders the midpoints. The multiple is how many times further from the earliest start a midpoint lies than the first one. The chance is that of being first, were the times uniform and independent.",
  );

  /** @type {(search: (typeof searches)[number], step: number) => void} */
  function draw({ name, order, drawing, facts }, step) {
    const seen = new Set(order.slice(0, step + 1));
    const open = order.filter((index) => !seen.has(index) && seen.has(nodes[index].parent ?? -1));
    const known = [...seen, ...open];
    const edges = known.flatMap((index) => (index === 0 ? [] : [svg("path", { d: `M${places[nodes[index].parent ?? 0]}L${places[index]}` })]));
    const boxes = known.map((index) => {
      const [{ events, is_real }, [x, y]] = [nodes[index], places[index]];
      const look = `${index === order[step] ? "current" : seen.has(index) ? "seen" : "open"} ${is_real ? "" : "invented"}`;
      const label = svg("text", { x, y: y + 5, "font-size": events.length > 1 ? 10 : 14 }, events.join(" ") || "start");
      return svg("g", { class: look, "data-node": index, onclick: () => host.jump(index) }, svg("rect", { x: x - 20, y: y - 12, width: 40, height: 24, rx: 6 }), label);
    });
    fill(drawing, svg("svg", { class: "search-tree", viewBox, role: "img", "aria-label": `The tree of the ${name.toLowerCase()} search` }, edges, boxes));
    fill(facts, "Threads finished: ", h("b", {}, leaves.filter((leaf) => seen.has(leaf)).length), ". Branches waiting: ", h("b", {}, open.length), ".");
  }

  /** @param {number} step */
  function show(step) {
    const node = nodes[step];
    for (const search of searches) draw(search, step);
    fill(calendar, calendarOf(node, Math.max(end[1], ...node.calendar.map(({ time }) => time[1]))), node.calendar.length > 0 && scoresNote);
    if (step === 0) return "Only the bounds of each time are known, so the clock is an interval too. Step forward to run the first event.";
    const happening = `${node.parent === step - 1 ? "Now" : "Back at the latest fork, this time"} ${node.events.map(inWords).join(" and ")}, within ${span(node.clock)}.`;
    const invented = node.is_real ? "" : " No real times give this order: plain intervals invented it.";
    const next = node.children.map((child) => nodes[child].events.join(" with "));
    if (next.length > 1) return `${happening} ${next.join(" or ")} can be next, so the thread forks.${invented}`;
    if (next.length === 1) return `${happening} Only ${next[0]} can be next.${invented}`;
    return `${happening} That ends thread ${leaves.indexOf(step) + 1}.${invented}${step === nodes.length - 1 ? ` It is the last, and all end within ${span(end)}.` : ""}`;
  }

  const trees = searches.map(({ name, drawing, facts }) => panel(name, [key("red", "■", "now"), key("amber", "□", "waiting"), nodes.some(({ is_real }) => !is_real) && h("s", { class: "key" }, "impossible")], drawing, facts));
  const element = h("div", { class: "rows qualitative" }, panel("Interval calendar", "where the depth-first search stands", calendar), h("div", { class: "columns grow" }, trees));
  return { element, last: nodes.length - 1, show, unit: "thread", stepOf: (n) => leaves[n - 1] };
}
