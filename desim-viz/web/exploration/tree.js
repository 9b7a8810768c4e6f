// The threads of an exploration as a tree, and the chosen one as bars of intervals.

import { key, panel } from "../charts/parts.js";
import { bindKeys, topBar } from "../shell/chrome.js";
import { counted, fill, formatNumber, h, pageData } from "../shell/dom.js";

/** @import { Pair } from "../charts/plot.js" */
/** @typedef {{label: string, time: Pair, known: Pair, depth: number, scores: [number, number | null, number] | null}} Step */
/**
 * @typedef {object} Thread
 * @property {number} number
 * @property {number[]} path
 * @property {Step[]} steps
 * @property {Pair} end
 * @property {string} ending
 * @property {boolean} bad
 * @property {number} probability
 * @property {number} probability_error
 * @property {number[] | null} witness
 */

/** @type {{title: string, coverage: string, complete: boolean, count: number, deadlocks: number, failures: number, end: Pair, threads: Thread[]}} */
const { title, coverage, complete, count, deadlocks, failures, end, threads } = pageData();

/** @param {Pair} interval */
const text = ([lo, hi]) => (lo === hi ? formatNumber(lo) : `${formatNumber(lo)} to ${formatNumber(hi)}`);
const percent = (/** @type {number} */ share) => `${formatNumber(Number((100 * share).toPrecision(2)))}%`;

/** @type {{element: HTMLElement, members: Thread[]}[]} */
const nodes = [];

/**
 * The branch of the threads that share their first `depth` choices.
 * @param {Thread[]} members
 * @param {number} depth
 * @returns {HTMLElement}
 */
function branch(members, depth) {
  const [first] = members;
  const isLeaf = members.length === 1;
  // The threads are in the order of their paths, so the first and the last differ soonest.
  const fork = isLeaf ? Infinity : first.path.findIndex((way, at) => way !== members[members.length - 1].path[at]);
  const steps = first.steps.filter((step) => step.depth >= depth && step.depth <= fork);
  const opening = depth > 0 && steps[0]?.depth === depth && steps[0].scores ? steps[0] : null;
  const labels = steps.map((step) => step.label);
  if (!opening) labels.unshift(depth === 0 ? "Start" : `way ${first.path[depth - 1] + 1}`);
  if (labels.length > 8) labels.splice(4, labels.length - 7, "…");
  const element = h(
    "div",
    { class: "node", onclick: () => choose(threads.indexOf(members.includes(threads[chosen]) ? threads[chosen] : first)) },
    h(
      "span",
      {},
      labels.join(" → "),
      opening && h("small", {}, `${labels.length > 1 ? "starting " : ""}at time ${text(opening.known)}`),
    ),
    isLeaf && h("b", { class: `share ${first.bad ? "red" : ""}` }, first.bad && `✕ ${first.ending.split(":")[0]}, `, `probability ${percent(first.probability)}`),
  );
  nodes.push({ element, members });
  if (isLeaf) return h("li", {}, element);
  const ways = [...new Set(members.map(({ path }) => path[fork]))];
  return h("li", {}, element, h("ul", {}, ways.map((way) => branch(members.filter(({ path }) => path[fork] === way), fork + 1))));
}

let chosen = 0;
const [heading, bars, facts] = [h("span"), h("div", { class: "scrolls", tabindex: 0 }), h("div", { class: "facts" })];

/** @param {number} index */
function choose(index) {
  chosen = Math.max(0, Math.min(threads.length - 1, index));
  const thread = threads[chosen];
  for (const { element, members } of nodes) {
    const isTaken = members.includes(thread);
    element.classList.toggle("taken", isTaken);
    element.setAttribute("aria-current", String(isTaken && members.length === 1));
    if (isTaken && members.length === 1) element.scrollIntoView({ block: "nearest" });
  }
  const share = (/** @type {number} */ time) => `${(99 * time) / (end[1] || 1)}%`;
  const bar = (/** @type {string} */ kind, /** @type {Pair} */ [lo, hi]) => h("span", { class: kind, style: `left:${share(lo)};width:${share(hi - lo)}` });
  const rows = thread.steps.map(({ label, time, known, scores }) => {
    const track = h("td", { class: "track" }, h("div", {}, bar("known", known), bar("final", time)));
    const rating = (scores ?? [null, null, null]).map((score) => h("td", { class: "number" }, scores && formatNumber(score, 3)));
    return h("tr", {}, h("td", {}, label), track, h("td", { class: "number" }, text(time)), rating);
  });
  const scale = h("th", {}, h("span", { style: "float:right" }, formatNumber(end[1])), "0");
  const headings = ["Time", "Midpoint rank", "Multiple midpoint", "Uniform chance"].map((name) => h("th", { class: "number" }, name));
  fill(bars, h("table", {}, h("thead", {}, h("tr", {}, h("th", {}, "Event"), scale, headings)), h("tbody", {}, rows)));
  fill(heading, key("blue", "■", "in this order"), key("blue", "⬚", "as known at that step"));
  const delays = thread.witness?.map((delay) => formatNumber(delay));
  fill(
    facts,
    h("b", { class: thread.bad && "red" }, `Thread ${thread.number} ends at time ${text(thread.end)}: ${thread.ending}`),
    h("p", {}, `Probability with uniform delays: ${formatNumber(thread.probability, 3)} ± ${formatNumber(thread.probability_error, 2)}`),
    h("p", { class: "muted" }, delays ? `Delays that give this order: ${delays.slice(0, 40).join(", ")}${delays.length > 40 ? ", …" : ""}` : "No delays give this order: plain intervals invented it."),
  );
}

bindKeys(["ArrowUp"], "Show the thread above", () => choose(chosen - 1));
bindKeys(["ArrowDown"], "Show the thread below", () => choose(chosen + 1));

const tree = panel("Threads", "each is one order of events", h("div", { class: "scrolls", tabindex: 0 }, h("ul", {}, threads.length > 0 && branch(threads, 0))));
const times = panel("Times", heading, bars, facts);
tree.classList.add("tree");
times.classList.add("bars-of");
/** @type {(number: number, how: string) => string} */
const ending = (number, how) => (number > 0 ? ` ${counted(number, "ends", "end")} in ${how}.` : "");
const troubles = ending(deadlocks, "a deadlock") + ending(failures, "a mistake");
const caption = `${coverage}${troubles || (count === 1 ? " It does not end in a deadlock." : " None of them ends in a deadlock.")} ${count === 1 ? "It ends" : "The threads end"} at time ${text(end)}.${count > threads.length ? ` This page shows ${threads.length}.` : ""}`;
document.body.className = "explored";
document.body.append(
  topBar(title, h("span", { class: "grow" })),
  h("main", {}, h("p", { class: `caption ${troubles ? "troubled" : complete ? "" : "partial"}` }, caption), h("div", { class: "columns grow" }, tree, times)),
);
if (threads.length > 0) choose(Math.max(0, threads.findIndex(({ bad }) => bad)));
