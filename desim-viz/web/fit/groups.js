// What the pages of fits and of rates share: the choice of a group, and what was read for it.

import { bindKeys, topBar } from "../shell/chrome.js";
import { fill, h } from "../shell/dom.js";

/** @typedef {{group: string | null, summary: string, notes: string[]}} Group */

/**
 * Builds the page around `content`, and calls `show` for the chosen group whenever that must be drawn.
 * @template {Group} G
 * @param {{title: string, notes: string[], groups: G[]}} data
 * @param {HTMLElement[]} content The first has the plots.
 * @param {(group: G) => void} show
 */
export function showGroups({ title, notes, groups }, content, show) {
  const summary = h("span", { class: "grow muted summary" });
  const list = h("ul", { class: "notes" });
  const menu = h("select", { "aria-label": "Group", oninput: () => draw() }, groups.map(({ group }) => h("option", {}, group)));
  const plain = (/** @type {string} */ text) => text.replaceAll("`", "");

  function draw() {
    const group = groups[menu.selectedIndex];
    const all = [...notes, ...group.notes];
    fill(summary, plain(group.summary));
    fill(list, all.map((note) => h("li", {}, `Note: ${plain(note)}.`)));
    list.hidden = all.length === 0;
    show(group);
  }

  /** @param {number} change */
  function move(change) {
    menu.selectedIndex = Math.max(0, Math.min(groups.length - 1, menu.selectedIndex + change));
    draw();
  }

  const hasGroups = groups[0].group !== null;
  if (hasGroups) {
    bindKeys(["ArrowLeft"], "Show the group before", () => move(-1));
    bindKeys(["ArrowRight"], "Show the next group", () => move(1));
  }
  document.body.className = "fit";
  document.body.append(topBar(title, hasGroups && h("label", {}, "Group ", menu), summary), h("main", { class: "rows" }, list, content));
  draw();
  new ResizeObserver(draw).observe(content[0]);
}
