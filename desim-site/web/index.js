// The front page, which lists all that the site has.

import { topBar } from "../../desim-viz/web/shell/chrome.js";
import { h, pageData } from "../../desim-viz/web/shell/dom.js";

/** @type {{title: string, parts: {heading: string, about: string, entries: {title: string, about: string, href: string}[]}[]}} */
const { title, parts } = pageData();

const sections = parts.map(({ heading, about, entries }) => {
  const cards = entries.map((entry) => h("li", {}, h("a", { class: "panel", href: entry.href }, h("b", {}, entry.title), h("span", {}, entry.about))));
  return h("section", {}, h("h2", {}, heading), h("p", { class: "muted" }, about), h("ul", {}, cards));
});
document.body.className = "contents";
document.body.append(topBar(title, h("span", { class: "grow" })), h("main", {}, sections));
