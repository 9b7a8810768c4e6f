// Queues and servers with the entities in them, beside the skylines.

import { formatCount, formatNumber, h } from "../../shell/dom.js";
import { figureNamed, valueAt } from "../figures.js";
import { formatTime } from "../time.js";
import { hint, patch, processChip, watchVisibility } from "../widgets.js";
import { skylines } from "./skyline.js";

/** @import { Frame, Navigator, Panel } from "../navigator.js" */
/** @import { Group, Role, Row } from "../trace.js" */

const MAX_CHIPS = 4;
const MAX_OBJECTS = 60;
/** In pixels: a letter of a chip, what a chip takes besides its text, and a station besides its label and chips. */
const WIDTH = { letter: 6.9, chip: 20, station: 42 };
/** The least and the most room for the names of the stations, where they stand in a column. */
const LABEL = { least: 130, most: 170 };
/** The share of a station that its holders may take. */
const SERVICE_SHARE = 0.55;

/** @param {HTMLElement[]} chips */
const widthOf = (chips) => chips.reduce((sum, { textContent }) => sum + (textContent?.length ?? 0) * WIDTH.letter + WIDTH.chip, 0);

/**
 * As many whole chips as fit, and a count of the rest. If none fits, names go without their types.
 * @param {Pick<Group, "rows" | "count">} group
 * @param {(row: Row, isBrief: boolean) => HTMLElement} chip
 * @param {number} room In pixels.
 */
function chips({ rows, count }, chip, room) {
  const more = (/** @type {number} */ shown) => (count > shown ? [h("span", { class: "more" }, `+${formatCount(count - shown)}`)] : []);
  for (const isBrief of [false, true]) {
    const all = rows.slice(0, MAX_CHIPS).map((row) => chip(row, isBrief));
    for (let shown = all.length; shown > 0; shown--) {
      const attempt = [...all.slice(0, shown), ...more(shown)];
      if (widthOf(attempt) - (count > shown ? 10 : 0) <= room) return attempt;
    }
  }
  return more(0);
}

/** @type {(name: string, row: Row) => string} The kind of an object that the outline does not list. */
const kindOf = (name, { type, wants }) => (type === "item" ? "store" : wants === "acquire" ? "resource" : name.split("#")[0]);

/**
 * @param {Navigator} navigator
 * @param {Frame} frame
 * @param {{id: number, name: string, kind: string}} object
 * @param {number} room The pixels that its line and its holders share.
 */
function station(navigator, frame, { id, name, kind }, room) {
  const { row, groups } = frame;
  const of = (/** @type {Role} */ role) => groups(role).find(({ group }) => group === id) ?? { rows: [], count: 0 };
  const level = (/** @type {string} */ figure) => {
    const latest = figureNamed(frame, `${name}.${figure}`);
    return latest && valueAt(navigator.outline, frame, latest);
  };
  /** @type {(look: string) => (request: Row, isBrief: boolean) => HTMLElement} */
  const request = (look) => ({ process = "", amount = 1, t, step }, isBrief) =>
    processChip(navigator, process, {
      tab: look === "waiting" ? "why" : "process",
      look: `${look} ${step === row.step ? "new" : ""}`,
      label: `${isBrief ? process.replace(/.*#/, "#") : process}${amount === 1 || amount === 0 ? "" : ` ×${formatNumber(amount)}`}`,
      title: `${process}, ${look} since ${formatTime(navigator.outline, t)}`,
    });

  // The counts are those of the levels beside them. An item that is promised to a get no longer counts.
  const lengths = ["queue_length", "get_queue_length", "put_queue_length"].flatMap((figure) => level(figure) ?? []);
  const [requests, holding, stored] = [of("waiting"), of("holding"), of("item")];
  const waiting = { rows: requests.rows, count: lengths.length ? lengths.reduce((sum, length) => sum + length) : requests.count };
  const count = level("items") ?? stored.count;
  const items = { rows: stored.rows.slice(Math.max(0, stored.count - count)), count };
  const [capacity, amount, down] = [level("capacity"), level("level"), Number(level("down") ?? 0)];
  const held = holding.rows.reduce((sum, request) => sum + (request.amount ?? 1), 0);
  const inUse = level("in_use") ?? (holding.count > holding.rows.length ? holding.count : held);
  const idle = capacity == null ? Number(kind === "resource" && !holding.count) : Number(capacity) - inUse - down;
  const state = of("state").rows[0]?.value;
  const facts = [
    `${formatCount(waiting.count)} waiting`,
    (kind === "resource" || holding.count > 0) && `${formatCount(inUse)}${capacity == null ? "" : ` of ${capacity}`} in use`,
    kind === "store" && `${formatCount(items.count)} stored`,
  ];
  const vacant = (/** @type {string} */ text) => h("span", { class: "chip idle" }, text);
  const others = [
    kind === "resource" && idle > 0 && vacant(idle === 1 ? "idle" : `${formatCount(idle)} idle`),
    down > 0 && vacant(down === 1 ? "down" : `${down} down`),
    amount != null && h("span", { class: "chip" }, `level ${formatNumber(Number(amount))}`),
    state != null && h("span", { class: "chip", title: String(state) }, h("span", {}, state)),
    (kind === "trigger" || (kind === "state" && state == null)) && vacant(kind),
  ].filter((chip) => chip !== false);
  const spare = room * (waiting.count ? SERVICE_SHARE : 0.85) - widthOf(others);
  const service = [...chips(holding, request("holding"), spare), ...chips(items, (item) => h("span", { class: "chip", title: item.says }, `item ${item.item}`), spare), ...others];
  return h(
    "div",
    { class: `station ${row.object === name ? "touched" : ""}`, "data-object": name },
    h("div", { class: "label" }, h("strong", { title: name }, name), h("span", { class: "muted" }, facts.filter(Boolean).join(" · "))),
    h("div", { class: "line" }, chips(waiting, request("waiting"), room - Math.max(50, widthOf(service)))),
    h("div", { class: "service" }, service),
  );
}

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function queues(navigator) {
  const stations = h("div", { class: "stations", tabindex: 0 });
  const plots = skylines(navigator);
  /** Until it has been measured, that of the usual panel. */
  let width = 560;
  new ResizeObserver(([{ contentRect }]) => {
    // A hidden tab has no width.
    if (!contentRect.width || contentRect.width === width) return;
    width = contentRect.width;
    navigator.transport.seek();
  }).observe(stations);
  const visibleItems = watchVisibility(stations, () => navigator.transport.seek());
  return {
    element: h("div", {}, stations, plots.element),
    update(frame) {
      const listed = navigator.outline.objects.filter(({ kind }) => !["tally", "level", "counter", "statistics"].includes(kind));
      const objects = new Map(listed.map((object) => [object.id, object]));
      // Unnamed objects show only while someone or something is in them.
      for (const { group, rows } of [frame.groups("waiting"), frame.groups("holding"), frame.groups("item"), frame.groups("state")].flat()) {
        const name = rows[0].to ?? rows[0].object ?? "";
        if (!objects.has(group)) objects.set(group, { id: group, name, kind: kindOf(name, rows[0]) });
      }
      const names = new Set([...objects.values()].map(({ name }) => name));
      for (const { group, rows: [{ name, object = "" }] } of frame.groups("figure")) {
        if (name === `${object}.level` && !names.has(object)) objects.set(-1 - group, { id: -1, name: object, kind: "container" });
      }
      const [first, isColumn] = [[...objects.values()].slice(0, MAX_OBJECTS), objects.size > 2];
      const label = Math.min(Math.max(LABEL.least, ...first.map(({ name }) => name.length * WIDTH.letter)), LABEL.most);
      const room = width - WIDTH.station - (isColumn ? label + 6 : 0);
      stations.style.setProperty("--label-width", `${label - 14}px`);
      const isDrawn = visibleItems(first.length);
      const shown = first.map((object, index) => (isDrawn(index) ? station(navigator, frame, object, room) : h("div", { class: "station" })));
      stations.classList.toggle("many", isColumn);
      const rest = objects.size > MAX_OBJECTS && hint(`Only the first ${MAX_OBJECTS} are shown.`);
      patch(stations, shown.length ? [...shown, rest] : [hint("No resource, store or other primitive has been used.")]);
      return plots.update(frame);
    },
  };
}
