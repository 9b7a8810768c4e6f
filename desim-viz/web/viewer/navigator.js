// Moves through the trace, drives a live run, and tells the panels what to show.

import { Transport } from "../shell/transport.js";
import { parseCondition } from "./condition.js";
import { clockOf } from "./trace.js";

/** @import { Ask, Breakpoint, Filter, Group, Outline, Role, Row, Search, Status } from "./trace.js" */

/**
 * All that most panels need of a step.
 * @typedef {object} Frame
 * @property {Row} row
 * @property {number} settled The step whose state is shown. Just after a gap, that is the last to restate it.
 * @property {number} now
 * @property {number} recent The clock some steps ago, where plots begin.
 * @property {Row | undefined} running The execute of the event that this step is part of.
 * @property {Row[]} executed The latest executes, newest first.
 * @property {(role: Role) => Group[]} groups What is in force.
 */

/** @typedef {{element: HTMLElement, rebuild?: () => void, update: (frame: Frame) => unknown}} Panel */

/** The record types at which stepping stops, by the choice in the top bar. */
export const STOPS = {
  records: [],
  scheduling: ["schedule", "execute", "cancel", "error", "stuck", "end", "gap"],
  events: ["execute", "error", "stuck", "end", "gap"],
};

const RECENT_STEPS = 1500;

/** What the address of the page remembers. */
class Choices {
  /** @type {"debugger" | "scene"} */
  view = "debugger";
  tab = "queues";
  process = "";
  /** The step whose causes are shown, instead of the present one's. */
  pinned = -1;
  /** @type {keyof typeof STOPS} */
  stops = "scheduling";
  /** @type {Breakpoint[]} */
  breakpoints = [];
  /** Whether the flowcharts show the whole run's counts and times. */
  profile = false;
}

export class Navigator {
  /** @type {Panel[]} */
  panels = [];
  /** @type {Panel[]} Those that the scene covers, and that need no update meanwhile. */
  debuggerPanels = [];
  /** @type {{play: () => Promise<void>, paused: () => number} | null} Plays the scene, and tells at which step it was paused. */
  player = null;
  /** @type {{step: number, time: number} | null} A time after a step and before the next, at which the scene stands. */
  between = null;
  choices = new Choices();
  /** Whether a search or a live run is on its way to a goal. */
  isRunning = false;
  /** What to tell the user beside the present step. */
  message = "";
  /** @type {(error: unknown) => void} */
  onError = () => {};
  /** Counts searches and stops, so that a search that was overtaken drops its result. */
  #generation = 0;
  #isRelative = false;
  #isAtBreakpoint = false;
  /** Until the address has been read, there is no step to draw. */
  #knowsStep = false;
  #revision;
  #linkTimer = 0;

  /**
   * @param {Ask} ask
   * @param {Outline} outline
   * @param {Status} status
   */
  constructor(ask, outline, status) {
    this.ask = ask;
    this.outline = outline;
    this.status = status;
    this.#revision = status.revision;
    const navigator = this;
    /** @type {Transport} */
    this.transport = new (class extends Transport {
      /** @override */
      pause() {
        const step = this.playing && navigator.choices.view === "scene" ? navigator.player?.paused() : undefined;
        super.pause();
        navigator.#stop();
        if (step != null && !navigator.#isAtBreakpoint) this.seek(step);
      }
      /** @override */
      async play() {
        if (navigator.choices.view !== "scene") return super.play();
        this.setPlaying(true);
        return navigator.player?.play();
      }
      /** @override @param {number} count */
      step(count) {
        navigator.#isRelative = true;
        return super.step(count);
      }
    })((step) => this.#show(step).catch((error) => this.#fail(error)));
    this.transport.onEnd = () => (this.status.live ? this.runTo([]) : this.go(this.status.steps - 1));
    this.#setStatus(status);
  }

  /** @param {number} step */
  go(step) {
    return this.transport.jump(step);
  }

  /** @param {Partial<Choices>} choices */
  choose(choices) {
    Object.assign(this.choices, choices);
    return this.transport.seek();
  }

  /**
   * The breakpoints, with their conditions parsed.
   * @param {Breakpoint[]} breakpoints
   * @returns {Filter[]}
   */
  breakpointFilters(breakpoints = this.choices.breakpoints) {
    return breakpoints.map(({ condition, ...filter }) => (condition == null ? filter : { ...filter, fresh: true, test: parseCondition(condition, this.outline).test }));
  }

  /**
   * The first step that a search finds. A long search comes back in parts.
   * @param {Omit<Search, "limit">} search
   */
  async #findFirst(search, isCurrent = () => true) {
    for (;;) {
      const { rows, next } = await this.ask("find", { ...search, limit: 1 });
      if (rows.length || next == null || !isCurrent()) return rows.at(0)?.step;
      search = search.backward ? { ...search, last: next } : { ...search, first: next };
    }
  }

  /** Goes where the address says; without one, to the fault if there is one. */
  async followLink(hash = location.hash) {
    const link = new URLSearchParams(hash.slice(1));
    const { fault, running } = this.status;
    if (this.transport.playing) this.transport.pause();
    const choices = (this.choices = new Choices());
    choices.tab = link.get("tab") ?? (fault != null && !link.has("step") ? "why" : choices.tab);
    choices.view = (link.get("view") ?? (this.outline.scene.is_first && "scene")) === "scene" ? "scene" : "debugger";
    choices.process = link.get("process") ?? "";
    const stops = link.get("stops");
    if (stops === "records" || stops === "events") choices.stops = stops;
    choices.profile = link.has("profile");
    try {
      const breakpoints = JSON.parse(link.get("break") ?? "[]").filter(Boolean);
      await this.ask("find", { any: this.breakpointFilters(breakpoints), last: 0, limit: 1 });
      choices.breakpoints = breakpoints;
    } catch {
      // A damaged link still opens its step.
    }
    let step = link.has("step") ? Math.floor(Number(link.get("step"))) || 0 : (fault ?? 0);
    const time = Number(link.get("time") ?? (choices.view === "scene" && !link.has("step") && fault == null && !this.status.live ? 0 : NaN));
    this.between = null;
    if (Number.isFinite(time) && this.status.steps > 0) {
      const later = await this.#findFirst({ any: [{ time: time + Math.max(Math.abs(time) * 2 ** -52, Number.MIN_VALUE) }] });
      step = Math.max(0, (later ?? this.status.steps) - 1);
      if (later) this.between = { step, time };
    }
    this.#knowsStep = true;
    await this.transport.seek(step);
    if (running) await this.#runToGoal(async (isCurrent) => this.#followRun(await this.ask("wait", {}), isCurrent));
  }

  /**
   * Goes to the next step that passes a filter, running a live program if it has to.
   * With no such step, goes to the end, or stays if `missed` says what to tell the user.
   * @param {Filter[]} any
   * @param {{first?: number, backward?: boolean, missed?: string}} options
   */
  runTo(any, { first = this.transport.position + 1, backward = false, missed = "" } = {}) {
    const range = backward ? { last: this.transport.position - 1, backward } : { first };
    return this.#runToGoal(async (isCurrent) => {
      const isPossible = any.length > 0 && (range.last ?? 0) >= 0;
      const found = isPossible ? await this.#findFirst({ any, ...range }, isCurrent) : undefined;
      if (found != null || !isCurrent()) return found ?? this.transport.position;
      if (this.status.live && !backward) return this.#followRun(await this.ask("run", { any }), isCurrent);
      this.message = missed;
      return missed ? this.transport.position : backward ? 0 : this.status.steps - 1;
    });
  }

  /** @param {(isCurrent: () => boolean) => Promise<number>} findGoal */
  async #runToGoal(findGoal) {
    if (this.isRunning || this.transport.playing) this.transport.pause();
    const generation = ++this.#generation;
    const isCurrent = () => generation === this.#generation;
    this.isRunning = true;
    try {
      const step = await findGoal(isCurrent);
      if (!isCurrent()) return;
      this.isRunning = false;
      if (step === this.status.fault) this.choices.tab = "why";
      await this.transport.seek(step);
    } catch (error) {
      this.#fail(error);
    }
  }

  /**
   * Shows a live run as it goes, and returns the step at which it stops.
   * @param {Status} status
   * @param {() => boolean} isCurrent
   */
  async #followRun(status, isCurrent) {
    const knewFault = this.status.fault != null;
    for (this.#setStatus(status); this.status.running && isCurrent(); ) {
      await this.transport.seek(this.status.steps - 1);
      this.#setStatus(await this.ask("wait", {}));
    }
    return (knewFault ? null : this.status.fault) ?? this.status.steps - 1;
  }

  #stop() {
    this.#generation++;
    const wasRunning = this.isRunning;
    this.isRunning = false;
    if (this.status.running || (wasRunning && this.status.live)) {
      this.ask("pause", {}).then((status) => {
        this.#setStatus(status);
        return this.transport.seek();
      }, this.onError);
    }
  }

  /** @param {unknown} error */
  #fail(error) {
    this.status.running = this.isRunning = false;
    this.transport.pause();
    this.onError(error);
    return this.transport.position;
  }

  /** @param {Status} status */
  #setStatus(status) {
    this.status = status;
    this.transport.setLast(status.steps - 1, status.live);
  }

  /**
   * The first step from `first` to `last` that passes a filter, made by the live run if need be.
   * @param {Filter[]} any
   * @param {number} first
   * @param {number} [last]
   */
  async #findOrRun(any, first, last) {
    const search = async () => (any.length ? this.#findFirst({ any, first, last }) : undefined);
    const found = await search();
    if (found != null || !this.status.live || (last ?? Infinity) < this.status.steps) return found;
    this.#setStatus(await this.ask("run", { step: last, any }));
    while (this.status.running) this.#setStatus(await this.ask("wait", {}));
    return search();
  }

  /**
   * The step to show when `wanted` is asked for, given the breakpoints and the kinds of stop.
   * @param {number} wanted
   */
  async #resolve(wanted) {
    const { position, playing } = this.transport;
    // The scene plays by time, so its steps are not rounded to a kind of stop.
    const types = (playing && wanted > position && this.choices.view !== "scene") || this.#isRelative ? STOPS[this.choices.stops] : [];
    this.#isRelative = false;
    if (types.length && wanted < position) {
      return (await this.ask("find", { any: [{ types, fresh: true }], last: wanted, backward: true, limit: 1 })).rows[0]?.step ?? 0;
    }
    const breakpoints = playing && wanted > position ? this.breakpointFilters() : [];
    let hit = await this.#findOrRun(breakpoints, position + 1, wanted);
    if (hit == null && types.length && wanted < this.status.steps) {
      wanted = (await this.#findOrRun([{ types, fresh: true }, ...breakpoints], wanted)) ?? Infinity;
      if (wanted < Infinity) hit = await this.#findOrRun(breakpoints, position + 1, wanted);
    }
    const fault = this.status.fault ?? -1;
    if (playing && position < fault && fault <= wanted) hit = Math.min(hit ?? fault, fault);
    this.#isAtBreakpoint = hit != null;
    if (hit != null) this.transport.pause();
    this.#isAtBreakpoint = false;
    return Math.min(hit ?? wanted, this.status.steps - 1);
  }

  /** @param {number} wanted */
  async #show(wanted) {
    if (!this.#knowsStep) return wanted;
    const step = await this.#resolve(wanted);
    if (step < 0) return 0;
    const settle = () => Math.max(step, this.outline.gaps.findLast((gap) => gap.step <= step)?.settled ?? 0);
    const asked = settle();
    const [status, row, recent, early, { rows: executed }] = await Promise.all([
      this.ask("status", {}),
      this.ask("row", { step }),
      this.ask("row", { step: Math.max(0, step - RECENT_STEPS) }),
      this.ask("state", { step: asked, limit: 12 }),
      this.ask("find", { any: [{ types: ["execute"] }], last: step, backward: true, limit: 12 }),
    ]);
    this.#setStatus(status);
    if (status.revision !== this.#revision) {
      this.#revision = status.revision;
      this.outline = await this.ask("outline", {});
      for (const panel of this.panels) panel.rebuild?.();
    }
    const settled = settle();
    const state = settled === asked ? early : await this.ask("state", { step: settled, limit: 12 });
    const running = row.type === "execute" ? row : executed.find((event) => event.step === row.by && row.type !== "stuck");
    const now = this.between?.step === step ? this.between.time : clockOf(row);
    if (this.between?.step !== step && !this.transport.playing) this.between = null;
    /** @type {Frame} */
    const frame = { row, settled, now, recent: clockOf(recent), running, executed, groups: (role) => state.filter((group) => group.role === role) };
    const shown = this.panels.filter((panel) => this.choices.view !== "scene" || !this.debuggerPanels.includes(panel));
    await Promise.all(shown.map((panel) => panel.update(frame)));
    this.message = "";
    this.#writeLink(step, now > clockOf(row) ? now : null);
    return step;
  }

  /**
   * @param {number} step
   * @param {number | null} time
   */
  #writeLink(step, time) {
    const { view, tab, process, stops, breakpoints, profile } = this.choices;
    const link = new URLSearchParams({ step: String(step), tab });
    if (view === "scene" || this.outline.scene.is_first) link.set("view", view);
    if (time != null) link.set("time", String(time));
    if (process) link.set("process", process);
    if (stops !== "scheduling") link.set("stops", stops);
    if (profile) link.set("profile", "1");
    if (breakpoints.length) link.set("break", JSON.stringify(breakpoints));
    // Browsers refuse to rewrite the address many times a second.
    clearTimeout(this.#linkTimer);
    this.#linkTimer = setTimeout(() => history.replaceState(null, "", `#${link}`), 150);
  }
}
