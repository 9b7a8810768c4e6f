// Lays the places out from left to right along their flows, with shared pools beneath.

/** @import { Link, Place } from "./survey.js" */

/** @typedef {[x: number, y: number]} Point */
/** @typedef {{x: number, y: number, width: number, height: number}} Box By its top left corner. */
/** @typedef {Box & {name: string, rank: number, side: number, lead: number, before: Item[], after: Item[]}} Item A place, or a point that a long link passes above it (`side` -1) or below. `lead` is the room for travel or a label before it. */
/** @typedef {Link & {points: Point[], isInAisle: boolean}} Route */

const GAP = { column: 46, travel: 90, row: 20, group: 44, pools: 54 };
/** The shape of the window that the layout aims at. */
const ASPECT = 2.5;
/** A chain that is no higher than this has no branches that a fold could tangle. */
const FLAT_CHAIN = 200;
const SWEEPS = 6;

/** @type {<T>(list: T[], value: (one: T) => number) => number} */
const meanOf = (list, value) => list.reduce((sum, one) => sum + value(one), 0) / list.length;

/** @param {Box[]} boxes */
export function boundsOf(boxes) {
  const [x, y] = [Math.min(...boxes.map((box) => box.x)), Math.min(...boxes.map((box) => box.y))];
  return { x, y, width: Math.max(...boxes.map((box) => box.x + box.width)) - x, height: Math.max(...boxes.map((box) => box.y + box.height)) - y };
}

/** @param {Point[]} points */
export const boundsOfLine = (points) => boundsOf(points.map(([x, y]) => ({ x, y, width: 0, height: 0 })));

/**
 * Puts boxes in a row in their order, each as near to its wanted middle as the others allow.
 * @type {(items: Box[], axis: "x" | "y", wanted: number[], gap: number) => void}
 */
function spread(items, axis, wanted, gap) {
  const size = axis === "x" ? "width" : "height";
  /** @type {{count: number, length: number, start: number}[]} Boxes that touch move as one. */
  const runs = [];
  items.forEach((item, index) => {
    let run = { count: 1, length: item[size] + gap, start: wanted[index] - item[size] / 2 };
    for (let last = runs.at(-1); last && last.start + last.length > run.start; last = runs.at(-1)) {
      const count = last.count + run.count;
      run = { count, length: last.length + run.length, start: (last.start * last.count + (run.start - last.length) * run.count) / count };
      runs.pop();
    }
    runs.push(run);
  });
  let index = 0;
  for (const run of runs) {
    for (const item of items.slice(index, (index += run.count))) [item[axis], run.start] = [run.start, run.start + item[size] + gap];
  }
}

/**
 * Puts one item of a column exactly where it is wanted, and lets the others make way.
 * @type {(column: Item[], fixed: Item, wantedTop: (item: Item) => number) => void}
 */
function keepInLine(column, fixed, wantedTop) {
  const position = column.indexOf(fixed);
  fixed.y = wantedTop(fixed);
  for (let index = position - 1; index >= 0; index--) column[index].y = Math.min(wantedTop(column[index]), column[index + 1].y - GAP.row - column[index].height);
  for (let index = position + 1; index < column.length; index++) column[index].y = Math.max(wantedTop(column[index]), column[index - 1].y + column[index - 1].height + GAP.row);
}

/**
 * Gives each item a rank above those of all that lead to it, and returns the links that go forward.
 * @type {(items: Map<string, Item>, links: Link[], places: Map<string, Place>) => Link[]}
 */
function rank(items, links, places) {
  const outgoing = Map.groupBy(links, ({ from }) => from);
  const isTarget = new Set(links.map(({ to }) => to));
  const isStart = (/** @type {string} */ name) => Number(!isTarget.has(name)) + Number(["entry", "home"].includes(places.get(name)?.kind ?? ""));
  /** @type {[Set<string>, Set<string>, Link[]]} */
  const [seen, open, forward] = [new Set(), new Set(), []];
  /** @type {string[]} */
  const order = [];
  const visit = (/** @type {string} */ name) => {
    if (seen.has(name)) return;
    seen.add(name);
    open.add(name);
    for (const link of outgoing.get(name) ?? []) {
      if (open.has(link.to)) continue;
      forward.push(link);
      visit(link.to);
    }
    open.delete(name);
    order.push(name);
  };
  [...items.keys()].sort((a, b) => isStart(b) - isStart(a)).forEach(visit);
  const [onward, item] = [Map.groupBy(forward, ({ from }) => from), (/** @type {string} */ name) => /** @type {Item} */ (items.get(name))];
  for (const name of order.toReversed()) for (const { to } of onward.get(name) ?? []) item(to).rank = Math.max(item(to).rank, item(name).rank + 1);
  // A source stands just before what it feeds.
  for (const [name, ways] of onward) if (!forward.some(({ to }) => to === name)) item(name).rank = Math.min(...ways.map(({ to }) => item(to).rank)) - 1;
  return forward;
}

/**
 * Places the items of one connected group. A long chain is folded into bands, and a tall column is divided.
 * @type {(items: Item[], limit: {width: number, height: number}) => boolean} Whether it had to be folded or divided.
 */
function placeGroup(items, limit) {
  const columns = [...Map.groupBy(items, (item) => item.rank)].sort(([a], [b]) => a - b).map(([, column]) => column);
  const middle = (/** @type {Box} */ box) => box.y + box.height / 2;
  for (const column of columns) spread(column, "y", column.map(() => 0), GAP.row);
  for (let sweep = 0; sweep <= SWEEPS; sweep++) {
    const side = sweep % 2 ? "after" : "before";
    for (const column of sweep % 2 ? columns.toReversed() : columns) {
      // Places line up with places, and a passing link goes round them.
      const neighbours = (/** @type {Item} */ item) => (item.name && item[side].some(({ name }) => name) ? item[side].filter(({ name }) => name) : item[side]);
      const wanted = new Map(column.map((item) => [item, item[side].length ? meanOf(neighbours(item), middle) : middle(item)]));
      column.sort((a, b) => Math.round((wanted.get(a) ?? 0) - (wanted.get(b) ?? 0)) || a.side - b.side);
      spread(column, "y", column.map((item) => wanted.get(item) ?? 0), GAP.row);
      const places = column.filter(({ name }) => name);
      if (places.length === 1) keepInLine(column, places[0], (item) => (wanted.get(item) ?? 0) - item.height / 2);
    }
  }
  const parts = columns.flatMap((column) => {
    const count = Math.ceil(boundsOf(column).height / limit.height);
    const each = Math.ceil(column.length / count);
    const slices = Array.from({ length: count }, (_, index) => column.slice(index * each, (index + 1) * each)).filter((slice) => slice.length);
    if (count > 1) for (const slice of slices) spread(slice, "y", slice.map(() => 0), GAP.row);
    return slices;
  });
  /** @type {Item[][]} */
  const bands = [[]];
  // A fold makes its links harder to follow, so it must gain much.
  const length = parts.reduce((sum, column) => sum + Math.max(...column.map(({ width }) => width)) + GAP.column, 0);
  const { height: depth } = boundsOf(parts.flat());
  const widest = length > 1.5 * limit.width || (length > 1.15 * limit.width && depth < FLAT_CHAIN) ? limit.width : Infinity;
  let x = 0;
  for (const column of parts) {
    const width = Math.max(...column.map((item) => item.width));
    // Links that fan out, or that tokens travel along, need more room.
    const rise = Math.max(...column.flatMap((item) => item.before.map((other) => Math.abs(middle(item) - middle(other)))), 0);
    if (x > 0) x += Math.max(Math.min(rise / 4, GAP.travel), ...column.map(({ lead }) => lead));
    if (x > 0 && x + width > widest) [x, bands[bands.length]] = [0, []];
    // A source stands at the right of its column, so that its link clears the wider places there.
    for (const item of column) Object.assign(item, item.name ? { x: x + (width - item.width) / (item.before.length || !item.after.length ? 2 : 1) } : { x, width });
    bands[bands.length - 1].push(...column);
    x += width + GAP.column;
  }
  let top = 0;
  for (const band of bands) {
    const { y, height } = boundsOf(band);
    for (const item of band) item.y += top - y;
    top += height + GAP.group;
  }
  return bands.length > 1 || parts.length > columns.length;
}

/**
 * Puts boxes side by side on shelves, of whichever length lets them be shown largest. Returns their new corners.
 * @type {(boxes: (Box & {gap: number})[]) => Point[]}
 */
function shelve(boxes) {
  const total = boxes.reduce((sum, { width, gap }) => sum + width + gap, 0);
  const attempts = Array.from({ length: 40 }, (_, index) => {
    const shelf = { x: 0, y: 0, height: 0, length: total * 0.9 ** index };
    const placed = boxes.map((box) => {
      if (shelf.x > 0 && shelf.x + box.width > shelf.length) Object.assign(shelf, { x: 0, y: shelf.y + shelf.height + GAP.row, height: 0 });
      const here = { ...box, x: shelf.x, y: shelf.y };
      Object.assign(shelf, { x: shelf.x + box.width + box.gap, height: Math.max(shelf.height, box.height) });
      return here;
    });
    const { width, height } = boundsOf(placed);
    return { placed, extent: Math.max(width, height * ASPECT) };
  });
  return attempts.reduce((best, one) => (one.extent < best.extent ? one : best)).placed.map(({ x, y }) => [x, y]);
}

/**
 * @param {Map<string, Place>} places
 * @param {Link[]} allLinks
 * @param {(place: Place) => {width: number, height: number}} sizeOf
 * @returns {{boxes: Map<string, Box>, waypoints: Map<Link, Box[]>}}
 */
export function arrange(places, allLinks, sizeOf) {
  /** @type {(name: string, size: {width: number, height: number}, rank?: number) => Item} */
  const make = (name, { width, height }, rank = 0) => ({ name, x: 0, y: 0, width, height, rank, side: 0, lead: 0, before: [], after: [] });
  const items = new Map([...places.values()].map((place) => [place.name, { ...make(place.name, sizeOf(place)), lead: place.isTravelledTo ? GAP.travel : 0 }]));
  const item = (/** @type {string} */ name) => /** @type {Item} */ (items.get(name));
  const ownUsers = (/** @type {string} */ name) => (places.get(name)?.users ?? []).filter((user) => items.has(user));
  /** @type {Map<string, {pool: string, side: number}>} A place that is linked to pools alone stands beside one of them. */
  const besidePools = new Map();
  for (const [name, own] of Map.groupBy(allLinks.flatMap(({ from, to }) => [{ name: from, pool: to, side: -1 }, { name: to, pool: from, side: 1 }]), ({ name }) => name)) {
    if (!ownUsers(name).length && own.every(({ pool }) => ownUsers(pool).length)) besidePools.set(name, own[0]);
  }
  const usersOf = (/** @type {string} */ name) => ownUsers(besidePools.get(name)?.pool ?? name);
  const links = allLinks.filter(({ from, to }) => !usersOf(from).length && !usersOf(to).length);

  /** @type {Map<string, Item[]>} */
  const groupOf = new Map([...items].map(([name, one]) => [name, [one]]));
  const join = (/** @type {string} */ a, /** @type {string} */ b) => {
    const [first, second] = [groupOf.get(a) ?? [], groupOf.get(b) ?? []];
    if (first !== second) for (const one of second) groupOf.set(one.name || a, first).get(a)?.push(one);
  };
  for (const { from, to } of links) join(from, to);

  /** @type {Map<Link, Item[]>} */
  const waypoints = new Map();
  for (const link of rank(items, links, places)) {
    const passed = Array.from({ length: item(link.to).rank - item(link.from).rank - 1 }, (_, index) => make("", { width: 0, height: 4 }, item(link.from).rank + index + 1));
    // Two links whose spans overlap in part would cross if they went round on the same side.
    const [from, to] = [item(link.from).rank, item(link.to).rank];
    const rival = passed.length ? [...waypoints].find(([other, points]) => points.length && (item(other.from).rank - from) * (item(other.to).rank - to) > 0 && item(other.from).rank < to && from < item(other.to).rank) : undefined;
    for (const point of passed) point.side = -(rival?.[1][0].side ?? 1);
    [item(link.from), ...passed].forEach((one, index) => {
      const next = passed[index] ?? item(link.to);
      one.after.push(next);
      next.before.push(one);
    });
    groupOf.get(link.from)?.push(...passed);
    waypoints.set(link, passed);
    if (!passed.length) item(link.to).lead = Math.max(item(link.to).lead, Math.min(7.5 * link.label.length - 36, GAP.travel));
  }

  // Places that the flow does not tell apart keep the order of their names.
  const order = new Map([...items.values()].map((one, index) => [one, index]));
  const position = (/** @type {Item} */ one) => (places.get(one.name)?.kind === "home" ? order.size : (order.get(one) ?? order.size));
  // Flows that only share a pool are laid out one by one, and then stand one above the other.
  const flows = [...new Set(groupOf.values())].map((flow) => flow.toSorted((a, b) => position(a) - position(b))).filter(([{ name }]) => !usersOf(name).length);
  for (const name of items.keys()) for (const user of usersOf(name)) join(user, name);

  const area = [...items.values()].reduce((sum, { width, height }) => sum + (width + GAP.column) * (height + GAP.group), 0);
  const width = Math.max(1500, 1.15 * Math.sqrt(area * ASPECT));
  const groups = [...new Set(groupOf.values())].sort((a, b) => b.length - a.length);
  for (const group of groups) {
    const [flow, pools] = [group.filter(({ name }) => !usersOf(name).length), group.filter(({ name }) => usersOf(name).length)];
    let top = 0;
    for (const part of flows.filter(([first]) => flow.includes(first)).sort((a, b) => a.length - b.length)) {
      const isFolded = placeGroup(part, { width, height: Math.max(900, width / ASPECT) });
      for (const [link] of waypoints) if (isFolded && part.includes(item(link.from))) waypoints.delete(link);
      for (const one of part) one.y += top;
      top += boundsOf(part).height + GAP.group;
    }
    const [{ y, height }, middle] = [boundsOf(flow), (/** @type {Item} */ pool) => meanOf(usersOf(pool.name), (user) => item(user).x + item(user).width / 2)];
    const side = (/** @type {Item} */ { name }) => besidePools.get(name)?.side ?? 0;
    pools.sort((a, b) => middle(a) - middle(b) || side(a) - side(b));
    spread(pools, "x", pools.map(middle), pools.some(side) ? GAP.column : GAP.row);
    for (const pool of pools) pool.y = y + height + GAP.pools;
  }
  const bounds = groups.map((group) => ({ ...boundsOf(group), gap: group.length > 1 ? GAP.group : GAP.row }));
  shelve(bounds).forEach(([x, y], index) => {
    for (const one of groups[index]) [one.x, one.y] = [Math.round(one.x - bounds[index].x + x), Math.round(one.y - bounds[index].y + y)];
  });
  return { boxes: new Map([...items].map(([name, { x, y, width, height }]) => [name, { x, y, width, height }])), waypoints };
}
