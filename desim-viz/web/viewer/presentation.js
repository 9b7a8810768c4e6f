// Presentation mode: large type, and only the panels that the lecturer chooses.

import { bindKeys, showDialog } from "../shell/chrome.js";
import { h, icon } from "../shell/dom.js";

/** @type {Record<string, string>} By the panel's class. */
const NAMES = { flowcharts: "Flowcharts", source: "Source", graph: "Event graph", trajectory: "Event trajectory", tabs: "Queues, timeline and the other tabs" };
/** These lie across the page, each with its height. The others stand side by side above them. */
const ACROSS = new Map([["trajectory", "auto"], ["tabs", "minmax(0, 2fr)"]]);
const SIZES = [["Usual", 1], ["Large", 1.3], ["Larger", 1.6], ["Largest", 2]];

/** The button that starts and ends presentation mode. */
export function presentation() {
  const chosen = new Set(["flowcharts", "graph", "trajectory"]);
  let zoom = "1.3";
  const root = document.documentElement;
  const isOn = () => root.classList.contains("presenting");
  /** A trace without descriptions has no flowcharts and no source. */
  const available = () => Object.keys(NAMES).filter((name) => !document.body.classList.contains(`no-${name}`));

  /** @param {boolean} on */
  function arrange(on) {
    root.classList.toggle("presenting", on);
    button.ariaPressed = String(on);
    const shown = available().filter((name) => chosen.has(name));
    for (const name of Object.keys(NAMES)) document.querySelector(`main > .${name}`)?.classList.toggle("left-out", on && !shown.includes(name));
    const beside = shown.filter((name) => !ACROSS.has(name));
    const columns = beside.length > 0 ? beside : ["."];
    const across = [...ACROSS].filter(([name]) => shown.includes(name)).map(([name, height]) => `"${columns.map(() => name).join(" ")}" ${height}`);
    const rows = beside.length > 0 ? [`"${beside.join(" ")}" minmax(0, 3fr)`, ...across] : across;
    root.style.setProperty("--presentation-grid", `${rows.join(" ")} / ${columns.map(() => "minmax(0, 1fr)").join(" ")}`);
    root.style.setProperty("--presentation-zoom", on ? zoom : "1");
    dispatchEvent(new Event("resize"));
  }

  function choosePanels() {
    arrange(true);
    const boxes = available().map((name) => {
      const onchange = () => {
        if (!chosen.delete(name)) chosen.add(name);
        arrange(true);
      };
      return h("label", {}, h("input", { type: "checkbox", checked: chosen.has(name), onchange }), NAMES[name]);
    });
    const size = h("select", {}, SIZES.map(([name, value]) => h("option", { value, selected: String(value) === zoom }, name)));
    size.addEventListener("change", () => {
      zoom = size.value;
      arrange(true);
    });
    const leave = () => {
      dialog.close();
      arrange(false);
    };
    const note = h("p", { class: "muted" }, "PageDown and PageUp step, so a clicker works.");
    const dialog = showDialog("Presentation", h("div", { class: "presentation-choices" }, boxes, h("label", {}, "Type", size), note, h("button", { onclick: leave }, "End the presentation")));
  }

  bindKeys(["m"], "Start or end presentation mode", () => arrange(!isOn()));
  const screen = icon("M1 2h14v9H8.75v1.7L11 15H9l-1-1-1 1H5l2.25-2.3V11H1zm1.5 1.5v6h11v-6z");
  const button = h("button", { class: "quiet", title: "Presentation (m)", "aria-label": "Presentation", "aria-pressed": "false", onclick: choosePanels }, screen);
  return button;
}
