// The controls for what a step is, and for running to a breakpoint.

import { bindKeys, showDialog } from "../shell/chrome.js";
import { fill, h } from "../shell/dom.js";
import { adviceOn, knownNames, parseCondition } from "./condition.js";
import { STOPS } from "./navigator.js";
import { hint } from "./widgets.js";

/** @import { Navigator, Panel } from "./navigator.js" */
/** @import { Breakpoint } from "./trace.js" */

/** @param {Breakpoint} breakpoint */
function describe({ event, process, crossing, condition }) {
  const occasion = crossing ? `${crossing[0]} crosses ${crossing[1]}` : event != null ? `${event} executes` : process != null && `${process} runs`;
  return [occasion, condition].filter(Boolean).join(", if ");
}

/**
 * Sets a breakpoint, or clears it if it is set.
 * @param {Navigator} navigator
 * @param {Breakpoint} filter
 */
export function toggleBreakpoint(navigator, filter) {
  const { breakpoints } = navigator.choices;
  const others = breakpoints.filter((other) => describe(other) !== describe(filter));
  return navigator.choose({ breakpoints: others.length < breakpoints.length ? others : [...others, filter] });
}

/** @param {Navigator} navigator */
function edit(navigator) {
  const { nodes, models, figures } = navigator.outline;
  const list = h("div", { class: "breakpoint-list" });
  const advice = h("p", { class: "advice", role: "alert" });
  const condition = h("input", { name: "condition", autocomplete: "off", spellcheck: "false", placeholder: "urgency == High and now > 100" });
  const toggle = (/** @type {Breakpoint} */ filter) => {
    toggleBreakpoint(navigator, filter);
    refresh();
  };
  const refresh = () => {
    const item = (/** @type {Breakpoint} */ filter) =>
      h("div", {}, h("span", {}, `● ${describe(filter)}`), h("button", { onclick: () => toggle(filter) }, "Remove"));
    const { breakpoints } = navigator.choices;
    fill(list, breakpoints.length ? breakpoints.map(item) : hint("None yet. Run and Play stop at each breakpoint."));
  };
  /** Adds a breakpoint with the condition that has been typed, unless that has a mistake. */
  const add = (/** @type {Breakpoint} */ { types, ...filter }) => {
    const text = condition.value.trim();
    try {
      const unknown = text ? parseCondition(text, navigator.outline).unknown : [];
      advice.textContent = adviceOn(unknown, navigator.outline);
      // A live run may yet come to the variable.
      if (unknown.length && !navigator.status.live) return false;
    } catch (error) {
      advice.textContent = error instanceof Error ? error.message : String(error);
      return false;
    }
    toggle(text ? { ...filter, condition: text } : { ...filter, types });
    condition.value = "";
    return true;
  };
  /** @type {(name: string, label: string, names: string[], make: (name: string) => Breakpoint, ...more: (HTMLElement | string)[]) => HTMLElement} */
  const form = (name, label, names, make, ...more) => {
    const input = h("input", { name, required: true, list: `${name}-names`, autocomplete: "off", placeholder: names[0] });
    const options = h("datalist", { id: `${name}-names` }, [...new Set(names)].map((value) => h("option", { value })));
    const onsubmit = (/** @type {Event} */ event) => {
      event.preventDefault();
      if (add(make(input.value.trim()))) input.value = "";
    };
    return h("form", { class: "breakpoint-form", onsubmit }, h("label", {}, h("span", {}, label), input), options, more, h("button", {}, "Add"));
  };
  const value = h("input", { name: "value", type: "number", step: "any", required: true, "aria-label": "Value" });
  const names = (/** @type {{name: string}[]} */ list) => list.map(({ name }) => name);
  const addCondition = (/** @type {Event} */ event) => {
    event.preventDefault();
    if (condition.value.trim()) add({});
  };
  const usable = knownNames(navigator.outline).filter((name) => !name.startsWith("_")).slice(0, 24).join(", ");
  refresh();
  showDialog(
    "Breakpoints",
    h("form", { class: "breakpoint-form", onsubmit: addCondition }, h("label", {}, h("span", {}, "A condition"), condition), h("button", {}, "Add")),
    advice,
    h("p", { class: "muted names" }, `It can use ${usable}. Add it alone, or with one of these:`),
    form("event", "An event", names(nodes), (event) => ({ event })),
    form("process", "A process or type", names(models), (process) => ({ process, types: ["execute"] })),
    form("level", "A level", names(figures), (name) => ({ crossing: [name, value.valueAsNumber] }), "crosses", value),
    list,
  );
  condition.focus();
}

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function runControls(navigator) {
  const labels = { records: "Every record", scheduling: "Schedule, execute", events: "Events only" };
  const stops = h(
    "select",
    { title: "Where stepping stops", "aria-label": "Where stepping stops" },
    Object.entries(labels).map(([value, label]) => h("option", { value }, label)),
  );
  stops.addEventListener("change", () => {
    stops.blur();
    navigator.choose({ stops: /** @type {keyof typeof STOPS} */ (stops.value) });
  });
  const run = ({ shiftKey = false }) =>
    navigator.isRunning ? navigator.transport.pause() : navigator.runTo(navigator.breakpointFilters(), { backward: shiftKey });
  const runButton = h("button", { "data-action": "run", title: "Run to the next breakpoint (r)", onclick: run }, "Run");
  const editButton = h("button", { "data-action": "breakpoints", title: "Breakpoints (b)", onclick: () => edit(navigator) });

  const events = [{ types: STOPS.events }];
  bindKeys(["Shift+ArrowRight"], "Next event", () => navigator.runTo(events));
  bindKeys(["Shift+ArrowLeft"], "Previous event", () => navigator.runTo(events, { backward: true }));
  bindKeys(["r", "R"], "Run forward or back to a breakpoint", run);
  bindKeys(["b"], "Edit breakpoints", () => edit(navigator));
  return {
    element: h("div", { class: "run-controls" }, stops, editButton, runButton),
    update() {
      const count = navigator.choices.breakpoints.length;
      stops.value = navigator.choices.stops;
      editButton.textContent = count ? `Breakpoints (${count})` : "Breakpoints";
      runButton.textContent = navigator.isRunning ? "Stop" : "Run";
    },
  };
}
