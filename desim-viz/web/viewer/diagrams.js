// What the event graph and the flowcharts share. Rust draws them, and the page lights them.

import { download, h } from "../shell/dom.js";
import { toggleBreakpoint } from "./breakpoints.js";
import { viewport } from "./viewport.js";

/** @import { Navigator } from "./navigator.js" */
/** @import { Diagram, Outline } from "./trace.js" */

const LIGHTS = ["executing", "scheduled", "scheduling", "arriving", "breakpoint", "guess", "taken"];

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
 * The width and the height of a drawing at its natural size.
 * @param {Element | null | undefined} drawing
 */
export const sizeOf = (drawing) => ["width", "height"].map((name) => Number(drawing?.getAttribute(name) ?? 0));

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
