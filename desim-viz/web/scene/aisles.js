// A job shop: places that entities visit in any order. No order from left to right suits them, so they
// stand in two rows, and all their links run along the aisle between.

import { rounded } from "./routes.js";

/** @import { Box, Point } from "./arrange.js" */
/** @import { Link, Place } from "./survey.js" */

/** @typedef {{name: string, members: string[]}} Shop The layout treats it as one place of this name. */

/** In pixels. */
const [AISLE, BETWEEN] = [76, 28];
const MEMBERS = { least: 3, most: 24 };

/**
 * The groups of places that all lead to each other, by several loops, and are entered at several places.
 * @type {(places: Map<string, Place>, links: Link[]) => Shop[]}
 */
export function findShops(places, links) {
  const isStation = (/** @type {string} */ name) => ["resource", "processing"].includes(places.get(name)?.kind ?? "") && !places.get(name)?.users.length;
  const inner = links.filter(({ from, to }) => isStation(from) && isStation(to));
  const [outgoing, incoming] = [Map.groupBy(inner, ({ from }) => from), Map.groupBy(inner, ({ to }) => to)];
  /** @type {(start: string, ways: Map<string, Link[]>, end: "from" | "to") => Set<string>} */
  const reach = (start, ways, end) => {
    const found = new Set([start]);
    for (const name of found) for (const link of ways.get(name) ?? []) found.add(link[end]);
    return found;
  };
  /** @type {[Shop[], Set<string>]} */
  const [shops, seen] = [[], new Set()];
  for (const start of outgoing.keys()) {
    if (seen.has(start)) continue;
    const [onward, back] = [reach(start, outgoing, "to"), reach(start, incoming, "from")];
    const members = [...places.keys()].filter((name) => onward.has(name) && back.has(name));
    for (const name of members) seen.add(name);
    const [within, entering] = [true, false].map((isInside) => links.filter(({ from, to }) => members.includes(to) && members.includes(from) === isInside));
    const hasNoOrder = within.length >= members.length + 2 && new Set(entering.map(({ to }) => to)).size > 1;
    if (hasNoOrder && members.length >= MEMBERS.least && members.length <= MEMBERS.most) shops.push({ name: `\n${start}`, members });
  }
  return shops;
}

/**
 * The size of a shop, and the boxes of its members from its top left corner. The aisle is at half its height.
 * @type {(shop: Shop, sizeOf: (name: string) => {width: number, height: number}) => {width: number, height: number, boxes: Map<string, Box>}}
 */
export function planShop({ members }, sizeOf) {
  const half = Math.ceil(members.length / 2);
  const rows = [members.slice(0, half), members.slice(half)];
  const lengths = rows.map((row) => row.reduce((sum, name) => sum + sizeOf(name).width + BETWEEN, -BETWEEN));
  const [width, depth] = [Math.max(...lengths), Math.max(...members.map((name) => sizeOf(name).height))];
  /** @type {Map<string, Box>} */
  const boxes = new Map();
  rows.forEach((row, side) => {
    let x = Math.round((width - lengths[side]) / 2);
    for (const name of row) {
      const { width, height } = sizeOf(name);
      boxes.set(name, { x, y: side ? depth + AISLE : depth - height, width, height });
      x += width + BETWEEN;
    }
  });
  return { width, height: 2 * depth + AISLE, boxes };
}

/**
 * The line from a member's servers into the aisle, or from the aisle to its queue. `x` is where along
 * the aisle it goes to or comes from.
 * @type {(shop: Box, member: Box, way: "in" | "out", x: number) => Point[]}
 */
export function spur(shop, member, way, x) {
  const [door, aisle] = [doorOf(member, way), shop.y + shop.height / 2];
  const points = rounded([[door, member.y < aisle ? member.y + member.height : member.y], [door, aisle], [x, aisle]]);
  return way === "out" ? points : points.reverse();
}

/** @type {(member: Box, way: "in" | "out") => number} */
export const doorOf = ({ x, width }, way) => x + width * (way === "in" ? 0.25 : 0.75);
