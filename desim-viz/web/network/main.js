// The page of a network: the diagram, and the events beneath it.

import { topBar } from "../shell/chrome.js";
import { fill, formatNumber, h, pageData } from "../shell/dom.js";
import { Transport } from "../shell/transport.js";
import { Floor } from "./floor.js";

/** @import { Link, Place, Step } from "./floor.js" */

/** @type {{title: string, unit: string, ending: string, nodes: Place[], links: Link[], steps: Step[]}} */
const { title, unit, ending, nodes, links, steps } = pageData();

/** @type {Record<string, string>} */
const NAMES = {
  arrival: "Arrival", queue: "Joins the queue", start: "Activity start", end: "Activity end",
  merge: "Merges or splits", decide: "Decision", lost: "Lost", departure: "Departure",
  stop: "Activity stops", divert: "Goes elsewhere",
};
const SHOWN = 7;

const floor = new Floor(nodes, links);
const clock = h("p", { class: "clock" });
const rows = h("tbody");

/** @param {number} count How many steps have happened. */
function show(count) {
  /** @type {Map<number, Step>} */
  const present = new Map();
  const passed = nodes.map(() => 0);
  steps.slice(0, count).forEach((one, index) => {
    const isPast = index < count - 1;
    // An object that is blocked after a decision still stands at the node before.
    if (one.step !== "divert" && !(one.step === "decide" && isPast)) {
      present.delete(one.object);
      const isGone = one.step === "merge" || one.step === "lost" || (one.step === "departure" && isPast);
      // Work that is stopped waits again.
      if (!isGone) present.set(one.object, one.step === "stop" ? { ...one, step: "queue" } : one);
    }
    if (["arrival", "decide", "departure", "lost"].includes(one.step)) passed[one.node]++;
  });
  const current = count > 0 ? steps[count - 1] : undefined;
  floor.draw([...present.values()], passed, current);
  const story = current ? `${NAMES[current.step]}: object ${current.object} at ${nodes[current.node].name}.` : "Press Space to play, or → to step.";
  fill(clock, h("b", {}, `t = ${formatNumber(current?.time ?? 0)} ${unit}`), `   ${story}${count === steps.length ? `\n${ending}` : ""}`);
  const first = Math.max(0, Math.min(count - 4, steps.length - SHOWN));
  fill(
    rows,
    steps.slice(first, first + SHOWN).map(({ time, step, object, node }, offset) => {
      const number = first + offset + 1;
      const cells = [formatNumber(time), NAMES[step], object, nodes[node].name].map((cell) => h("td", {}, cell));
      return h("tr", { class: number === count ? "current" : number > count && "future", onclick: () => transport.jump(number) }, cells);
    }),
  );
}

const transport = new Transport(show);
const panel = (/** @type {string} */ name, /** @type {Element} */ content) => h("section", { class: "panel" }, h("header", {}, h("h2", {}, name)), content);
const head = h("thead", {}, h("tr", {}, ["Time", "Event", "Object", "Node"].map((name) => h("th", {}, name))));
document.body.className = "network";
document.body.append(topBar(title, transport.element), h("main", {}, clock, panel("Network", floor.element), panel("Events", h("table", {}, head, rows))));
transport.setLast(steps.length);
await transport.seek(0);
