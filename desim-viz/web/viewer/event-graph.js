// The event graph: all of it where it fits its panel, and otherwise the running event's part.

import { bindKeys } from "../shell/chrome.js";
import { fill, h } from "../shell/dom.js";
import { drawing, drawingArea, exportButtons, light, reset, sizeOf } from "./diagrams.js";
import { hint, panel, reveal } from "./widgets.js";

/** @import { Frame, Navigator, Panel } from "./navigator.js" */

/** A drawing that is higher than this, in pixels, takes room from the source. */
const TALL_GRAPH = 170;
/** The share of the panels' height that this one may take for the whole graph, and for one event's part. */
const LARGEST_SHARE = { whole: 0.47, part: 0.38 };
/** The panel's header and margins, in pixels. */
const AROUND = { x: 14, y: 36 };
const LEAST_CHART_WIDTH = 320;
/** The share of the width that the panel has beside flowcharts of the usual size. */
const USUAL_WIDTH = 0.535;

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function eventGraph(navigator) {
  const { body, buttons: zoom, refit, isZoomed } = drawingArea(navigator, { x: 8, y: 6 }, () => present && show(present));
  const buttons = h("span", { class: "exports" });
  const legend = h(
    "span",
    { class: "legend" },
    h("span", { class: "executing" }, "executing"),
    h("span", { class: "scheduling" }, "scheduling"),
    h("span", { class: "scheduled" }, "scheduled"),
  );
  const enlarge = () => element.classList.toggle("enlarged");
  const showAll = h("button", { class: "small", hidden: true, title: "This is one event's part. Show the whole graph (g)", onclick: enlarge }, "All events");
  const element = panel("graph", [h("h2", {}, "Event graph"), showAll, legend, buttons, zoom], body);
  bindKeys(["g"], "Enlarge or restore the event graph", enlarge);

  /** @type {Frame | undefined} */
  let present;
  /** @type {Element | undefined} */
  let whole;
  /** @type {Element[]} By node. */
  let parts = [];
  /** The node of the event that was last on show. */
  let latest = 0;

  /** Arranges the panels so that the whole graph fits, if any arrangement does that, and else so that its parts do. */
  function makeRoom() {
    const { classList, style } = document.body;
    const { clientWidth: pageWidth = 0, clientHeight: pageHeight = 0 } = element.parentElement ?? {};
    const [width, height] = sizeOf(whole);
    const isLowEnough = height + AROUND.y <= LARGEST_SHARE.whole * pageHeight;
    const isWide = width + AROUND.x > USUAL_WIDTH * (pageWidth - 16);
    const fitsBesideChart = width + AROUND.x + Math.max(parseFloat(style.getPropertyValue("--chart-width")), LEAST_CHART_WIDTH) <= pageWidth - 22;
    classList.toggle("wide-graph", isWide && fitsBesideChart && isLowEnough && !["tall-charts", "no-flowcharts"].some((name) => classList.contains(name)));
    style.setProperty("--graph-width", `${width + AROUND.x}px`);
    const isWhole = width + AROUND.x <= element.offsetWidth && isLowEnough;
    const needed = isWhole ? height : Math.min(Math.max(0, ...parts.map((part) => sizeOf(part)[1])), LARGEST_SHARE.part * pageHeight - AROUND.y);
    classList.toggle("tall-graph", needed > TALL_GRAPH);
    style.setProperty("--graph-height", `${needed + AROUND.y}px`);
  }
  addEventListener("resize", makeRoom);

  /** @param {Frame} frame */
  function show(frame) {
    const { row, running } = (present = frame);
    latest = running?.nodes?.[0] ?? row.nodes?.[0] ?? latest;
    const [width, height] = sizeOf(whole);
    const isTooLarge = width > body.offsetWidth - 8 || height > body.offsetHeight - 4;
    const part = isTooLarge && !isZoomed() && !element.classList.contains("enlarged") ? parts[latest] : undefined;
    const wanted = part ?? whole;
    if (wanted && wanted !== body.firstElementChild) fill(body, wanted);
    showAll.hidden = !part;
    // Parts take turns, and one size for all is easier to follow.
    refit(part ? 1.1 : undefined);

    reset(navigator, body);
    const executing = running?.nodes?.flatMap((node) => light(body, `[data-node="${node}"]:not(.target)`, "executing")) ?? [];
    // A part has the running event once more, as a target, if that schedules itself.
    const among = part && running ? ".target" : ":not(.target)";
    const scheduled = (row.type === "schedule" && row.nodes?.flatMap((node) => light(body, `[data-node="${node}"]${among}`, "scheduled"))) || [];
    for (const arc of row.arcs ?? []) light(body, `[data-arc="${arc}"]`, "scheduling");
    reveal(body, part ? [...scheduled, ...executing] : [...executing, ...scheduled], part ? 8 : 44);
  }

  return {
    element,
    rebuild() {
      const { graph, graph_parts, nodes } = navigator.outline;
      const advice = "Too many different events to draw. Name events by kind, and processes as type#number.";
      whole = graph?.svg ? drawing(graph.svg) : undefined;
      parts = graph_parts?.map(drawing) ?? [];
      fill(body, whole ?? hint(nodes.length ? advice : "No events yet."));
      fill(buttons, graph && exportButtons("event-graph", graph));
      makeRoom();
      refit();
    },
    update: show,
  };
}
