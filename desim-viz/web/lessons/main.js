// The page of a lesson: its settings, the transport, and the view of the latest run.

import { topBar } from "../shell/chrome.js";
import { fill, h, pageData, post } from "../shell/dom.js";
import { Transport } from "../shell/transport.js";
import { Form } from "./form.js";
import { inversionView } from "./inversion.js";
import { lehmerView } from "./lehmer.js";
import { monteCarloView } from "./monte-carlo.js";
import { queueView } from "./queue.js";
import { acceptRejectView, thinningView } from "./rejection.js";

/** @import { Host, View } from "./view.js" */

/** @type {Record<string, (result: any, host: Host) => View>} */
const VIEWS = {
  queue: queueView,
  inversion: inversionView,
  lehmer: lehmerView,
  "accept-reject": acceptRejectView,
  thinning: thinningView,
  "monte-carlo": monteCarloView,
};
/** How long after a keystroke the lesson runs again, in milliseconds. */
const TYPING_PAUSE = 150;

const data = pageData();
const caption = h("p", { class: "caption", "aria-live": "polite" });
const stage = h("div", { class: "stage" });
const transport = new Transport((step) => fill(caption, view.show(step)));
const form = new Form(data.fields, data.settings, data.served ? rerunSoon : null);

/** @type {Host} */
const host = { redraw: () => transport.seek(), jump: (step) => transport.jump(step), openViewer };
let view = VIEWS[data.name](data.result, host);
/** The settings of the run on show. */
let settings = data.settings;
let latestChange = 0;

/** @param {number} step */
function present(step) {
  fill(stage, view.element);
  transport.setLast(view.last);
  return transport.seek(step);
}

/** @param {unknown} error */
const failure = (error) => ({ error: { message: error instanceof Error ? error.message : String(error) } });

async function rerunSoon() {
  const change = ++latestChange;
  stage.setAttribute("aria-busy", "true");
  await new Promise((done) => setTimeout(done, TYPING_PAUSE));
  if (change !== latestChange) return;
  const values = form.values();
  const { result, error } = await post("run", values).catch(failure);
  if (change !== latestChange) return;
  form.showError(error);
  stage.classList.toggle("stale", Boolean(error));
  if (!error) {
    // Stay at the same step in the middle of a run. From the first or last step, go to the new end.
    const isMidway = transport.position > 0 && transport.position < view.last;
    settings = values;
    view = VIEWS[data.name](result, host);
    await present(isMidway ? transport.position : view.last);
  }
  stage.setAttribute("aria-busy", "false");
}

async function openViewer() {
  // Open the tab before awaiting: after that, a pop-up blocker would refuse it.
  const tab = window.open();
  const { result, error } = data.served ? await post("viewer", settings).catch(failure) : { result: data.viewer, error: null };
  if (tab && !error) return tab.location.replace(URL.createObjectURL(new Blob([result], { type: "text/html" })));
  tab?.close();
  form.showError(error ?? { message: "The browser did not allow a new tab." });
}

const nth = h("input", { type: "number", min: 1, class: "nth" });
nth.addEventListener("change", () => {
  const step = view.stepOf(nth.valueAsNumber);
  nth.setCustomValidity(step === undefined && nth.value ? `This run has no ${view.unit} ${nth.value}.` : "");
  if (step === undefined) return nth.reportValidity();
  nth.value = "";
  return transport.jump(step);
});

document.body.className = "lesson";
document.body.append(
  topBar(data.title, transport.element, h("label", { class: "jump" }, `Go to ${view.unit}`, nth)),
  form.element,
  h("main", {}, caption, stage),
);
present(0);
new ResizeObserver(host.redraw).observe(stage);
