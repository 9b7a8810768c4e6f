// What the whole of the loaded trace tells: the places, the flows between them, how full each gets, and
// where each trip ends. It replays the rows once, ahead of the state that is on show.

import { exitOf, homeOf, OBJECT_TYPE, SceneState, SIGNALS, sourceOf } from "./state.js";

/** @import { DescribedPlace, Outline, Row } from "../viewer/trace.js" */
/** @import { Entity } from "./state.js" */

/** @typedef {"entry" | "exit" | "decide" | "processing" | "resource" | "store" | "container" | "home"} Kind */

/**
 * @typedef {object} Place
 * @property {string} name
 * @property {string} label
 * @property {Kind} kind
 * @property {DescribedPlace} [described]
 * @property {string[]} users The described places that take its units.
 * @property {number} mostWaiting
 * @property {number} mostUnits Servers, items, or entities at work.
 * @property {boolean} hasOutput Whether finished entities wait beside its servers.
 * @property {boolean} isTravelledTo Whether the way to it takes time.
 * @property {boolean} hasOutcomes Whether any entity balks, reneges or is interrupted there.
 */

/** @typedef {{from: string, to: string, label: string}} Link */
/** @typedef {{from: string, to: string, start: number, end: number}} Trip `to` is empty until the entity comes somewhere. */
/** @typedef {{place: string, trip: Trip | null, waitsAtPlace: boolean, hasUnknownPast: boolean}} Whereabouts */

export const MAX_PLACES = 400;
/** An attribute with more values than this is coloured on a scale, if they are numbers. */
export const MAX_CATEGORIES = 8;
const MAX_ATTRIBUTES = 30;
const SAMPLES = 2000;

/** @type {(name: string) => Place} */
const emptyPlace = (name) => ({ name, label: name, kind: "resource", users: [], mostWaiting: 0, mostUnits: 0, hasOutput: false, isTravelledTo: false, hasOutcomes: false });

export class Survey {
  /** @type {Map<number, Trip>} By the step of a schedule. */
  trips = new Map();
  /** @type {Map<string, string>} By type and place: where the latest trip from there led. */
  usualGoals = new Map();
  /** @type {Map<string, Row>} The first level of each figure. */
  firstLevels = new Map();
  /** @type {Map<string, {values: Set<string>, least: number, most: number}>} */
  attributes = new Map();
  /** @type {Map<string, Row>} The `stuck` rows of a deadlock, by process. */
  deadlock = new Map();
  /** The step from which that deadlock stands. */
  deadlockFrom = Infinity;
  longestWait = 0;
  /** How many places there are beyond `MAX_PLACES`. */
  leftOut = 0;
  /** @type {number[]} */
  #durations = [];
  /** @type {Map<string, Place>} */
  #places = new Map();
  /** @type {Map<string, Link & {type: string, isReturn: boolean}>} */
  #links = new Map();
  /** @type {Map<string, {hasPlace: boolean, comes: boolean, goes: boolean}>} */
  #types = new Map();
  /** @type {WeakMap<Entity, Whereabouts>} */
  #whereabouts = new WeakMap();
  /** @type {Map<string, number>} */
  #waiting = new Map();
  /** @type {Set<string>} */
  #travelled = new Set();
  /** @type {Map<string, number>} By the levels, which a trace may have without the requests. */
  #longestQueues = new Map();
  /** @type {Set<string | undefined>} */
  #requested = new Set();
  /** @type {Row | null} The latest item that a process without a place has taken. */
  #fetched = null;
  #start = NaN;
  #outline;
  #state;

  /** @param {() => Outline} outline */
  constructor(outline) {
    this.#outline = outline;
    this.#state = new SceneState(outline);
  }

  /** Prepares for rows that do not follow the earlier ones. */
  jump() {
    this.#state = new SceneState(this.#outline);
    this.trips.clear();
    this.#waiting.clear();
  }

  /** @param {Row} row */
  add(row) {
    const state = this.#state;
    const entity = row.process == null || row.type === "stuck" ? null : state.entity(row);
    if (Number.isNaN(this.#start)) this.#start = row.t;
    if (entity && row.type === "execute") this.#endWait(entity, row);
    if (entity && row.type === "queue" && !entity.meanings) this.#request(entity, row);
    if (entity && row.type === "exit") this.#end(entity);
    if (entity && !entity.meanings) this.#findOrigin(entity, row);
    if (row.type === "queue") this.#requested.add(row.object);
    const latest = state.happenings.at(-1);
    state.apply(row);
    const happening = state.happenings.at(-1);
    if (happening && happening !== latest && !["left", "batched", "split"].includes(happening.kind)) this.#place(happening.place).hasOutcomes = true;
    if (row.type === "level") this.#level(row);
    else if (row.type === "value" && entity?.meanings && row.name === OBJECT_TYPE) this.#type(entity.presentType).hasPlace = true;
    else if (row.type === "value" && entity) this.#value(row);
    else if (row.type === "wait" && entity?.meanings) this.#wait(entity);
    else if (row.type === "wait" && entity) this.#beginWait(entity, row);
    else if (row.type === "item") this.#grow(this.#place(row.object ?? "", "store"), state.line(row.object ?? "").items.size);
    else if (row.type === "queue" && row.role === "holding") this.#grow(this.#place(row.object ?? ""), state.line(row.object ?? "").inUse);
    else if (row.type === "stuck" && row.deadlock) this.#stuck(row);
    else if (row.type === "gap") this.#waiting.clear();
  }

  /** The median time that an entity spends on a delay, which sets the first speed. */
  get typicalDuration() {
    return this.#durations.toSorted((a, b) => a - b)[this.#durations.length >> 1];
  }

  /** @type {(name: string, kind?: Kind) => Place} */
  #place(name, kind) {
    const place = this.#places.get(name) ?? emptyPlace(name);
    this.#places.set(name, place);
    place.kind = kind ?? place.kind;
    return place;
  }

  /** @type {(place: Place, units: number) => void} */
  #grow(place, units) {
    if (Number.isFinite(units)) place.mostUnits = Math.max(place.mostUnits, units);
  }

  /** @param {string} name */
  #type(name) {
    const type = this.#types.get(name) ?? { hasPlace: false, comes: false, goes: false };
    this.#types.set(name, type);
    return type;
  }

  /** @param {Entity} entity */
  #of(entity) {
    const known = this.#whereabouts.get(entity) ?? { place: sourceOf(entity.type), trip: null, waitsAtPlace: false, hasUnknownPast: false };
    this.#whereabouts.set(entity, known);
    return known;
  }

  /**
   * A process that is spawned with items from a store, as a shipment is, sets out from that store.
   * @type {(entity: Entity, row: Row) => void}
   */
  #findOrigin(entity, row) {
    if (row.repeated) this.#of(entity).hasUnknownPast = true;
    else if (row.type === "item") this.#fetched = row.action === "take" && !this.#types.get(entity.type)?.hasPlace ? row : null;
    else if (row.via === "spawn" && this.#fetched?.object && this.#fetched.by === row.by) {
      this.#of(entity).place = this.#fetched.object;
      this.#fetched = null;
    }
  }

  /** @type {(type: string, from: string, to: string, isReturn?: boolean) => void} */
  #link(type, from, to, isReturn = false) {
    if (from !== to) this.#links.set(`${from}\n${to}`, { from, to, label: "", type, isReturn });
  }

  /**
   * Ends an entity's trip at a place. One that leads back to where it began, or to the start of a round, was spent elsewhere.
   * @type {(entity: Entity, place: string, isReturn?: boolean) => void}
   */
  #reach(entity, place, isReturn = false) {
    const [known, home] = [this.#of(entity), homeOf(entity.type)];
    const { trip } = known;
    const beginsAtRest = trip?.from === sourceOf(entity.type) && trip.start === this.#start;
    if (trip) {
      const beginsAnew = trip.from !== home && this.#links.has(`${home}\n${place}`);
      trip.to = trip.from === place || beginsAtRest || beginsAnew ? home : place;
      if (trip.to === home) {
        this.#link(entity.type, known.place, home, true);
        known.place = home;
      } else this.#travelled.add(place);
      this.usualGoals.set(`${entity.type}\n${trip.from}`, trip.to);
    }
    // After a gap, an entity need not come from its source.
    if (!known.hasUnknownPast || known.place !== sourceOf(entity.type)) this.#link(entity.type, known.place, place, isReturn);
    if (known.place === home || place === home) Object.assign(this.#place(home, "home"), { label: entity.type });
    [known.place, known.trip] = [place, null];
  }

  /** @type {(entity: Entity, wait: Row) => void} */
  #beginWait(entity, { t }) {
    const known = this.#of(entity);
    this.#type(entity.type);
    known.waitsAtPlace = entity.requests.length > 0;
    // If the trace ends before this wait does, only where it set out from is known.
    if (!known.waitsAtPlace && entity.next) this.trips.set(entity.next.step, { from: known.place, to: "", start: t, end: t });
  }

  /** @type {(entity: Entity, execute: Row) => void} */
  #endWait(entity, { t, id }) {
    const [began, schedule] = [entity.event?.t ?? entity.wait?.t ?? t, entity.next];
    if (!entity.hasBegun && t > this.#start) this.#type(entity.type).comes = true;
    this.longestWait = Math.max(this.longestWait, entity.waitedUntil(t));
    if (!(t > began)) return;
    const isTimed = schedule != null && schedule.id === id && schedule.t <= began && schedule.via !== "timeout";
    if (isTimed && (entity.place || entity.requests.length) && this.#durations.length < SAMPLES) this.#durations.push(t - began);
    // A grant, a preemption or a timeout may have taken away the request that it waited with.
    if (entity.meanings || entity.requests.length || this.#of(entity).waitsAtPlace) return;
    if (!isTimed) return this.#reach(entity, homeOf(entity.type), true);
    const known = this.#of(entity);
    known.trip ??= { from: known.place, to: "", start: began, end: t };
    known.trip.end = t;
    this.trips.set(schedule.step, known.trip);
  }

  /** @type {(entity: Entity, row: Row) => void} */
  #request(entity, { object = "", action, wants = "acquire", request = 0, to, role }) {
    if (SIGNALS.includes(wants)) return;
    const [place, before] = [this.#place(object), this.#state.line(object).requests.get(request)];
    const waiting = (this.#waiting.get(object) ?? 0) + Number(role === "waiting") - Number(before?.isHeld === false);
    this.#waiting.set(object, waiting);
    place.mostWaiting = Math.max(place.mostWaiting, waiting);
    this.#type(entity.type).hasPlace = true;
    if (action === "move") this.#of(entity).place = to ?? object;
    if (before || !(role || action === "balk")) return;
    const held = entity.requests.findLast(({ isHeld }) => isHeld)?.object;
    if (wants === "acquire" || held == null) this.#reach(entity, object, wants === "get");
    else if (wants === "get") this.#link(entity.type, object, held);
    else this.#link(entity.type, held, object);
  }

  /** @param {Entity} entity */
  #end(entity) {
    if (entity.meanings || !entity.place) return;
    this.#type(entity.type).goes = true;
    this.#reach(entity, exitOf(entity.type));
  }

  /** @param {Entity} entity */
  #wait(entity) {
    if (!entity.parts) this.#type(entity.type).hasPlace = true;
    const place = this.#place(entity.place);
    if (entity.stage === "travel") this.#travelled.add(entity.goal);
    place.hasOutput ||= entity.stage === "output" || (entity.stage === "blocked" && entity.entry === entity.place);
    if (entity.stage === "work") this.#grow(place, this.#state.stations.get(entity.place)?.length ?? 0);
    if (entity.stage === "gather" || entity.displaced) place.mostWaiting ||= 1;
  }

  /** @param {Row} row */
  #level(row) {
    const { name = "", value } = row;
    const dot = name.lastIndexOf(".");
    const [owner, figure] = [name.slice(0, dot), name.slice(dot + 1)];
    if (!this.firstLevels.has(name)) this.firstLevels.set(name, row);
    if (dot < 1 || (row.object ?? owner) !== owner) return;
    if (figure === "in_use") this.#grow(this.#place(owner), Number(value));
    else if (figure === "items") this.#grow(this.#place(owner, "store"), Number(value));
    else if (figure === "level") this.#grow(this.#place(owner, "container"), Number(value));
    else if (figure === "capacity") this.#grow(this.#place(owner), Number(value));
    else if (figure === "queue_length") this.#longestQueues.set(owner, Math.max(this.#longestQueues.get(owner) ?? 0, Number(value) || 0));
  }

  /** @param {Row} row */
  #value({ name = "", value }) {
    if (value == null || (!this.attributes.has(name) && this.attributes.size >= MAX_ATTRIBUTES)) return;
    const attribute = this.attributes.get(name) ?? { values: new Set(), least: Infinity, most: -Infinity };
    this.attributes.set(name, attribute);
    if (attribute.values.size <= MAX_CATEGORIES) attribute.values.add(String(value));
    [attribute.least, attribute.most] = [Math.min(attribute.least, Number(value)), Math.max(attribute.most, Number(value))];
  }

  /** @param {Row} row */
  #stuck(row) {
    const began = this.#state.entities.get(row.process ?? "")?.wait?.step ?? row.step;
    this.deadlockFrom = this.deadlock.size ? Math.max(this.deadlockFrom, began) : began;
    this.deadlock.set(row.process ?? "", row);
  }

  /** The places, the links, and the types of entity, as far as they are known by now. */
  map() {
    const described = new Map(this.#outline().models.flatMap(({ description }) => description?.places ?? []).map((place) => [place.name, place]));
    /** @type {Map<string, Place>} */
    const places = new Map();
    /** @type {Link[]} */
    const links = [];
    for (const node of described.values()) {
      const place = this.#place(node.name, /** @type {Kind} */ (["entry", "exit", "decide"].includes(node.kind) ? node.kind : "processing"));
      if (node.servers != null) this.#grow(place, this.#places.get(node.servers)?.mostUnits ?? node.units ?? 1);
      places.set(node.name, Object.assign(place, { described: node }));
      links.push(...node.links.map(({ to, label }) => ({ from: node.name, to, label })));
      for (const pool of node.pools) this.#place(pool).users = [...new Set([...this.#place(pool).users, node.name])];
    }
    const hasAny = [...this.#types.values()].some(({ hasPlace }) => hasPlace);
    let types = [...this.#types].filter(([name, { hasPlace }]) => hasPlace || (!hasAny && this.#places.has(homeOf(name))));
    for (const [type, { comes, goes }] of types) {
      const isLinked = (/** @type {string} */ name) => [...this.#links.values()].some(({ from, to }) => from === name || to === name);
      if ((comes || goes) && isLinked(sourceOf(type))) places.set(sourceOf(type), Object.assign(this.#place(sourceOf(type), "entry"), { label: type }));
      if (goes) places.set(exitOf(type), Object.assign(this.#place(exitOf(type), "exit"), { label: `${type} out` }));
      if (this.#places.has(homeOf(type))) places.set(homeOf(type), this.#place(homeOf(type)));
    }
    // The queues and servers of a described place have names such as `oven.servers`, and are drawn with it.
    const isPartOfNode = (/** @type {string} */ name) => described.has(name.split(".")[0]);
    // A resource that is changed before it gets its name leaves a few records under a number.
    const isStray = (/** @type {string} */ name) => /^resource#\d+$/.test(name) && !this.#requested.has(name);
    const others = [...this.#places.values()].filter(({ name, kind }) => name && !isStray(name) && !places.has(name) && !isPartOfNode(name) && ["resource", "store", "container"].includes(kind));
    // A model without any place still has its processes, each type on a card of its own.
    if (!hasAny && !described.size && !others.length) {
      types = [...this.#types];
      for (const [type] of types) places.set(homeOf(type), this.#places.get(homeOf(type)) ?? { ...emptyPlace(homeOf(type)), label: type, kind: "home" });
    }
    const room = Math.max(0, MAX_PLACES - places.size);
    for (const place of others.slice(0, room).sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }))) places.set(place.name, place);
    for (const place of places.values()) {
      place.isTravelledTo = this.#travelled.has(place.name);
      if (!place.users.length) place.mostWaiting = Math.max(place.mostWaiting, this.#longestQueues.get(place.name) ?? 0);
    }
    for (const entity of this.#state.entities.values()) this.longestWait = Math.max(this.longestWait, entity.waitedUntil(this.#state.now));
    this.leftOut = Math.max(0, others.length - room);
    // A worker that goes back for more would close a loop that says nothing about the flow.
    links.push(...[...this.#links.values()].filter(({ type, isReturn }) => !isReturn || this.#type(type).comes || this.#type(type).goes));
    const isDrawn = (/** @type {Link} */ { from, to }) => places.has(from) && places.has(to);
    return { places, links: links.filter(isDrawn), types: types.map(([name]) => name) };
  }
}
