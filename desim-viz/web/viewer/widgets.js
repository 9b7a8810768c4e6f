// Small parts that several panels use.

import { boxOf, h, icon } from "../shell/dom.js";
import { formatTime } from "./time.js";
import { clockOf } from "./trace.js";

/** @import { Child } from "../shell/dom.js" */
/** @import { Navigator } from "./navigator.js" */
/** @import { Outline, Row } from "./trace.js" */

/**
 * A titled panel that can fill the window.
 * @param {string} name Its class.
 * @param {Child} heading
 * @param {...Child} content
 */
export function panel(name, heading, ...content) {
  const corners = icon("M2 2h5v1.5H3.5V7H2zM14 14H9v-1.5h3.5V9H14z");
  const enlarge = h("button", { class: "quiet enlarge", title: "Enlarge or restore", "aria-label": `Enlarge ${name}` }, corners);
  const element = h("section", { class: `panel ${name}` }, h("header", {}, heading, enlarge), ...content);
  enlarge.addEventListener("click", () => element.classList.toggle("enlarged"));
  return element;
}

/**
 * A process's name, which opens its life.
 * @param {Navigator} navigator
 * @param {string | undefined} process
 */
export function processChip(navigator, process = "", { tab = "process", look = "", title = process, label = process } = {}) {
  const chosen = process === navigator.choices.process ? "chosen" : "";
  return h("button", { class: `chip ${look} ${chosen}`, title, onclick: () => navigator.choose({ process, tab }) }, h("span", {}, label));
}

/**
 * A record as a line of a list, which goes to its step.
 * @param {Navigator} navigator
 * @param {Row} row
 * @param {number} present The step on show.
 * @param {...Child} more
 */
export function recordLine(navigator, row, present, ...more) {
  const when = row.step === present ? "present" : row.step > present ? "future" : "";
  return h(
    "button",
    { class: `record ${row.type} ${when}`, "data-step": row.step, title: row.says, onclick: () => navigator.go(row.step) },
    h("span", { class: "time" }, formatTime(navigator.outline, clockOf(row))),
    h("span", { class: "kind" }, row.level ?? row.type),
    h("span", { class: "says" }, row.says),
    ...more,
  );
}

/**
 * The number of the model whose source holds a record's file and line, or -1.
 * @param {Outline} outline
 * @param {Row} row
 */
export function modelAt({ models }, { file, line = 0 }) {
  return models.findIndex(({ description }) => {
    const first = description?.line ?? 1;
    return description?.source && description.file === file && first <= line && line < first + description.source.split("\n").length;
  });
}

/**
 * A record's place in the source, with that line's text.
 * @param {Outline} outline
 * @param {Row} row
 */
export function sourcePlace(outline, row) {
  if (row.file == null || row.line == null) return null;
  const description = outline.models[modelAt(outline, row)]?.description;
  const code = description?.source?.split("\n")[row.line - (description.line ?? 1)];
  const place = `${row.file.split(/[/\\]/).at(-1)}:${row.line}`;
  return h("span", { class: "place", title: `${row.file}:${row.line}` }, place, code && h("code", {}, code.trim()));
}

/**
 * Scrolls `container` as little as will show `elements`; the first of them, if not all fit.
 * @param {Element} container
 * @param {(Element | null | undefined)[]} elements
 */
export function reveal(container, elements, margin = 12) {
  for (const element of elements.toReversed()) {
    if (!element?.checkVisibility()) continue;
    const [frame, box] = [boxOf(container), boxOf(element)];
    const shift = (/** @type {number} */ before, /** @type {number} */ after) => (before < margin ? before - margin : Math.max(0, Math.min(margin - after, before - margin)));
    container.scrollBy(
      shift(box.left - frame.left, frame.left + container.clientWidth - box.right),
      shift(box.top - frame.top, frame.top + container.clientHeight - box.bottom),
    );
  }
}

/** @param {string} text */
export const hint = (text) => h("p", { class: "hint" }, text);

/**
 * Replaces only the children that differ, which spares the browser laying out the others.
 * @param {Element} container
 * @param {(Element | false)[]} children
 */
export function patch(container, children) {
  const wanted = children.filter((child) => child !== false);
  wanted.forEach((child, index) => {
    const old = container.children[index];
    if (!old) container.append(child);
    else if (!old.isEqualNode(child)) old.replaceWith(child);
  });
  while (container.children.length > wanted.length) container.lastElementChild?.remove();
}

/** A list of up to this many is always drawn whole. */
const SHORT_LIST = 6;

/**
 * Follows what is in sight of a scrolling list, so that a step need not draw the rest of a long one.
 * @param {Element} container
 * @param {() => unknown} redraw Called when the list is scrolled.
 * @returns {(count: number) => (index: number) => boolean} For `count` items, whether to draw one.
 */
export function watchVisibility(container, redraw) {
  let isLong = false;
  container.addEventListener("scroll", () => isLong && redraw());
  return (count) => {
    isLong = count > SHORT_LIST;
    if (!isLong) return () => true;
    const { top, bottom, left, right } = container.getBoundingClientRect();
    const boxes = [...container.children].map((child) => child.getBoundingClientRect());
    const seen = boxes.map((box) => box.bottom >= top && box.top <= bottom && box.right >= left && box.left <= right);
    // An item that is new has no place yet, so it is drawn.
    return (index) => boxes.length < count || seen[index] || seen[index - 1] || seen[index + 1] || false;
  };
}
