// Where everything stands: the automatic layout, with what the user's layout changes.

import { doorOf, findShops, planShop, spur } from "./aisles.js";
import { arrange, boundsOf, boundsOfLine } from "./arrange.js";
import { measure } from "./cards.js";
import { route } from "./routes.js";

/** @import { Layout } from "../viewer/trace.js" */
/** @import { Shop } from "./aisles.js" */
/** @import { Box, Point, Route } from "./arrange.js" */
/** @import { Link, Place, Survey } from "./survey.js" */

/** So many places side by side are drawn flat, so that they fit one above the other. */
const WIDE_FAN = 4;

/**
 * The places that stand in one column, since many links fan out to them or in from them.
 * @type {(places: Map<string, Place>, links: Link[]) => Set<string>}
 */
function parallelPlaces(places, links) {
  const [outward, inward] = [Map.groupBy(links, ({ from }) => from), Map.groupBy(links, ({ to }) => to)];
  const fansOut = [...outward.values()].map((fan) => fan.map(({ to }) => to));
  const fansIn = [...inward.values()].map((fan) => fan.map(({ from }) => from));
  /** @type {(name: string, fan: string[]) => boolean} */
  const leadsToAnother = (name, fan) => Boolean(outward.get(name)?.some(({ to }) => fan.includes(to) && places.get(to)?.kind !== "exit"));
  const isWide = (/** @type {string[]} */ fan) => fan.length >= WIDE_FAN;
  return new Set([
    ...fansOut.filter(isWide).flatMap((fan) => fan.filter((name) => !leadsToAnother(name, fan))),
    // The stations of a chain may all lead to one exit too.
    ...fansIn.filter((fan) => isWide(fan) && fan.every((name) => outward.get(name)?.length === 1)).flat(),
  ]);
}

export class Stage {
  /** @type {Map<string, Box>} */
  boxes = new Map();
  /** @type {Route[]} */
  routes = [];
  /** @type {Map<string, Point[]>} */
  #ways = new Map();
  #automatic;
  /** @type {Map<string, string>} The shop of each place that is in one. */
  #shopOf = new Map();
  /** @type {Map<string, Link>} The links as the layout sees them, by their ends. A shop is one end. */
  #outerLinks = new Map();

  /**
   * @param {Survey} survey
   * @param {Layout} layout
   */
  constructor(survey, layout) {
    const { places, links, types } = survey.map();
    this.layout = layout;
    this.places = places;
    this.types = types;
    // Two variants that lead to one node are one line.
    const sameEnds = Map.groupBy(links, ({ from, to }) => `${from}\n${to}`);
    this.links = [...sameEnds.values()].map((all) => ({ ...all[0], label: all.map(({ label }) => label).filter(Boolean).join(", ") }));
    const shops = findShops(places, this.links);
    for (const { name, members } of shops) for (const member of members) this.#shopOf.set(member, name);
    for (const link of this.links) {
      const [from, to] = [this.#outer(link.from), this.#outer(link.to)];
      if (from !== to || !this.#shopOf.has(link.from)) this.#outerLinks.set(`${from}\n${to}`, { ...link, from, to });
    }
    const areParallel = parallelPlaces(places, [...this.#outerLinks.values()]);
    this.sizes = new Map([...places.values()].map((place) => [place.name, measure(place, this.labelOf(place), areParallel.has(place.name))]));
    this.#automatic = this.#arrange(shops);
    this.move();
  }

  /** @param {string} name */
  #outer(name) {
    return this.#shopOf.get(name) ?? name;
  }

  /** @param {Shop[]} shops */
  #arrange(shops) {
    const sizeOf = (/** @type {string} */ name) => this.sizes.get(name) ?? { width: 0, height: 0 };
    const plans = new Map(shops.map((shop) => [shop.name, planShop(shop, sizeOf)]));
    const outerPlaces = new Map([...this.places].map(([name, place]) => [this.#outer(name), { ...place, name: this.#outer(name), users: place.users.map((user) => this.#outer(user)) }]));
    const { boxes, waypoints } = arrange(outerPlaces, [...this.#outerLinks.values()], ({ name }) => plans.get(name) ?? sizeOf(name));
    for (const [shop, plan] of plans) {
      const { x, y } = boxes.get(shop) ?? { x: 0, y: 0 };
      for (const [name, box] of plan.boxes) boxes.set(name, { ...box, x: x + box.x, y: y + box.y });
    }
    return { boxes, waypoints };
  }

  /** @param {string} name */
  lookOf(name) {
    return Object.hasOwn(this.layout.places, name) ? this.layout.places[name] : {};
  }

  /** @param {Place} place */
  labelOf(place) {
    return this.lookOf(place.name).label ?? place.label;
  }

  /** Puts the places where the layout has them, and routes the links. */
  move() {
    for (const name of this.places.keys()) {
      const box = this.#automaticBox(name);
      const [x, y] = this.lookOf(name).at ?? [box.x, box.y];
      this.boxes.set(name, { ...box, x, y });
    }
    this.routes = this.links.map((link) => ({ ...link, points: this.#route(link), isInAisle: this.#shopOf.has(link.from) }));
    this.#ways = new Map(this.routes.map(({ from, to, points }) => [`${from}\n${to}`, points]));
  }

  /** @param {string} name */
  #automaticBox(name) {
    return this.#automatic.boxes.get(name) ?? this.box(name);
  }

  /**
   * @param {Link} link
   * @returns {Point[]}
   */
  #route({ from, to }) {
    const isFork = this.places.get(from)?.kind === "decide";
    const isMoved = (/** @type {string} */ name) => this.box(name).x !== this.#automaticBox(name).x || this.box(name).y !== this.#automaticBox(name).y;
    if (isMoved(from) || isMoved(to)) return route(this.box(from), this.box(to), [], this.boxes.values(), isFork);
    const [start, end] = [from, to].map((name) => (this.#shopOf.has(name) ? this.#automaticBox(this.#outer(name)) : this.box(name)));
    if (start === end && this.#shopOf.has(from)) {
      const x = (doorOf(this.box(from), "out") + doorOf(this.box(to), "in")) / 2;
      return [...spur(start, this.box(from), "out", x), ...spur(end, this.box(to), "in", x)];
    }
    const outer = this.#outerLinks.get(`${this.#outer(from)}\n${this.#outer(to)}`);
    return [
      ...(this.#shopOf.has(from) ? spur(start, this.box(from), "out", start.x + start.width) : []),
      ...route(start, end, (outer && this.#automatic.waypoints.get(outer)) ?? [], this.boxes.values(), isFork),
      ...(this.#shopOf.has(to) ? spur(end, this.box(to), "in", end.x) : []),
    ];
  }

  /** @param {string} name */
  box(name) {
    return this.boxes.get(name) ?? { x: 0, y: 0, width: 0, height: 0 };
  }

  /** All that there is to see, with a margin. */
  bounds() {
    const { floor } = this.layout;
    const lines = this.routes.map(({ points }) => boundsOfLine(points));
    const plan = floor ? [{ x: floor.at[0], y: floor.at[1], width: floor.size[0], height: floor.size[1] }] : [];
    const { x, y, width, height } = this.boxes.size ? boundsOf([...this.boxes.values(), ...lines, ...plan]) : { x: 0, y: 0, width: 400, height: 200 };
    return { x: x - 16, y: y - 22, width: width + 32, height: height + 40 };
  }

  /**
   * The line from one place to another: along a link, through one decide node, or else direct.
   * @type {(from: string, to: string) => Point[]}
   */
  way(from, to) {
    const known = this.#ways.get(`${from}\n${to}`);
    if (known) return known;
    const isFork = (/** @type {Route} */ first) => first.from === from && this.places.get(first.to)?.kind === "decide" && this.#ways.has(`${first.to}\n${to}`);
    const first = this.routes.find(isFork);
    const points = first ? [...first.points, ...this.way(first.to, to)] : route(this.box(from), this.box(to), [], this.boxes.values());
    this.#ways.set(`${from}\n${to}`, points);
    return points;
  }

  /** @type {(from: string, to: string) => boolean} Whether links lead from one to the other, with at most one place between. */
  isLinked(from, to) {
    return this.links.some((first) => first.from === from && (first.to === to || (this.places.get(first.to)?.kind === "decide" && this.#ways.has(`${first.to}\n${to}`))));
  }
}
