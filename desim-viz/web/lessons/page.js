// The page of a lesson: its settings, the transport, and the view of the latest run.

import { topBar } from "../shell/chrome.js";
import { fill, h } from "../shell/dom.js";
import { Transport } from "../shell/transport.js";
import { commonNumbersView } from "./common-numbers.js";
import { coverageView } from "./coverage.js";
import { Form } from "./form.js";
import { inversionView } from "./inversion.js";
import { lehmerView } from "./lehmer.js";
import { monteCarloView } from "./monte-carlo.js";
import { qualitativeView } from "./qualitative.js";
import { queueView } from "./queue.js";
import { acceptRejectView, thinningView } from "./rejection.js";
import { warmUpView } from "./warm-up.js";

/** @import { Child } from "../shell/dom.js" */
/** @import { Host, View } from "./view.js" */

/**
 * Runs the lesson again, for its numbers or for the viewer's page.
 * @typedef {(wanted: "run" | "viewer", settings: Record<string, string>) => Promise<{result?: any, error?: {field?: string, message: string}}>} Rerun
 */

/** @type {Record<string, (result: any, host: Host) => View>} */
const VIEWS = {
  queue: queueView,
  inversion: inversionView,
  lehmer: lehmerView,
  "accept-reject": acceptRejectView,
  thinning: thinningView,
  "monte-carlo": monteCarloView,
  coverage: coverageView,
  "warm-up": warmUpView,
  "common-numbers": commonNumbersView,
  qualitative: qualitativeView,
};
/** How long after a keystroke the lesson runs again, in milliseconds. */
const TYPING_PAUSE = 150;

/**
 * Fills the document with a lesson.
 * @param {any} data What `Lesson::page` gives.
 * @param {Rerun | null} rerun Null if the settings are fixed.
 * @param {Child} links More for the top bar.
 */
export function showLesson(data, rerun, links = null) {
  const caption = h("p", { class: "caption", "aria-live": "polite" });
  const stage = h("div", { class: "stage" });
  const transport = new Transport((step) => fill(caption, view.show(step)));
  // By default the service time follows the number of servers, which would hide what another server does.
  const pinned = rerun && data.name === "queue" && !data.settings.service ? { service: data.result.charts.service.text } : {};
  const form = new Form(data.fields, { ...data.settings, ...pinned }, rerun && (() => rerunSoon()));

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
  const failure = (error) => ({ result: undefined, error: { message: error instanceof Error ? error.message : String(error) } });

  /** @param {number} [step] Where to go in the new run. */
  async function rerunSoon(step) {
    const change = ++latestChange;
    stage.setAttribute("aria-busy", "true");
    await new Promise((done) => setTimeout(done, TYPING_PAUSE));
    if (change !== latestChange) return;
    const values = form.values();
    const { result, error } = (await rerun?.("run", values).catch(failure)) ?? {};
    if (change !== latestChange) return;
    form.showError(error);
    stage.classList.toggle("stale", Boolean(error));
    if (!error) {
      // Stay at the same step in the middle of a run. From the first or last step, go to the new end.
      const isMidway = transport.position > 0 && transport.position < view.last;
      settings = values;
      view = VIEWS[data.name](result, host);
      await present(step ?? (isMidway ? transport.position : view.last));
    }
    stage.setAttribute("aria-busy", "false");
  }

  async function openViewer() {
    // Open the tab before awaiting: after that, a pop-up blocker would refuse it.
    const tab = window.open();
    const { result, error } = rerun ? await rerun("viewer", settings).catch(failure) : { result: data.viewer, error: null };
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
    topBar(data.title, transport.element, h("label", { class: "jump" }, `Go to ${view.unit}`, nth), links),
    form.element,
    h("main", {}, caption, stage),
  );
  present(0);
  new ResizeObserver(host.redraw).observe(stage);
  return {
    /** The settings as they now stand in the form. */
    values: () => form.values(),
    /** @param {Record<string, string>} values Put in the form, and run. */
    change(values) {
      form.setValues(values);
      return rerunSoon(0);
    },
  };
}
