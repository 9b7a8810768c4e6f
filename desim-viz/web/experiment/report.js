// An experiment's results, as a report to read from the top.

import { topBar } from "../shell/chrome.js";
import { h } from "../shell/dom.js";
import { results } from "./data.js";
import { details } from "./details.js";
import { summary } from "./summary.js";

const method = `${results.description}. A figure is the mean over the runs, and ± gives its interval.`;
document.body.className = "report";
document.body.append(
  topBar(results.title, h("span", { class: "grow" })),
  h("main", {}, h("div", { class: "heading" }, h("h2", {}, results.title), h("p", { class: "muted" }, method)), summary(), details()),
);
