// Queues and servers with the entities in them, beside the skylines.

import { formatNumber, h } from "../../shell/dom.js";
import { figureNamed, valueAt } from "../figures.js";
import { formatTime } from "../time.js";
import { formatCount, hint, patch, processChip, watchVisibility } from "../widgets.js";
import { skylines } from "./skyline.js";

/** @import { Frame, Navigator, Panel } from "../navigator.js" */
/** @import { Group, Role, Row } from "../trace.js" */

const MAX_CHIPS = 4;
const MAX_OBJECTS = 60;

/** @type {(name: string, row: Row) => string} The kind of an object that the outline does not list. */
const kindOf = (name, { type, wants }) => (type === "item" ? "store" : wants === "acquire" ? "resource" : name.split("#")[0]);

/**
 * @param {Navigator} navigator
 * @param {Frame} frame
 * @param {{id: number, name: string, kind: string}} object
 * @param {number} room How many chips fit side by side.
 */
function station(navigator, frame, { id, name, kind }, room) {
  const { row, groups } = frame;
  const of = (/** @type {Role} */ role) => groups(role).find(({ group }) => group === id) ?? { rows: [], count: 0 };
  const level = (/** @type {string} */ figure) => {
    const latest = figureNamed(frame, `${name}.${figure}`);
    return latest && valueAt(navigator.outline, frame, latest);
  };
  /** @type {(group: Pick<Group, "rows" | "count">, chip: (row: Row) => HTMLElement) => (HTMLElement | false)[]} */
  const chips = ({ rows, count }, chip) => {
    const shown = rows.slice(0, count > room ? room - 1 : room);
    return [...shown.map(chip), count > shown.length && h("span", { class: "more" }, `+${formatCount(count - shown.length)}`)];
  };
  /** @type {(look: string) => (request: Row) => HTMLElement} */
  const request = (look) => ({ process = "", amount = 1, t, step }) =>
    processChip(navigator, process, {
      tab: look === "waiting" ? "why" : "process",
      look: `${look} ${step === row.step ? "new" : ""}`,
      label: amount === 1 || amount === 0 ? process : `${process} ×${formatNumber(amount)}`,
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
  const slots = kind === "resource" ? Math.max(0, Math.min(idle, room - holding.count)) : 0;
  const state = of("state").rows[0]?.value;
  const facts = [
    `${formatCount(waiting.count)} waiting`,
    (kind === "resource" || holding.count > 0) && `${formatCount(inUse)}${capacity == null ? "" : ` of ${capacity}`} in use`,
    kind === "store" && `${formatCount(items.count)} stored`,
  ];
  return h(
    "div",
    { class: `station ${row.object === name ? "touched" : ""}`, "data-object": name },
    h("div", { class: "label" }, h("strong", { title: name }, name), h("span", { class: "muted" }, facts.filter(Boolean).join(" · "))),
    h("div", { class: "line" }, chips(waiting, request("waiting"))),
    h(
      "div",
      { class: "service" },
      chips(holding, request("holding")),
      Array.from({ length: slots }, () => h("span", { class: "chip idle" }, "idle")),
      down > 0 && h("span", { class: "chip idle" }, down === 1 ? "down" : `${down} down`),
      chips(items, (item) => h("span", { class: "chip", title: item.says }, `item ${item.item}`)),
      amount != null && h("span", { class: "chip" }, `level ${formatNumber(Number(amount))}`),
      state != null && h("span", { class: "chip", title: String(state) }, h("span", {}, state)),
      (kind === "trigger" || (kind === "state" && state == null)) && h("span", { class: "chip idle" }, kind),
    ),
  );
}

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function queues(navigator) {
  const stations = h("div", { class: "stations", tabindex: 0 });
  const plots = skylines(navigator);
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
      const [first, room] = [[...objects.values()].slice(0, MAX_OBJECTS), objects.size > 2 ? MAX_CHIPS - 1 : MAX_CHIPS];
      const isDrawn = visibleItems(first.length);
      const shown = first.map((object, index) => (isDrawn(index) ? station(navigator, frame, object, room) : h("div", { class: "station" })));
      stations.classList.toggle("many", shown.length > 2);
      const rest = objects.size > MAX_OBJECTS && hint(`Only the first ${MAX_OBJECTS} are shown.`);
      patch(stations, shown.length ? [...shown, rest] : [hint("No resource, store or other primitive has been used.")]);
      return plots.update(frame);
    },
  };
}
