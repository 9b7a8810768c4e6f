// The controls that move through numbered steps: buttons, scrubber, pace and their keys.

import { bindKeys } from "./chrome.js";
import { fill, formatCount, h, icon } from "./dom.js";

/** Steps a second. */
const PACES = [0.5, 1, 2, 4, 8, 15, 30, 100, 300, 1000, 10_000];
const PLAY = "M4 2l10 6-10 6z";
const PAUSE = "M3.5 2h3.5v12H3.5zM9 2h3.5v12H9z";

export class Transport {
  /** The step on show. */
  position = 0;
  playing = false;
  #last = 0;
  #openEnded = false;
  /** The step asked for most recently. Steps that drawing cannot keep up with are skipped. */
  #wanted = 0;
  /** @type {Promise<void> | null} */
  #drawing = null;
  #stale = false;
  #playback = 0;
  #show;

  /**
   * @param {(step: number) => number | void | Promise<number | void>} show
   *   Draws a step, counted from 0. It may return the step that it reached instead.
   */
  constructor(show) {
    this.#show = show;
    /** @type {(name: string, label: string, path: string, keys: string[], action: () => unknown) => HTMLButtonElement} */
    const button = (name, label, path, keys, action) => {
      bindKeys(keys, label, action);
      return h("button", { "data-action": name, title: label, "aria-label": label, onclick: action }, icon(path));
    };
    const first = button("first", "Go to the start", "M2 2h2v12H2zM14 2v12L5 8z", ["Home"], () => this.jump(0));
    const back = button("back", "Step back", "M10.5 2L12 3.5 7.5 8l4.5 4.5-1.5 1.5-6-6z", ["ArrowLeft", "PageUp"], () => this.step(-1));
    this.playButton = button("play", "Play or pause", PLAY, [" "], () => (this.playing ? this.pause() : this.play()));
    const next = button("forward", "Step forward", "M5.5 2L4 3.5 8.5 8 4 12.5 5.5 14l6-6z", ["ArrowRight", "PageDown"], () => this.step(1));
    const last = button("last", "Go to the end", "M12 2h2v12h-2zM2 2v12l9-6z", ["End"], () => this.onEnd());
    this.playButton.classList.add("primary");
    this.playButton.ariaPressed = "false";

    this.scrubber = h("input", { type: "range", class: "scrubber", min: 0, max: 0, value: 0, "aria-label": "Step" });
    this.scrubber.addEventListener("input", () => this.jump(this.scrubber.valueAsNumber));
    this.pace = h(
      "select",
      { title: "Pace, in steps a second", "aria-label": "Pace" },
      PACES.map((pace) => h("option", { value: pace, selected: pace === 2 }, `${pace}/s`)),
    );
    this.pace.addEventListener("change", () => this.pace.blur());
    bindKeys(["+", "="], "Play faster", () => this.#changePace(1));
    bindKeys(["-"], "Play slower", () => this.#changePace(-1));
    this.counter = h("span", { class: "counter" });
    const buttons = h("div", { class: "button-group" }, first, back, this.playButton, next, last);
    this.element = h("div", { class: "transport" }, buttons, this.pace, this.scrubber, this.counter);
  }

  /** What "go to the end" does. A page whose end is not known yet replaces it. */
  onEnd = () => this.jump(this.#last);

  /**
   * Sets the number of the last step. If `openEnded`, later steps may be asked for too.
   * @param {number} last
   */
  setLast(last, openEnded = false) {
    this.#last = Math.max(0, last);
    this.#openEnded = openEnded;
    this.#refresh();
  }

  /**
   * Shows a step, or draws the present one again, without pausing.
   * @param {number} step
   */
  seek(step = this.#wanted) {
    this.#wanted = Math.max(0, this.#openEnded ? step : Math.min(step, this.#last));
    this.#stale = true;
    this.#drawing ??= Promise.resolve().then(() => this.#draw());
    return this.#drawing;
  }

  /**
   * Pauses and shows a step.
   * @param {number} step
   */
  jump(step) {
    this.pause();
    return this.seek(step);
  }

  /** @param {number} count */
  step(count) {
    return this.jump(this.#wanted + count);
  }

  async play() {
    const playback = ++this.#playback;
    const atEnd = () => !this.#openEnded && this.position >= this.#last;
    this.setPlaying(true);
    if (atEnd()) await this.seek(0);
    let stepsDue = 1;
    let before = performance.now();
    while (playback === this.#playback) {
      if (stepsDue >= 1) await this.seek(this.#wanted + Math.floor(stepsDue));
      if (atEnd()) return this.pause();
      const now = await new Promise(requestAnimationFrame);
      // A tab that was hidden must not leap ahead when it returns.
      stepsDue = (stepsDue % 1) + (Math.max(0, Math.min(now - before, 500)) / 1000) * Number(this.pace.value);
      before = now;
    }
  }

  pause() {
    this.#playback++;
    this.setPlaying(false);
  }

  /** @param {boolean} playing */
  setPlaying(playing) {
    if (playing !== this.playing) fill(this.playButton, icon(playing ? PAUSE : PLAY));
    this.playing = playing;
    this.playButton.setAttribute("aria-pressed", String(playing));
  }

  /** @param {number} by */
  #changePace(by) {
    this.pace.selectedIndex = Math.max(0, Math.min(this.pace.length - 1, this.pace.selectedIndex + by));
  }

  async #draw() {
    try {
      while (this.#stale) {
        this.#stale = false;
        const step = this.#wanted;
        this.position = (await this.#show(step)) ?? step;
        if (!this.#stale) this.#wanted = this.position;
        this.#refresh();
      }
    } finally {
      this.#drawing = null;
    }
  }

  #refresh() {
    this.scrubber.max = String(this.#last);
    this.scrubber.value = String(this.#wanted);
    const text = `${formatCount(this.position)} / ${formatCount(this.#last)}${this.#openEnded ? "+" : ""}`;
    if (this.counter.textContent !== text) this.counter.textContent = text;
    this.element.dataset.step = String(this.position);
  }
}
