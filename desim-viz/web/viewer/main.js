// Puts the viewer together.

import { Scene } from "../scene/scene.js";
import { topBar } from "../shell/chrome.js";
import { h } from "../shell/dom.js";
import { runControls } from "./breakpoints.js";
import { sourceCode } from "./code.js";
import { connect } from "./connect.js";
import { eventGraph } from "./event-graph.js";
import { flowcharts } from "./flowcharts.js";
import { Navigator } from "./navigator.js";
import { presentation } from "./presentation.js";
import { quiz } from "./quiz.js";
import { statusBar } from "./status.js";
import { tabs } from "./tabs.js";
import { trajectory } from "./trajectory.js";

const ask = connect();
const note = h("p", { class: "hint" }, "Waiting for the program's first event…");
let status = await ask("status", {});
while (status.live && status.steps === 0) {
  document.body.append(note);
  status = await ask("wait", {});
}
note.remove();

const navigator = new Navigator(ask, await ask("outline", {}), status);
const [controls, statusLine] = [runControls(navigator), statusBar(navigator)];
const panels = [flowcharts, sourceCode, eventGraph, trajectory, tabs].map((make) => make(navigator));
const questions = quiz(navigator);
const scene = new Scene(navigator);
navigator.panels = [controls, statusLine, questions, scene, ...panels];
navigator.debuggerPanels = panels;
document.body.append(
  topBar(navigator.outline.title, navigator.transport.element, controls.element, scene.switch, questions.button, presentation()),
  statusLine.element,
  questions.element,
  h("main", {}, panels.map(({ element }) => element), scene.element),
);
for (const panel of navigator.panels) panel.rebuild?.();

// The navigator may have rewritten the address before this event comes, so the link is taken from the event.
addEventListener("hashchange", ({ newURL }) => navigator.followLink(new URL(newURL).hash));
addEventListener("keydown", ({ key }) => key === "Escape" && document.querySelector(".enlarged")?.classList.remove("enlarged"));
await navigator.followLink();
