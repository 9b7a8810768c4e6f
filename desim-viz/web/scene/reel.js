// The rows that the scene has loaded, and the state at any step among them.
//
// A page's rows are all loaded at once. Of a long served trace the reel holds one stretch, which begins
// with the rows that are in force at its start.

import { clockOf } from "../viewer/trace.js";
import { SceneState } from "./state.js";
import { Survey } from "./survey.js";

/** @import { Navigator } from "../viewer/navigator.js" */
/** @import { Row } from "../viewer/trace.js" */

/** In steps: how far beyond a step the reel is loaded, so that trips have their goals. */
const AHEAD = 30_000;
/** The first load takes in all of a page. */
const FIRST_LOAD = 70_000;
/** A step that lies further than this beyond the reel, or a reel that is longer, begins a new stretch. */
const MAX_REACH = 100_000;
const MAX_LENGTH = 400_000;

export class Reel {
  /** Counts the loads, so that what depends on the survey knows when to look again. */
  revision = 0;
  /** How many steps the trace had when the outline was last brought up to date. */
  known = 0;
  /** @type {Row[]} */
  #restated = [];
  /** @type {Row[]} */
  #rows = [];
  #first = 0;
  #applied = 0;
  #loading = Promise.resolve();
  #navigator;

  /** @param {Navigator} navigator */
  constructor(navigator) {
    this.#navigator = navigator;
    this.survey = new Survey(() => navigator.outline);
    this.state = this.#rewind();
  }

  /** The step after the last that is loaded. */
  get end() {
    return this.#first + this.#rows.length;
  }

  /**
   * @param {number} step
   * @returns {Row | undefined}
   */
  row(step) {
    return this.#rows[step - this.#first];
  }

  /**
   * Loads a step, and some way beyond it.
   * @param {number} step
   */
  cover(step) {
    const load = () => this.#load(step);
    return (this.#loading = this.#loading.then(load, load));
  }

  /** @param {number} step */
  async #load(step) {
    const restate = step < this.#first || step > this.end + MAX_REACH || this.#rows.length > MAX_LENGTH;
    if (!restate && this.end >= Math.min(this.known, step + AHEAD / 2)) return;
    const first = restate ? (step < MAX_REACH ? 0 : step - AHEAD / 2) : this.end;
    const count = Math.min(this.known, Math.max(step + AHEAD, FIRST_LOAD)) - first;
    const rows = await this.#navigator.ask("stretch", { first, count, restate });
    if (restate) {
      [this.#first, this.#rows, this.#restated] = [first, [], rows.filter((row) => row.step < first)];
      this.survey.jump();
    }
    for (const row of rows) {
      if (row.step >= first) this.#rows.push(row);
      this.survey.add(row);
    }
    if (restate) this.state = this.#rewind();
    this.revision++;
  }

  #rewind() {
    const state = new SceneState(() => this.#navigator.outline);
    for (const row of this.#restated) state.apply(row);
    state.restartCounts(this.#first > 0 ? clockOf(this.#rows[0]) : 0);
    this.#applied = 0;
    return state;
  }

  /**
   * Brings the state to a step, or as near to it as is loaded.
   * @param {number} step
   */
  moveTo(step) {
    const wanted = Math.min(step + 1, this.end) - this.#first;
    if (wanted < this.#applied) this.state = this.#rewind();
    while (this.#applied < wanted) this.state.apply(this.#rows[this.#applied++]);
  }

  /**
   * The last loaded step that is not after a time.
   * @param {number} time
   */
  stepAt(time) {
    let [low, high] = [0, this.#rows.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (clockOf(this.#rows[middle]) <= time) low = middle + 1;
      else high = middle;
    }
    return this.#first + Math.max(0, low - 1);
  }
}
