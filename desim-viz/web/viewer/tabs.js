// The panels at the bottom, of which one shows at a time.

import { bindKeys } from "../shell/chrome.js";
import { h } from "../shell/dom.js";
import { processHistory } from "./tabs/process.js";
import { queues } from "./tabs/queues.js";
import { log, search } from "./tabs/records.js";
import { statistics } from "./tabs/statistics.js";
import { timeline } from "./tabs/timeline.js";
import { why } from "./tabs/why.js";
import { panel } from "./widgets.js";

/** @import { Navigator, Panel } from "./navigator.js" */

const TABS = /** @type {const} */ ([
  ["queues", "Queues and skylines", queues],
  ["timeline", "Timeline", timeline],
  ["why", "Why", why],
  ["process", "Process", processHistory],
  ["statistics", "Statistics", statistics],
  ["log", "Log", log],
  ["search", "Search", search],
]);

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function tabs(navigator) {
  const choose = (/** @type {string} */ tab) => navigator.choose({ tab, pinned: -1 });
  const all = TABS.map(([name, label, make], index) => {
    // A narrow panel shows only the first word.
    const [first] = label.split(" ");
    const button = h("button", { role: "tab", "data-tab": name, title: `${label} (${index + 1})`, onclick: () => choose(name) }, first, h("span", {}, label.slice(first.length)));
    const content = make(navigator);
    content.element.classList.add("tab", `tab-${name}`);
    content.element.role = "tabpanel";
    content.element.hidden = true;
    return { name, button, content };
  });
  bindKeys(all.map((_, index) => String(index + 1)), "Choose a tab", ({ key }) => choose(all[Number(key) - 1].name));
  bindKeys(["/"], "Search", async () => {
    await choose("search");
    all.at(-1)?.content.element.querySelector("input")?.focus();
  });
  const element = panel("tabs", h("div", { role: "tablist" }, all.map(({ button }) => button)), all.map(({ content }) => content.element));
  new ResizeObserver(() => navigator.transport.seek()).observe(element);
  return {
    element,
    update(frame) {
      const chosen = all.find(({ name }) => name === navigator.choices.tab) ?? all[0];
      for (const tab of all) {
        tab.button.ariaSelected = String(tab === chosen);
        tab.content.element.hidden = tab !== chosen;
      }
      return chosen.content.update(frame);
    },
  };
}
