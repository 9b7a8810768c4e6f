// Who is where after a step. The state is built by replaying rows in order.
//
// A process whose description has `places` tells where it is by the block that it waits at. Any other
// is where its requests are.

import { clockOf, typeOf } from "../viewer/trace.js";

/** @import { DescribedPlace, Outline, Row } from "../viewer/trace.js" */

/** @typedef {"passing" | "queue" | "gather" | "batch" | "work" | "blocked" | "output" | "travel"} Stage */
/** @typedef {"balked" | "reneged" | "preempted" | "stopped" | "batched" | "split" | "left"} Outcome */
/** @typedef {{kind: Outcome, entity: Entity, place: string, t: number, step: number}} Happening */
/** @typedef {{row: Row, entity: Entity, object: string, amount: number, since: number, priority: number, step: number, isHeld: boolean, wantsUnits: boolean}} Request */
/** @typedef {{waits: Map<number, [string, DescribedPlace]>, events: Map<string, [string, DescribedPlace]>, places: DescribedPlace[]}} Meanings */

/** How many of the latest happenings are kept, for the scene to point out. */
const RECENT = 60;
/** The type of the processes that a network makes for its batches. */
const BATCH = "batch";
/** The value in which a network tells an object's present type, if that can change. */
export const OBJECT_TYPE = "object type";
/** What a request `wants` if it waits for a state or a trigger, which are no places. */
export const SIGNALS = ["until", "trigger"];
/** @type {Stage[]} */
const LEAVING = ["work", "blocked", "output"];

export class Entity {
  /** The place that it is at, or was at last. On a link, the one that it has left. */
  place = "";
  /** Where it came in. */
  entry = "";
  /** @type {Stage} Only for an entity with described places. */
  stage = "passing";
  /** The place that it travels to, or that is too full to take it. */
  goal = "";
  /** The decide node that it has passed since it left its place. */
  via = "";
  /** @type {Request[]} In the order in which they were made or granted. */
  requests = [];
  /** @type {Row | null} The schedule of its next event. */
  next = null;
  /** @type {Row | null} Its latest execute, and its latest wait. */
  event = null;
  /** @type {Row | null} */
  wait = null;
  /** @type {Map<string, string> | null} */
  values = null;
  /** The time that it has spent waiting, without the wait that began at `waitingSince`. */
  waited = 0;
  waitingSince = NaN;
  /** @type {"" | "preempted" | "stopped"} Why its work is interrupted. */
  displaced = "";
  /** @type {"preempted" | "stopped"} What it is called when its work next stops. */
  loss = "stopped";
  /** @type {Entity | null} */
  batch = null;
  /** @type {Set<Entity> | null} Set for a batch. */
  parts = null;
  /** For a batch the place where it formed, until it starts there. */
  formedAt = "";
  /** The steps of the events that formed it as a batch, and that last took it out of a line. */
  formedBy = -1;
  calledBy = -1;
  hasBegun = false;
  hasEnded = false;

  /**
   * @param {string} name
   * @param {Meanings | null} meanings
   */
  constructor(name, meanings) {
    this.name = name;
    this.type = typeOf(name);
    this.meanings = meanings;
  }

  /** Its type now. `type` is the one that it was made with, which its name keeps. */
  get presentType() {
    return (this.meanings && this.values?.get(OBJECT_TYPE)) || this.type;
  }

  /** @param {number} now */
  waitedUntil(now) {
    return this.waited + (now - this.waitingSince || 0);
  }
}

/** The requests and items of a resource, a store or a container. */
export class Line {
  /** @type {Map<number, Request>} */
  requests = new Map();
  /** @type {(Request | null)[]} The holder of each unit. A holder keeps its position while others come and go. */
  units = [];
  inUse = 0;
  /** @type {Map<number, string>} Each item, with the type of process that put it in. */
  items = new Map();
  // For a trace that has requests but no figures.
  busyTime = 0;
  changed = 0;
  waits = 0;
  waitingTime = 0;

  /** @param {string} name All its requests share this string, which makes them quick to compare. */
  constructor(name) {
    this.name = name;
  }
}

/** No more units than this are told apart. */
export const MAX_UNITS = 600;

/**
 * Puts `value` in the first free position.
 * @template T
 * @param {(T | null)[]} slots
 * @param {T} value
 */
function occupy(slots, value) {
  const free = slots.indexOf(null);
  slots[free < 0 ? slots.length : free] = value;
}

/** @type {WeakMap<DescribedPlace[], Meanings>} */
const knownMeanings = new WeakMap();

/** @param {DescribedPlace[]} places */
function meaningsOf(places) {
  const meanings = knownMeanings.get(places) ?? { waits: new Map(), events: new Map(), places };
  if (!knownMeanings.has(places)) {
    for (const place of places) {
      for (const [meaning, block] of Object.entries(place.waits)) meanings.waits.set(block, [meaning, place]);
      for (const [meaning, event] of Object.entries(place.events)) meanings.events.set(event, [meaning, place]);
    }
  }
  knownMeanings.set(places, meanings);
  return meanings;
}

export class SceneState {
  /** @type {Map<string, Entity>} */
  entities = new Map();
  /** @type {Map<string, Line>} */
  lines = new Map();
  /** @type {Map<string, Row>} The latest row of each figure. */
  figures = new Map();
  /** @type {Map<string, (Entity | null)[]>} Who works or is blocked at each described place. */
  stations = new Map();
  /** @type {Map<string, Record<string, number>>} By place: how many have `passed`, and had each outcome. */
  counts = new Map();
  /** @type {Happening[]} */
  happenings = [];
  /** The time from which `counts` count. */
  countsFrom = 0;
  /** Whether any entity at a described place is known only from a restated wait, and so not with its batch. */
  hasUnknownPast = false;
  step = -1;
  now = 0;
  /** @type {Map<string | number, Entity>} Batches, by the step that formed them and, the latest, by place. */
  #batches = new Map();
  /** @type {Map<string, Meanings | null>} */
  #meanings = new Map();
  /** @type {Entity | null} */
  #running = null;
  #outline;

  /** @param {() => Outline} outline */
  constructor(outline) {
    this.#outline = outline;
  }

  /** @param {Row} row */
  apply(row) {
    [this.step, this.now] = [row.step, clockOf(row)];
    switch (row.type) {
      case "level":
      case "observe":
      case "total":
        return void this.figures.set(row.name ?? "", row);
      case "schedule":
        return this.#schedule(row);
      case "cancel":
        return this.#cancel(row);
      case "execute":
        return this.#execute(row);
      case "wait":
        return this.#wait(row);
      case "path":
        return this.#pass(row);
      case "exit":
        return this.#exit(row);
      case "queue":
        return this.#request(row);
      case "item":
        return this.#item(row);
      case "value":
        return void (row.value != null && (this.entity(row).values ??= new Map()).set(row.name ?? "", String(row.value)));
      case "gap":
        for (const table of [this.entities, this.lines, this.figures, this.stations, this.#batches]) table.clear();
        return this.restartCounts(this.now);
      case "reset":
        return this.restartCounts(this.now);
    }
  }

  /** @param {number} t */
  restartCounts(t) {
    this.counts.clear();
    this.countsFrom = t;
    for (const line of this.lines.values()) Object.assign(line, { busyTime: 0, changed: t, waits: 0, waitingTime: 0 });
  }

  /** @param {Row} row */
  entity({ process = "" }) {
    let entity = this.entities.get(process);
    if (!entity) {
      const type = typeOf(process);
      if (!this.#meanings.has(type)) {
        const places = this.#outline().models.find(({ name }) => name === type)?.description?.places;
        this.#meanings.set(type, places?.length ? meaningsOf(places) : null);
      }
      entity = new Entity(process, this.#meanings.get(type) ?? null);
      this.entities.set(process, entity);
    }
    return entity;
  }

  /** @param {string} object */
  line(object) {
    if (!this.lines.has(object)) this.lines.set(object, new Line(object));
    return /** @type {Line} */ (this.lines.get(object));
  }

  /** @type {(place: string, what: string) => void} */
  #count(place, what) {
    const counts = this.counts.get(place) ?? {};
    counts[what] = (counts[what] ?? 0) + 1;
    this.counts.set(place, counts);
  }

  /** @type {(kind: Outcome, entity: Entity, place: string) => void} */
  #note(kind, entity, place) {
    this.#count(place, kind);
    if (this.happenings.push({ kind, entity, place, t: this.now, step: this.step }) > 2 * RECENT) this.happenings.splice(0, RECENT);
  }

  /** @type {(entity: Entity, isWaiting: boolean, t: number) => void} */
  #setWaiting(entity, isWaiting, t) {
    entity.waited = entity.waitedUntil(t);
    entity.waitingSince = isWaiting ? t : NaN;
  }

  /** @param {Row} row */
  #schedule(row) {
    const entity = this.entity(row);
    // A time limit is not the end of any work.
    if (row.via !== "timeout" || !entity.next) entity.next = row;
    const [meaning, place] = entity.meanings?.events.get(row.event ?? "") ?? [];
    if (meaning !== "form" || !place) return;
    Object.assign(entity, { parts: new Set(), place: place.name, formedAt: place.name, formedBy: row.by ?? -1 });
    this.#batches.set(entity.formedBy, entity).set(place.name, entity);
    this.#note("batched", entity, place.name);
  }

  /** @param {Row} row */
  #cancel(row) {
    const entity = this.entities.get(row.process ?? "");
    if (entity && entity.next?.id === row.id) entity.next = null;
  }

  /** @param {Row} row */
  #execute(row) {
    const entity = (this.#running = this.entity(row));
    const isNew = !entity.hasBegun;
    entity.hasBegun = true;
    entity.event = row;
    if (entity.next?.id === row.id) entity.next = null;
    if (isNew && !entity.meanings) this.#count(sourceOf(entity.type), "passed");
    if (entity.stage === "batch") {
      const { place, parts } = entity.batch ?? entity;
      if (entity.batch) parts?.delete(entity);
      Object.assign(entity, { place, entry: place, stage: "blocked", goal: "", via: "", batch: null });
      return;
    }
    const [meaning, place] = entity.meanings?.events.get(row.event ?? "") ?? [];
    if (!place) return;
    if (meaning === "arrive") {
      entity.place = entity.entry = place.name;
      this.#setStage(entity, "passing", place.name, row.t);
      this.#count(place.name, "passed");
    } else if (meaning === "split") {
      entity.entry = place.name;
      Object.assign(entity, { place: place.name, stage: "blocked" });
    } else if (meaning === "balk" || meaning === "renege") {
      this.#note(meaning === "balk" ? "balked" : "reneged", entity, place.name);
      if (meaning === "renege") this.#setStage(entity, "passing", place.name, row.t);
      else entity.via = place.name;
    } else if (meaning === "stop") {
      [entity.displaced, entity.loss] = [entity.loss, "stopped"];
      this.#setStage(entity, "queue", place.name, row.t);
      this.#note(entity.displaced, entity, place.name);
    }
  }

  /** @param {Row} row */
  #pass(row) {
    const entity = this.entities.get(row.process ?? "");
    const [meaning, place] = entity?.meanings?.waits.get(row.block ?? -1) ?? [];
    if (!entity || !place || meaning !== "pass") return;
    entity.via = place.name;
    this.#count(place.name, "passed");
  }

  /** @type {(entity: Entity, stage: Stage, place: string, t: number) => void} */
  #setStage(entity, stage, place, t) {
    const before = this.stations.get(entity.place);
    const [position, takesUnit] = [before?.indexOf(entity) ?? -1, stage === "work" || stage === "blocked"];
    const keepsUnit = position >= 0 && takesUnit && place === entity.place;
    if (before && position >= 0 && !keepsUnit) before[position] = null;
    if (takesUnit && !keepsUnit) {
      if (!this.stations.has(place)) this.stations.set(place, []);
      occupy(this.stations.get(place) ?? [], entity);
    }
    if (stage === "work") entity.displaced = entity.formedAt = "";
    if (place !== entity.place || stage === "work") entity.via = "";
    [entity.stage, entity.place] = [stage, place];
    this.#setWaiting(entity, stage === "queue" || stage === "gather", t);
  }

  /** @param {Row} row */
  #wait(row) {
    const entity = this.entity(row);
    const isRestated = entity.event == null;
    entity.hasBegun = true;
    entity.wait = row;
    const [meaning, place] = entity.meanings?.waits.get(row.block ?? -1) ?? [];
    if (!place) return;
    this.hasUnknownPast ||= isRestated;
    if (isRestated && entity.type === BATCH) entity.parts ??= new Set();
    const cannotEnter = meaning === "queue" && place.queue_capacity === 0 && !entity.displaced && entity.requests.some(({ isHeld }) => !isHeld);
    if (meaning === "door" || cannotEnter) {
      if (isRestated) [entity.place, entity.stage] = [originOf(entity, place), "blocked"];
      const isInBuffer = entity.requests.some(({ object, isHeld }) => isHeld && object === `${entity.place}.output`);
      entity.goal = place.name;
      this.#setStage(entity, isInBuffer ? "output" : LEAVING.includes(entity.stage) ? "blocked" : "passing", entity.place, row.t);
    } else if (meaning === "output") {
      entity.goal = place.name;
      this.#setStage(entity, "blocked", place.name, row.t);
    } else if (meaning === "travel") {
      entity.goal = place.name;
      this.#setStage(entity, "travel", entity.via || entity.place || originOf(entity, place), row.t);
    } else if (meaning === "pass") {
      this.#setStage(entity, "passing", place.name, row.t);
      if (!entity.parts) this.#count(place.name, "passed");
    } else if (meaning === "batch") {
      entity.batch = this.#batches.get(entity.calledBy) ?? this.#batches.get(place.name) ?? null;
      entity.batch?.parts?.add(entity);
      this.#setStage(entity, "batch", place.name, row.t);
    } else if (meaning === "queue" || meaning === "gather" || meaning === "work") {
      this.#setStage(entity, meaning, place.name, row.t);
    }
  }

  /** @param {Row} row */
  #exit(row) {
    const entity = this.entity(row);
    this.entities.delete(entity.name);
    entity.hasEnded = true;
    if (!entity.meanings) {
      const wasLost = this.happenings.findLast((one) => one.entity === entity && one.t === this.now)?.kind;
      if (entity.place && wasLost !== "balked" && wasLost !== "reneged") this.#note("left", entity, exitOf(entity.type));
      return;
    }
    const place = entity.meanings.places.find(({ name }) => name === entity.place);
    // What ends in the middle of its work has given way to its parts or its products.
    if (entity.stage === "work" && !entity.via) this.#note("split", entity, entity.place);
    else if (place?.kind === "exit") this.#note("left", entity, entity.place);
    this.#setStage(entity, "passing", entity.place, row.t);
    if (entity.parts) this.#batches.delete(entity.formedBy);
  }

  /** @param {Row} row */
  #request(row) {
    const { object = "", action, request: number = 0 } = row;
    if (SIGNALS.includes(row.wants ?? "")) return;
    const line = this.line(object);
    const before = line.requests.get(number);
    const entity = before?.entity ?? this.entity(row);
    entity.hasBegun = true;
    if (action === "rank" && before) return void (before.priority = Number(row.priority ?? 0));
    line.busyTime += line.inUse * (this.now - line.changed);
    line.changed = this.now;
    if (before) {
      line.requests.delete(number);
      entity.requests.splice(entity.requests.indexOf(before), 1);
      if (before.isHeld) {
        line.inUse -= before.amount;
        line.units = line.units.map((holder) => (holder === before ? null : holder));
      }
    }
    const isHeld = row.role === "holding";
    if (isHeld || row.role === "waiting") {
      const request = { row, entity, object: line.name, amount: Number(row.amount ?? 1), since: row.t, priority: Number(row.priority ?? 0), step: row.step, isHeld, wantsUnits: (row.wants ?? "acquire") === "acquire" };
      line.requests.set(number, request);
      entity.requests.push(request);
      if (isHeld) line.inUse += request.amount;
      for (let unit = 0; isHeld && unit < request.amount && line.inUse - request.amount + unit < MAX_UNITS; unit++) occupy(line.units, request);
    }
    if (action === "grant") {
      [line.waits, line.waitingTime] = [line.waits + 1, line.waitingTime + row.t - (before?.since ?? row.t)];
      entity.calledBy = row.by ?? -1;
    } else if (action === "preempt") {
      // A failure makes no request.
      const isByRequest = this.#running?.requests.some((other) => other.object === object) || [...line.requests.values()].some((other) => !other.isHeld && other.priority < Number(row.priority ?? 0));
      entity.loss = isByRequest ? "preempted" : "stopped";
      if (!entity.meanings) entity.displaced = entity.loss;
    }
    if (!entity.meanings) this.#follow(entity, row);
  }

  /**
   * Moves an entity without described places along with one of its requests.
   * @param {Entity} entity
   * @param {Row} row
   */
  #follow(entity, { object = "", action, wants = "acquire", t }) {
    const isErrand = wants !== "acquire" && entity.requests.some(({ isHeld }) => isHeld);
    entity.entry ||= sourceOf(entity.type);
    if (["join", "grant", "balk"].includes(action ?? "") && !isErrand) entity.place = object;
    if (action === "grant") entity.displaced = "";
    else if (action === "balk") this.#note("balked", entity, object);
    else if (action === "leave") this.#note("reneged", entity, object);
    else if (action === "preempt" && entity.displaced) this.#note(entity.displaced, entity, object);
    this.#setWaiting(entity, entity.requests.some(({ isHeld }) => !isHeld), t);
  }

  /** @param {Row} row */
  #item({ object = "", action, item = 0, to, process = "", role }) {
    const { items } = this.line(object);
    const type = items.get(item) ?? typeOf(process);
    items.delete(item);
    if (role === "item") this.line(action === "move" ? (to ?? object) : object).items.set(item, type);
  }
}

/**
 * After a gap, the place that an entity is leaving for `goal`: the one whose units it holds, or else
 * the first that leads there.
 * @param {Entity} entity
 * @param {DescribedPlace} goal
 */
function originOf({ meanings, requests }, goal) {
  const places = meanings?.places ?? [];
  const holds = (/** @type {DescribedPlace} */ { name, servers }) => requests.some(({ object, isHeld }) => isHeld && (object === servers || object === `${name}.output`));
  return (places.find(holds) ?? places.find(({ links }) => links.some(({ to }) => to === goal.name)) ?? goal).name;
}

// The places that the scene adds for a type of process. Layout files use these names.
export const sourceOf = (/** @type {string} */ type) => `${type} (in)`;
export const exitOf = (/** @type {string} */ type) => `${type} (out)`;
export const homeOf = (/** @type {string} */ type) => `${type} (elsewhere)`;
