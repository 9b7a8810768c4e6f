// Predict, then step: the quiz hides what comes next, asks for it, and then shows it with the reason.

import { bindKeys } from "../shell/chrome.js";
import { fill, h } from "../shell/dom.js";
import { whatItSchedules, whichRunsNext } from "./questions.js";

/** @import { Navigator, Panel } from "./navigator.js" */
/** @import { Question } from "./questions.js" */

/**
 * @param {Navigator} navigator
 * @returns {Panel & {button: HTMLElement}}
 */
export function quiz(navigator) {
  const element = h("section", { class: "quiz", "aria-label": "Quiz", hidden: true });
  const score = { right: 0, asked: 0 };
  /** The step that the panel speaks of. */
  let shownAt = -1;

  /**
   * The first execute from a step on. A live program is run up to it.
   * @param {number} first
   */
  async function nextExecute(first) {
    const any = [{ types: ["execute"] }];
    for (;;) {
      const { rows, next } = await navigator.ask("find", { any, first, limit: 1 });
      if (rows.length > 0) return rows[0];
      if (next != null) first = next;
      else if (!(await navigator.ask("status", {})).live) return null;
      else for (let status = await navigator.ask("run", { any }); status.running; ) status = await navigator.ask("wait", {});
    }
  }

  /**
   * @param {number} first The first step at which the event in question may begin.
   * @returns {Promise<void>}
   */
  async function askFrom(first, mayAskWhich = true) {
    const execute = await nextExecute(first);
    if (!execute) return fill(element, h("p", {}, `There are no more events. You had ${score.right} of ${score.asked} right.`));
    const which = mayAskWhich ? await whichRunsNext(navigator, execute) : null;
    if (which) return pose(which, () => askFrom(execute.step, false));
    const last = ((await nextExecute(execute.step + 1))?.step ?? (await navigator.ask("status", {})).steps) - 1;
    return pose(await whatItSchedules(navigator, execute, last), () => askFrom(execute.step + 1));
  }

  /** @param {() => Promise<void>} action */
  const guarded = (action) => () => action().catch(navigator.onError);

  /**
   * @param {Question} question
   * @param {() => Promise<void>} goOn
   */
  async function pose({ step, answerStep, text, choices }, goOn) {
    const verdict = h("p", { class: "verdict", role: "status" });
    /** @param {Question["choices"][number]} picked */
    async function answer(picked) {
      score.asked++;
      score.right += Number(picked.isRight);
      buttons.forEach((choice, index) => {
        choice.disabled = true;
        choice.classList.add(choices[index].isRight ? "right" : choices[index] === picked ? "wrong" : "other");
      });
      await navigator.go((shownAt = answerStep));
      const next = h("button", { class: "primary", onclick: guarded(goOn) }, "Next question");
      fill(verdict, h("span", {}, h("b", {}, picked.isRight ? "✓ Right. " : "✕ No. "), picked.why), h("span", { class: "muted score" }, `${score.right} of ${score.asked}`), next);
      next.focus();
    }
    const buttons = choices.map((choice) => h("button", { onclick: () => answer(choice) }, h("b", {}, choice.label), choice.detail && h("small", {}, choice.detail)));
    await navigator.go((shownAt = step));
    fill(element, h("h2", {}, text), h("div", { class: "choices" }, buttons), verdict);
  }

  const askFromHere = guarded(() => askFrom(navigator.transport.position + 1));
  function toggle() {
    element.hidden = !element.hidden;
    document.body.classList.toggle("quizzing", !element.hidden);
    button.ariaPressed = String(!element.hidden);
    if (element.hidden) return fill(element);
    shownAt = navigator.transport.position;
    return askFromHere();
  }

  bindKeys(["q"], "Start or end the quiz", toggle);
  const button = h("button", { class: "quiet", title: "Predict, then step (q)", "aria-pressed": "false", onclick: toggle }, "Quiz");
  return {
    element,
    button,
    update({ row }) {
      if (element.hidden || row.step === shownAt) return;
      // The student has gone elsewhere, where the question makes no sense.
      shownAt = row.step;
      fill(element, h("p", {}, h("button", { class: "primary", onclick: askFromHere }, "Ask from here")));
    },
  };
}
