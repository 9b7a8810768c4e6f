// The flowcharts and the event graph. Rust draws them; this lights them.

import { bindKeys } from "../shell/chrome.js";
import { download, fill, h, svg } from "../shell/dom.js";
import { toggleBreakpoint } from "./breakpoints.js";
import { hint, panel, reveal } from "./widgets.js";

/** @import { Frame, Navigator, Panel } from "./navigator.js" */
/** @import { Diagram, Group, Outline } from "./trace.js" */

const LIGHTS = ["executing", "scheduled", "scheduling", "arriving", "breakpoint"];
/** An event graph that is higher than this, in pixels, takes room from the source. */
const TALL_GRAPH = 170;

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
function drawing(markup) {
  const bare = markup.replace(/<style>[^]*?<\/style>/, "");
  return document.importNode(new DOMParser().parseFromString(bare, "image/svg+xml").documentElement, true);
}

/**
 * @param {string} name
 * @param {Diagram} diagram
 */
function exportButtons(name, { svg: markup, dot }) {
  /** @type {(format: string, type: string, text: string) => HTMLElement} */
  const button = (format, type, text) =>
    h("button", { class: "quiet small", title: `Save ${name}.${format}`, onclick: () => download(`${name}.${format}`, type, text) }, format.toUpperCase());
  return [markup != null && button("svg", "image/svg+xml", markup), button("dot", "text/vnd.graphviz", dot)];
}

/**
 * Scales the drawings in `body` to fit it, but never below what can be read; then it scrolls.
 * @param {HTMLElement} body
 * @param {{x: number, y: number}} spare The room around each drawing.
 */
function fit(body, spare) {
  const drawings = [...body.querySelectorAll("svg.diagram")];
  const sizes = (/** @type {string} */ name) => drawings.map((element) => Number(element.getAttribute(name)));
  const width = sizes("width").reduce((sum, one) => sum + one, 0);
  const fittingHeight = (body.offsetHeight - spare.y) / Math.max(...sizes("height"));
  const fitting = Math.min((body.offsetWidth - spare.x * drawings.length - 4) / width, fittingHeight);
  const least = body.closest(".enlarged") ? 0.7 : 0.75;
  // Scrolling sideways alone is easier to follow than scrolling both ways.
  const scrolling = fittingHeight < least ? 0.88 : Math.min(fittingHeight, 0.88);
  const scale = fitting < least ? scrolling : Math.min(fitting, 1.6);
  for (const element of drawings) {
    if (element instanceof SVGElement) element.style.width = `${Number(element.getAttribute("width")) * scale}px`;
  }
}

/**
 * @param {Element | undefined} within
 * @param {string} selector
 * @param {string} name
 */
function light(within, selector, name) {
  const found = [...(within?.querySelectorAll(selector) ?? [])];
  for (const element of found) element.classList.add(name);
  return found;
}

/**
 * Puts out all lights, and marks the events that have breakpoints.
 * @param {Navigator} navigator
 * @param {HTMLElement} body
 */
function reset({ outline, choices }, body) {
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
function drawingArea(navigator, spare) {
  const body = h("div", { class: "canvas", tabindex: -1 });
  body.addEventListener("click", ({ target }) => {
    const node = target instanceof Element && target.closest(".node[data-node]")?.getAttribute("data-node");
    if (node) toggleBreakpoint(navigator, { event: navigator.outline.nodes[Number(node)].name });
  });
  new ResizeObserver(() => {
    fit(body, spare);
    navigator.transport.seek();
  }).observe(body, { box: "border-box" });
  return { body, refit: () => fit(body, spare) };
}

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function eventGraph(navigator) {
  const { body, refit } = drawingArea(navigator, { x: 8, y: 6 });
  const buttons = h("span", { class: "exports" });
  const legend = h(
    "span",
    { class: "legend" },
    h("span", { class: "executing" }, "executing"),
    h("span", { class: "scheduling" }, "scheduling"),
    h("span", { class: "scheduled" }, "scheduled"),
  );
  const element = panel("graph", [h("h2", {}, "Event graph"), legend, buttons], body);
  bindKeys(["g"], "Enlarge or restore the event graph", () => element.classList.toggle("enlarged"));
  return {
    element,
    rebuild() {
      const { graph, nodes } = navigator.outline;
      const advice = "Too many different events to draw. Name events by kind, and processes as type#number.";
      fill(body, graph?.svg ? drawing(graph.svg) : hint(nodes.length ? advice : "No events yet."));
      fill(buttons, graph && exportButtons("event-graph", graph));
      document.body.classList.toggle("tall-graph", Number(body.firstElementChild?.getAttribute("height")) > TALL_GRAPH);
      refit();
    },
    update({ row, running }) {
      reset(navigator, body);
      const executing = running?.nodes?.flatMap((node) => light(body, `[data-node="${node}"]`, "executing")) ?? [];
      const isSchedule = row.type === "schedule";
      const scheduled = (isSchedule && row.nodes?.flatMap((node) => light(body, `[data-node="${node}"]`, "scheduled"))) || [];
      for (const arc of row.arcs ?? []) light(body, `[data-arc="${arc}"]`, "scheduling");
      reveal(body, [...scheduled, ...executing], 44);
    },
  };
}

/**
 * A dashed arc between two flowcharts, which are separate drawings.
 * @param {HTMLElement} sheet
 * @param {Element} from
 * @param {Element} to
 */
function arcBetweenCharts(sheet, from, to) {
  const [origin, a, b] = [sheet, from, to].map((element) => element.getBoundingClientRect());
  const out = b.left > a.right ? 1 : b.right < a.left ? -1 : 1;
  const into = b.left > a.right ? 1 : -1;
  const [x1, y1] = [(out > 0 ? a.right : a.left) - origin.left, a.top + a.height / 2 - origin.top];
  const [x2, y2] = [(into > 0 ? b.left : b.right) - origin.left, b.top + b.height / 2 - origin.top];
  // Within one chart, the arc goes round the blocks in between.
  const edge = from.closest("svg") === to.closest("svg") ? (from.closest("svg")?.getBoundingClientRect().right ?? 0) - origin.left : 0;
  const bend = Math.max(40, Math.abs(x2 - x1) / 2, (edge - Math.min(x1, x2)) * 1.4);
  return svg(
    "g",
    { class: "edge signal scheduling" },
    svg("path", { class: "line", d: `M${x1} ${y1}C${x1 + out * bend} ${y1} ${x2 - into * bend} ${y2} ${x2 - into * 7} ${y2}` }),
    svg("path", { class: "head", d: `M${x2} ${y2}l${-into * 8} -4v8z` }),
  );
}

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function flowcharts(navigator) {
  const { body, refit } = drawingArea(navigator, { x: 14, y: 26 });
  const overlay = svg("svg", { class: "overlay", "aria-hidden": "true" });
  const sheet = h("div", { class: "sheet" });
  body.append(sheet);
  /** @type {(HTMLElement | undefined)[]} By model. */
  let charts = [];

  /** @type {Group[]} */
  let parked = [];
  body.addEventListener("scroll", showCounts);

  /** Changing a chart repaints all of it, so only the visible ones are updated. */
  function showCounts() {
    const { left, right } = body.getBoundingClientRect();
    const boxes = charts.map((chart) => chart?.getBoundingClientRect());
    const counts = new Map(parked.map(({ rows, count }) => [String(rows[0].place), count]));
    boxes.forEach((box, model) => {
      if (!box || box.right < left || box.left > right) return;
      for (const text of charts[model]?.querySelectorAll(".count text") ?? []) {
        const count = counts.get(`${model},${text.closest(".node")?.getAttribute("data-block")}`) ?? 0;
        const label = count < 1000 ? String(count) : count < 1e6 ? `${Math.floor(count / 1000)}k` : `${Math.floor(count / 1e6)}M`;
        if (text.textContent === label) continue;
        text.textContent = label;
        text.parentElement?.classList.toggle("occupied", count > 0);
      }
    });
  }

  /** @type {(node: number, name: string) => Element | undefined} Lights an event, and returns its marker. */
  const lightEvent = (node, name) => {
    const { model, event } = eventOf(navigator.outline, node);
    for (const block of event?.blocks ?? []) light(charts[model], `[data-block="${block}"]:not(.start)`, name);
    return light(charts[model], `[data-node="${node}"]`, name).at(-1);
  };

  /** @type {(frame: Frame, from: Element | undefined) => (Element | undefined)[]} */
  const lightSchedule = ({ row, running }, from) =>
    (row.nodes ?? []).map((node) => {
      const to = lightEvent(node, "scheduled");
      const { model, event } = eventOf(navigator.outline, node);
      if (!running || running.process === row.process) {
        for (const block of row.block == null ? (event?.after ?? []) : [row.block]) {
          light(charts[model], `[data-from="b${block}"]`, "scheduling");
        }
      } else if (!row.arcs?.flatMap((arc) => light(body, `[data-arc="${arc}"]`, "scheduling")).length && from && to) {
        const block = navigator.outline.arcs[row.arcs?.[0] ?? -1]?.block;
        overlay.append(arcBetweenCharts(sheet, from.closest("svg")?.querySelector(`[data-block="${block}"]`) ?? from, to));
      }
      return to;
    });

  return {
    element: panel("flowcharts", h("h2", {}, "Flowcharts"), body),
    rebuild() {
      charts = navigator.outline.models.map(({ name, chart, description }) => {
        if (!chart || !description?.blocks.length) return undefined;
        const caption = h("figcaption", {}, h("strong", {}, name), exportButtons(name, chart));
        return h("figure", { "data-model": name }, caption, chart.svg ? drawing(chart.svg) : hint("Too large to draw."));
      });
      fill(sheet, charts, overlay);
      document.body.classList.toggle("no-flowcharts", !charts.some(Boolean));
      refit();
    },
    update(frame) {
      reset(navigator, body);
      fill(overlay);
      const { row, running, groups } = frame;
      parked = groups("parked");
      let executing = running?.nodes?.map((node) => lightEvent(node, "executing"))[0];
      // An event that stays in its wait has no marker of its own.
      if (running?.block != null) {
        executing ??= light(charts[eventOf(navigator.outline, running.nodes?.[0] ?? -1).model], `[data-block="${running.block}"]`, "executing")[0];
      }
      const scheduled = row.type === "schedule" ? lightSchedule(frame, executing) : [];
      const arriving = row.place ? light(charts[row.place[0]], `[data-block="${row.place[1]}"]`, "arriving") : [];
      const lit = [...arriving, ...scheduled, executing];
      const chart = lit.find(Boolean)?.closest("figure");
      reveal(body, [chart], 0);
      reveal(body, [...lit, chart?.querySelector(".group.executing")], 30);
      showCounts();
    },
  };
}
