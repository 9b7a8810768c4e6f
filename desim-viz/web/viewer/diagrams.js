// The event graph, and what it shares with the flowcharts. Rust draws them; this lights them.

import { bindKeys } from "../shell/chrome.js";
import { download, fill, h } from "../shell/dom.js";
import { toggleBreakpoint } from "./breakpoints.js";
import { viewport } from "./viewport.js";
import { hint, panel, reveal } from "./widgets.js";

/** @import { Navigator, Panel } from "./navigator.js" */
/** @import { Diagram, Outline } from "./trace.js" */

const LIGHTS = ["executing", "scheduled", "scheduling", "arriving", "breakpoint", "guess", "taken"];
/** An event graph that is higher than this, in pixels, takes room from the source. */
const TALL_GRAPH = 170;
/** A panel may take this share of the window to show its graph whole. The rest is its header and margins, in pixels. */
const LARGEST_PANEL = { share: 0.41, around: 36 };

/**
 * The event of a graph node, as its model describes it.
 * @param {Outline} outline
 * @param {number} node
 */
export function eventOf({ nodes, models }, node) {
  const { model, name } = nodes[node] ?? { model: -1, name: "" };
  return { model, event: models[model]?.description?.events.find((event) => event.name === name) };
}

/** @param {string} markup SVG in which Rust has escaped every name. */
export function drawing(markup) {
  return document.importNode(new DOMParser().parseFromString(markup, "image/svg+xml").documentElement, true);
}

/**
 * @param {string} name
 * @param {Diagram} diagram
 */
export function exportButtons(name, { svg: markup, dot }) {
  /** @type {(format: string, type: string, text: string) => HTMLElement} */
  const button = (format, type, text) =>
    h("button", { class: "quiet small", title: `Save ${name}.${format}`, onclick: () => download(`${name}.${format}`, type, text) }, format.toUpperCase());
  return [markup != null && button("svg", "image/svg+xml", markup), button("dot", "text/vnd.graphviz", dot)];
}

/**
 * @param {Element | undefined} within
 * @param {string} selector
 * @param {string} name
 */
export function light(within, selector, name) {
  const found = [...(within?.querySelectorAll(selector) ?? [])];
  for (const element of found) element.classList.add(name);
  return found;
}

/**
 * Puts out all lights, and marks the events that have breakpoints.
 * @param {Navigator} navigator
 * @param {HTMLElement} body
 */
export function reset({ outline, choices }, body) {
  for (const element of body.querySelectorAll(LIGHTS.map((name) => `.${name}`).join())) element.classList.remove(...LIGHTS);
  outline.nodes.forEach(({ name }, node) => {
    if (choices.breakpoints.some(({ event }) => event === name)) light(body, `.node[data-node="${node}"]`, "breakpoint");
  });
}

/**
 * A panel of drawings, in which a click on an event sets a breakpoint.
 * @param {Navigator} navigator
 * @param {{x: number, y: number}} spare
 */
export function drawingArea(navigator, spare, onZoom = () => {}) {
  const area = viewport(spare, () => navigator.transport.seek(), onZoom);
  area.body.addEventListener("click", ({ target }) => {
    const node = target instanceof Element && target.closest(".node[data-node]")?.getAttribute("data-node");
    if (node) toggleBreakpoint(navigator, { event: navigator.outline.nodes[Number(node)].name });
  });
  return area;
}

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function eventGraph(navigator) {
  const { body, buttons: zoom, refit } = drawingArea(navigator, { x: 8, y: 6 });
  const buttons = h("span", { class: "exports" });
  const legend = h(
    "span",
    { class: "legend" },
    h("span", { class: "executing" }, "executing"),
    h("span", { class: "scheduling" }, "scheduling"),
    h("span", { class: "scheduled" }, "scheduled"),
  );
  const element = panel("graph", [h("h2", {}, "Event graph"), legend, buttons, zoom], body);
  bindKeys(["g"], "Enlarge or restore the event graph", () => element.classList.toggle("enlarged"));
  function makeRoom() {
    const height = Number(body.firstElementChild?.getAttribute("height"));
    const needed = height + LARGEST_PANEL.around;
    document.body.classList.toggle("tall-graph", height > TALL_GRAPH);
    document.body.style.setProperty("--graph-height", `${needed <= LARGEST_PANEL.share * innerHeight ? needed : 0}px`);
  }
  addEventListener("resize", makeRoom);
  return {
    element,
    rebuild() {
      const { graph, nodes } = navigator.outline;
      const advice = "Too many different events to draw. Name events by kind, and processes as type#number.";
      fill(body, graph?.svg ? drawing(graph.svg) : hint(nodes.length ? advice : "No events yet."));
      fill(buttons, graph && exportButtons("event-graph", graph));
      makeRoom();
      refit();
    },
    update({ row, running }) {
      reset(navigator, body);
      const executing = running?.nodes?.flatMap((node) => light(body, `[data-node="${node}"]`, "executing")) ?? [];
      const isSchedule = row.type === "schedule";
      const scheduled = (isSchedule && row.nodes?.flatMap((node) => light(body, `[data-node="${node}"]`, "scheduled"))) || [];
      for (const arc of row.arcs ?? []) light(body, `[data-arc="${arc}"]`, "scheduling");
      reveal(body, [...executing, ...scheduled], 44);
    },
  };
}
