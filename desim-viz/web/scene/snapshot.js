// What each place holds at a step: its queue in order, the state of each server, and its figures.

import { momentsAt } from "../viewer/figures.js";
import { homeOf, MAX_UNITS, sourceOf } from "./state.js";

/** @import { Outline } from "../viewer/trace.js" */
/** @import { Reel } from "./reel.js" */
/** @import { Entity, Request } from "./state.js" */
/** @import { Place, Trip } from "./survey.js" */

/** @typedef {"busy" | "blocked" | "idle" | "down" | "off"} ServerState */
/**
 * @typedef {object} Server
 * @property {ServerState} state
 * @property {Entity} [entity]
 * @property {boolean} [isElsewhere] The entity holds the server, but stands at another place.
 * @property {[from: number, to: number]} [span] When the work began and ends, if that is known.
 */

/**
 * @typedef {object} Contents
 * @property {Place} place
 * @property {Entity[]} queue The first in line first.
 * @property {number} waiting As the place's own figures count them: a batch as its parts, and no stopped work.
 * @property {number} [counted] The length of the queue, if only a level tells it.
 * @property {Server[]} servers
 * @property {Record<ServerState, number>} tally
 * @property {Entity[]} leaving Those that have finished, or are passing through.
 * @property {string[]} lacks The pools that its queue waits for.
 * @property {number} holdsUp For a resource, how many requests it has too few free units for.
 * @property {boolean} isBottleneck
 */

/** A resource is called the bottleneck if it is this busy, and holds up most of at least so many that wait. */
const BOTTLENECK = { utilization: 0.85, waiting: 5 };

/** @param {Entity} entity */
const timerOf = ({ next }) => (next && next.via !== "timeout" && Number(next.at) > next.t ? /** @type {[number, number]} */ ([next.t, Number(next.at)]) : undefined);

/** @param {Entity} entity */
export const wantsOf = ({ requests }) => requests.filter(({ isHeld }) => !isHeld);

export class Snapshot {
  /** @type {Map<string, Contents>} */
  contents = new Map();
  /** @type {[Entity, Trip][]} */
  travellers = [];
  /** @type {Entity[]} The members of a deadlock. */
  deadlocked = [];
  inside = 0;
  /** @type {Map<string, number>} */
  #freeUnits = new Map();
  #reel;
  #outline;

  /**
   * @param {Reel} reel
   * @param {Outline} outline
   * @param {{places: Map<string, Place>, types: string[]}} map
   */
  constructor(reel, outline, { places, types }) {
    this.#reel = reel;
    this.#outline = outline;
    this.state = reel.state;
    this.step = reel.state.step;
    for (const place of places.values()) {
      const tally = { busy: 0, blocked: 0, idle: 0, down: 0, off: 0 };
      this.contents.set(place.name, { place, queue: [], waiting: 0, servers: [], tally, leaving: [], lacks: [], holdsUp: 0, isBottleneck: false });
    }
    const isShown = new Set(types);
    for (const entity of this.state.entities.values()) {
      if (!entity.hasBegun || !(entity.meanings || isShown.has(entity.type))) continue;
      if (entity.meanings) this.#placeDescribed(entity);
      else this.#placeByRequests(entity);
      this.inside += Number(!entity.parts);
      if (this.step >= reel.survey.deadlockFrom && reel.survey.deadlock.has(entity.name)) this.deadlocked.push(entity);
    }
    for (const contents of this.contents.values()) {
      sortQueue(contents.queue);
      if (contents.place.kind === "processing") this.#fillStation(contents);
      else if (contents.place.kind === "resource") this.#fillResource(contents);
    }
    this.#findCauses();
  }

  /** @param {Entity} entity */
  #placeDescribed(entity) {
    const { stage, batch } = entity;
    const here = this.contents.get(stage === "batch" && batch ? batch.place : entity.place);
    if (stage === "travel") {
      const [start, end] = timerOf(entity) ?? [this.state.now, this.state.now];
      this.travellers.push([entity, { from: entity.place, to: entity.goal, start, end }]);
    } else if (here && (stage === "queue" || stage === "gather")) {
      here.queue.push(entity);
      if (!entity.displaced) here.waiting += entity.formedAt ? (entity.parts?.size ?? 1) : 1;
    } else if (stage === "batch" ? batch?.hasEnded : stage !== "work" && !this.state.stations.get(entity.place)?.includes(entity)) {
      here?.leaving.push(entity);
    }
  }

  /** @param {Entity} entity */
  #placeByRequests(entity) {
    const wanted = entity.requests.find(({ isHeld }) => !isHeld);
    if (wanted) {
      const here = this.contents.get(wanted.object);
      if (here) here.waiting = here.queue.push(entity);
      return;
    } else if (entity.requests.length) return;
    const [{ trips, usualGoals }, home, timer] = [this.#reel.survey, homeOf(entity.type), timerOf(entity)];
    const known = trips.get(entity.next?.step ?? -1);
    const from = known?.from ?? (entity.place || sourceOf(entity.type));
    // The trace may end before a trip does.
    const trip = known?.to ? known : timer && { from, to: usualGoals.get(`${entity.type}\n${from}`) ?? home, start: timer[0], end: timer[1] };
    const isAtRest = trip ? trip.to === home : !entity.next && (entity.wait?.step ?? -1) > (entity.event?.step ?? -2);
    if (isAtRest && this.contents.has(home)) this.contents.get(home)?.servers.push({ state: "busy", entity, span: timer });
    else if (trip && this.contents.has(trip.from) && this.contents.has(trip.to)) this.travellers.push([entity, trip]);
    else (this.contents.get(from) ?? this.contents.get(home))?.leaving.push(entity);
  }

  /**
   * A level at this step. A primitive that is first used late says since when its first level has stood.
   * @param {string} name
   */
  level(name) {
    const first = this.#reel.survey.firstLevels.get(name);
    const row = this.state.figures.get(name) ?? (first && first.step > this.step ? first : undefined);
    return row && Number(row.value);
  }

  /** @param {Contents} contents */
  #fillStation(contents) {
    const { name, described } = contents.place;
    const isDown = Boolean(this.level(`${name}.down`));
    if (this.state.hasUnknownPast) contents.waiting = Number(this.state.figures.get(`${name}.queue_length`)?.value ?? contents.waiting);
    /** @type {(Server | null)[]} */
    const taken = (this.state.stations.get(name) ?? []).map((entity) => entity && (entity.stage === "work" ? { state: "busy", entity, span: timerOf(entity) } : { state: "blocked", entity }));
    this.#addUntold(contents, taken, "busy");
    if (described?.servers == null) return this.#setServers(contents, taken, 0, 0, 0);
    const total = Math.max(contents.place.mostUnits, 1);
    const capacity = this.level(`${described.servers}.capacity`) ?? described.units ?? total;
    this.#setServers(contents, taken, total, isDown ? total : capacity, isDown ? total : 0);
  }

  /** @param {Contents} contents */
  #fillResource(contents) {
    const { name, mostUnits } = contents.place;
    /** @type {(request: Request, unit: number, all: (Request | null)[]) => Server} */
    const server = (request, unit, all) => {
      const { entity, row } = request;
      const isWaiting = entity.meanings && entity.stage !== "queue" ? ["gather", "blocked", "output"].includes(entity.stage) || entity.hasEnded : wantsOf(entity).length > 0 || Boolean(entity.meanings && entity.displaced);
      const isElsewhere = Boolean(entity.meanings) || isWaiting || entity.hasEnded || entity.requests.at(-1) !== request || all.indexOf(request) < unit;
      const end = this.#reel.row(row.until ?? -1);
      /** @type {Server["span"]} */
      const held = end && end.type !== "gap" ? [request.since, end.t] : undefined;
      return { state: isWaiting ? "blocked" : "busy", entity, isElsewhere, span: isWaiting ? undefined : isElsewhere ? held : timerOf(entity) };
    };
    const taken = (this.state.lines.get(name)?.units ?? []).map((request, unit, all) => request && server(request, unit, all));
    this.#addUntold(contents, taken, "in_use");
    this.#setServers(contents, taken, mostUnits, this.level(`${name}.capacity`) ?? mostUnits, this.level(`${name}.down`) ?? 0);
    const untold = (this.state.lines.get(name)?.inUse ?? 0) - contents.tally.busy - contents.tally.blocked;
    if (untold >= 1) [contents.tally.busy, contents.tally.idle] = [contents.tally.busy + untold, Math.max(0, contents.tally.idle - untold)];
  }

  /**
   * Where the trace lacks requests, its levels tell how many wait and work, though not who.
   * @type {(contents: Contents, taken: (Server | null)[], figure: string) => void}
   */
  #addUntold(contents, taken, figure) {
    const { name, described, users } = contents.place;
    if (!this.#outline.lacks_requests && (described || this.state.lines.has(name))) return;
    const level = (/** @type {string} */ which) => Number(this.state.figures.get(`${name}.${which}`)?.value) || 0;
    if (!users.length) contents.waiting = contents.counted = Math.max(contents.waiting, level("queue_length"));
    const untold = Math.min(level(figure), MAX_UNITS) - taken.filter(Boolean).length;
    for (let unit = 0, added = 0; added < untold; unit++) if (!taken[unit]) [taken[unit], added] = [{ state: "busy" }, added + 1];
  }

  /**
   * Gives the servers that nobody holds their states. After a cut in capacity the holders work
   * overtime, so fewer are off.
   * @type {(contents: Contents, taken: (Server | null)[], total: number, capacity: number, down: number) => void}
   */
  #setServers({ servers, tally }, taken, total, capacity, down) {
    for (const server of taken) if (server) tally[server.state]++;
    const free = Math.max(0, total - tally.busy - tally.blocked);
    tally.down = Math.min(down, free);
    tally.idle = Math.min(free - tally.down, Math.max(0, capacity - down - tally.busy - tally.blocked));
    tally.off = free - tally.down - tally.idle;
    let position = 0;
    for (let unit = 0; unit < Math.max(taken.length, Math.min(total, MAX_UNITS)); unit++) {
      const held = taken[unit];
      servers.push(held ?? { state: position < tally.idle ? "idle" : position < tally.idle + tally.down ? "down" : position < free ? "off" : "idle" });
      position += Number(!held);
    }
  }

  /**
   * Whether a resource has too few free units for a request.
   * @param {Request} request
   */
  isShort({ object, amount }) {
    let free = this.#freeUnits.get(object);
    if (free == null) {
      const capacity = this.level(`${object}.capacity`) ?? this.contents.get(object)?.place.mostUnits ?? 0;
      free = capacity - (this.level(`${object}.down`) ?? 0) - (this.state.lines.get(object)?.inUse ?? 0);
      this.#freeUnits.set(object, free);
    }
    return free < amount;
  }

  #findCauses() {
    let [waiting, worst] = [0, /** @type {Contents | null} */ (null)];
    for (const contents of this.contents.values()) {
      waiting += contents.queue.length;
      for (const entity of contents.queue) {
        for (const request of entity.requests) {
          if (request.isHeld || !request.wantsUnits || !this.isShort(request)) continue;
          const isOwn = request.object === contents.place.name || request.object === contents.place.described?.servers;
          const owner = isOwn ? contents : this.contents.get(request.object);
          if (owner) owner.holdsUp++;
          if (owner && owner !== contents && !contents.lacks.includes(request.object)) contents.lacks.push(request.object);
        }
      }
    }
    const busy = (/** @type {string} */ name) => this.figures(name, this.state.now).utilization ?? 0;
    for (const contents of this.contents.values()) {
      contents.lacks.sort((a, b) => busy(b) - busy(a));
      const isCandidate = contents.holdsUp >= BOTTLENECK.waiting && 2 * contents.holdsUp > waiting && !contents.tally.blocked;
      if (isCandidate && busy(contents.place.name) >= Math.max(BOTTLENECK.utilization, worst ? busy(worst.place.name) : 0)) worst = contents;
    }
    if (worst) worst.isBottleneck = true;
  }

  /**
   * A place's utilization and mean wait up to a time, as the report works them out.
   * @param {string} name
   * @param {number} now
   * @returns {{utilization?: number, wait?: number, mean?: number, isOfUptime?: boolean}}
   */
  figures(name, now) {
    const { figures, lines, countsFrom } = this.state;
    const mean = (/** @type {string} */ figure) => {
      const row = figures.get(figure);
      const moments = row && momentsAt(this.#outline, { settled: this.step, now }, row);
      return moments?.weight ? moments.mean : undefined;
    };
    const share = (/** @type {number | undefined} */ part, /** @type {number | undefined} */ whole) => (part != null && whole ? part / whole : undefined);
    const [place, line] = [this.contents.get(name)?.place, lines.get(name)];
    const wait = mean(`${name}.waiting_time`) ?? mean(`${name}.get_waiting_time`) ?? (figures.has(`${name}.capacity`) ? undefined : share(line?.waitingTime, line?.waits));
    if (place?.described) {
      const { servers, units } = place.described;
      const isOfUptime = units == null && figures.has(`${name}.down`);
      return { wait, isOfUptime, mean: mean(`${name}.busy`), utilization: servers == null ? undefined : share(mean(`${name}.busy`), units ?? mean(`${servers}.capacity`)) };
    } else if (place?.kind !== "resource") return { wait, mean: mean(`${name}.items`) ?? mean(`${name}.level`) };
    const inUse = mean(`${name}.in_use`) ?? (line && !figures.has(`${name}.in_use`) ? share(line.busyTime + line.inUse * (now - line.changed), now - countsFrom) : undefined);
    return { wait, utilization: share(inUse, mean(`${name}.capacity`) ?? place.mostUnits) };
  }
}

/**
 * Stopped work first, then by priority and seniority.
 * @param {Entity[]} queue
 */
function sortQueue(queue) {
  const keyed = queue.map((entity) => {
    const request = entity.requests.find(({ isHeld }) => !isHeld);
    const group = entity.displaced === "stopped" ? 0 : entity.stage === "gather" ? 2 : 1;
    return { entity, group, priority: request?.priority ?? 0, step: request?.step ?? -1 };
  });
  keyed.sort((a, b) => a.group - b.group || a.priority - b.priority || a.step - b.step);
  keyed.forEach(({ entity }, index) => (queue[index] = entity));
}
