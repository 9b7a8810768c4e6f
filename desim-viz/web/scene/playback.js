// Plays the scene in proportion to simulated time.
//
// The scene draws each frame from its own reel. The navigator follows a few times a second, which
// keeps the scrubber and the status line up, and stops at breakpoints.

import { fill, formatNumber, h } from "../shell/dom.js";
import { clockOf } from "../viewer/trace.js";

/** @import { Navigator } from "../viewer/navigator.js" */
/** @import { Reel } from "./reel.js" */

/** In milliseconds. */
const FOLLOW_EVERY = 250;
/** In seconds of playback: how long a typical delay lasts at first, and the longest stretch without an event that is not skipped. */
const [TYPICAL_DELAY, LONGEST_IDLE] = [2, 1];
/** How many steps a live run is asked for at a time. */
const LIVE_STEPS = 200;

export class Playback {
  skipsIdle = false;
  /** Whether the scene's clock leads, and the navigator follows. */
  isRunning = false;
  /** @type {HTMLOptionElement[] | null} The transport's own paces, while it shows the scene's speeds. */
  #paces = null;
  /** @type {HTMLOptionElement[]} */
  #speeds = [];
  #playback = 0;
  #navigator;
  #reel;
  #show;

  /**
   * @param {Navigator} navigator
   * @param {Reel} reel
   * @param {(step: number, time: number) => void} show
   */
  constructor(navigator, reel, show) {
    this.#navigator = navigator;
    this.#reel = reel;
    this.#show = show;
  }

  /**
   * Puts the scene's speeds in the transport's menu of paces, or takes them out.
   * @param {boolean} isShown
   */
  offerSpeeds(isShown) {
    const { transport, outline } = this.#navigator;
    if (isShown === (this.#paces != null)) return;
    if (isShown && !this.#speeds.length) {
      const wanted = (this.#reel.survey.typicalDuration ?? TYPICAL_DELAY) / TYPICAL_DELAY;
      const decade = Math.floor(Math.log10(wanted));
      const speeds = [-2, -1, 0, 1, 2, 3].flatMap((power) => [1, 2, 5].map((digit) => Number(`${digit}e${decade + power}`)));
      const first = speeds.findLast((speed) => speed <= wanted * 1.4);
      this.#speeds = speeds.map((speed) => h("option", { value: speed, selected: speed === first }, `${formatNumber(speed)}${outline.scale.unit && ` ${outline.scale.unit}`}/s`));
    }
    const [options, shown] = [this.#paces ?? this.#speeds, [...transport.pace.options]];
    const chosen = options.find(({ selected }) => selected);
    this.#paces = isShown ? shown : null;
    fill(transport.pace, options);
    if (chosen) chosen.selected = true;
    transport.pace.title = isShown ? "Speed, in simulated time a second" : "Pace, in steps a second";
  }

  /**
   * Plays from a time until the transport is paused.
   * @param {number} time
   */
  async play(time) {
    const [navigator, reel, playback] = [this.#navigator, this.#reel, ++this.#playback];
    const { transport } = navigator;
    let [step, before, followed, isFollowing] = [reel.state.step, performance.now(), 0, false];
    this.isRunning = true;
    const isCurrent = () => this.isRunning && playback === this.#playback;
    while (isCurrent()) {
      const now = await new Promise(requestAnimationFrame);
      if (!isCurrent()) return;
      const [speed, next] = [Number(transport.pace.value), reel.row(step + 1)];
      // A tab that was hidden must not leap ahead when it returns.
      time += (speed * Math.max(0, Math.min(now - before, 250))) / 1000;
      before = now;
      if (next && (next.type === "gap" || this.skipsIdle)) time = Math.max(time, clockOf(next) - (next.type === "gap" ? 0 : LONGEST_IDLE * speed));
      const last = reel.row(reel.end - 1);
      if (!last) return transport.pause();
      time = Math.min(time, clockOf(last));
      step = Math.max(step, reel.stepAt(time));
      this.#show(step, time);
      if (step === last.step && reel.end >= navigator.status.steps) {
        await transport.seek(navigator.status.live ? step + LIVE_STEPS : step);
        if (!navigator.status.live && step >= navigator.status.steps - 1 && isCurrent()) transport.pause();
      } else if (!isFollowing && now - followed > FOLLOW_EVERY) {
        [isFollowing, followed] = [true, now];
        transport.seek(step).finally(() => (isFollowing = false));
      }
    }
  }
}
