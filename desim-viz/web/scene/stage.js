// Where everything stands: the automatic layout, with what the user's layout changes.

import { arrange, boundsOf, route } from "./arrange.js";
import { measure } from "./cards.js";

/** @import { Layout } from "../viewer/trace.js" */
/** @import { Box, Point, Route } from "./arrange.js" */
/** @import { Place, Survey } from "./survey.js" */

/** So many places side by side are drawn flat, so that they fit one above the other. */
const WIDE_FAN = 4;

export class Stage {
  /** @type {Map<string, Box>} */
  boxes = new Map();
  /** @type {Route[]} */
  routes = [];
  /** @type {Map<string, Point[]>} */
  #ways = new Map();
  #automatic;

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
    const fans = [...Map.groupBy(this.links, ({ from }) => from).values()].filter((fan) => fan.length >= WIDE_FAN);
    const areParallel = new Set(fans.flat().map(({ to }) => to));
    const leadsToAnother = (/** @type {string} */ name) => this.links.some(({ from, to }) => from === name && areParallel.has(to) && places.get(to)?.kind !== "exit");
    this.sizes = new Map([...places.values()].map((place) => [place.name, measure(place, this.labelOf(place), areParallel.has(place.name) && !leadsToAnother(place.name))]));
    this.#automatic = arrange(places, this.links, (place) => this.sizes.get(place.name) ?? measure(place, ""));
    this.move();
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
    const { boxes, waypoints } = this.#automatic;
    for (const [name, box] of boxes) {
      const [x, y] = this.lookOf(name).at ?? [box.x, box.y];
      this.boxes.set(name, { ...box, x, y });
    }
    const isUnmoved = (/** @type {string} */ name) => this.box(name).x === boxes.get(name)?.x && this.box(name).y === boxes.get(name)?.y;
    this.routes = this.links.map((link) => {
      const passed = isUnmoved(link.from) && isUnmoved(link.to) ? (waypoints.get(link) ?? []) : [];
      return { ...link, points: route(this.box(link.from), this.box(link.to), passed, this.boxes.values(), this.places.get(link.from)?.kind === "decide") };
    });
    this.#ways = new Map(this.routes.map(({ from, to, points }) => [`${from}\n${to}`, points]));
  }

  /** @param {string} name */
  box(name) {
    return this.boxes.get(name) ?? { x: 0, y: 0, width: 0, height: 0 };
  }

  /** All that there is to see, with a margin. */
  bounds() {
    const { floor } = this.layout;
    const lines = this.routes.map(({ points }) => boundsOf(points.map(([x, y]) => ({ x, y, width: 0, height: 0 }))));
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
