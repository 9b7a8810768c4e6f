// Finds each link's label a place beside its line that no card, line or other label crosses.

import { boundsOfLine } from "./arrange.js";
import { widthOf } from "./painters.js";
import { along } from "./routes.js";

/** @import { Box, Point, Route } from "./arrange.js" */
/** @import { Stage } from "./stage.js" */

/** @typedef {{link: Route, lines: string[], box: Box}} Label */

/** The widths at which a long label may wrap, in multiples of the size of its text. */
const WIDTHS = [24, 16, 12, 9, 6];
const MAX_LINES = 4;
const LINE_HEIGHT = 1.15;
/** The room that a label keeps clear around itself, in pixels. */
const CLEARANCE = 2;
/** The distances from its own line, in pixels. Beside a slope only the larger ones are clear. */
const GAPS = [3, 9, 16];
/** How many points of a line are tried. */
const TRIES = 24;

/** @type {WeakMap<Route[], Map<number, Label[]>>} A stage has new routes whenever a place moves. */
const known = new WeakMap();

/** @type {(box: Box, by: number) => Box} */
const grown = ({ x, y, width, height }, by) => ({ x: x - by, y: y - by, width: width + 2 * by, height: height + 2 * by });

/** @type {(a: Box, b: Box) => boolean} */
const overlap = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

/** @type {(points: Point[], box: Box) => boolean} */
function crosses(points, { x, y, width, height }) {
  return points.slice(1).some(([x1, y1], index) => {
    const [x0, y0] = points[index];
    if (Math.max(x0, x1) <= x || Math.min(x0, x1) >= x + width || Math.max(y0, y1) <= y || Math.min(y0, y1) >= y + height) return false;
    // The box's corners lie on both sides of the segment.
    const offset = (x1 - x0) * (y + height / 2 - y0) - (y1 - y0) * (x + width / 2 - x0);
    return 2 * Math.abs(offset) < Math.abs(x1 - x0) * height + Math.abs(y1 - y0) * width;
  });
}

/**
 * The ways to break a text between words, those with the fewest lines first.
 * @type {(text: string, size: number) => string[][]}
 */
function wrappings(text, size) {
  const all = WIDTHS.map((width) => {
    /** @type {string[]} */
    const lines = [];
    for (const word of text.trim().split(/\s+/)) {
      if (lines.length && widthOf(`${lines.at(-1)} ${word}`, size) <= width * size) lines[lines.length - 1] += ` ${word}`;
      else lines.push(word);
    }
    return lines;
  });
  if (all[0].length > MAX_LINES) return [[...all[0].slice(0, MAX_LINES - 1), `${all[0][MAX_LINES - 1]}…`]];
  return all.filter((lines, index) => lines.length <= MAX_LINES && String(lines) !== String(all[index - 1]));
}

/**
 * Points of a line for a label to stand by. The middle of its longest level stretch is the best, and then those near it.
 * @param {Point[]} points
 */
function anchors(points) {
  const lengths = points.map(([x, y], index) => (Math.abs(points[index + 1]?.[1] - y) < 1 ? Math.abs(points[index + 1][0] - x) : 0));
  const longest = lengths.indexOf(Math.max(...lengths));
  const best = along(lengths[longest] > 30 ? points.slice(longest, longest + 2) : points, 0.5);
  const distance = (/** @type {Point} */ [x, y]) => Math.hypot(x - best[0], y - best[1]);
  const others = Array.from({ length: TRIES }, (_, index) => along(points, (index + 0.5) / TRIES));
  return [best, ...others.sort((a, b) => distance(a) - distance(b))];
}

/**
 * Every place that a label is tried at: above or below each anchor, and failing that to either side.
 * @type {(link: Route, size: number) => Generator<Label>}
 */
function* candidates(link, size) {
  const points = anchors(link.points);
  const [aboveOrBelow, beside] = [[[0, -1], [0, 1]], [[1, 0], [-1, 0]]];
  for (const { gap, sides } of [...GAPS.map((gap) => ({ gap, sides: aboveOrBelow })), { gap: GAPS[1], sides: beside }]) {
    for (const lines of wrappings(link.label, size)) {
      const [width, height] = [Math.max(...lines.map((line) => widthOf(line, size))), lines.length * LINE_HEIGHT * size];
      for (const [x, y] of points) {
        for (const [dx, dy] of sides) yield { link, lines, box: { x: x + dx * (width / 2 + gap) - width / 2, y: y + dy * (height / 2 + gap) - height / 2, width, height } };
      }
    }
  }
}

/** @type {(stage: Stage, size: number) => Label[]} */
function place(stage, size) {
  const bounds = stage.bounds();
  const arrowheads = stage.routes.map(({ points }) => grown(boundsOfLine(points.slice(-1)), 6));
  const taken = [...stage.boxes.values(), ...arrowheads];
  const routes = stage.routes.map((route) => ({ route, reach: grown(boundsOfLine(route.points), 1) }));
  return routes.filter(({ route }) => route.label && !route.isInAisle).map(({ route, reach }) => {
    const near = grown(reach, (WIDTHS[0] + 1) * size);
    const [boxes, lines] = [taken.filter((box) => overlap(box, near)), routes.filter((other) => overlap(other.reach, near))];
    /** @param {Label} label */
    const flaws = ({ box }) => {
      const room = grown(box, CLEARANCE);
      const isOutside = box.x < bounds.x || box.y < bounds.y || box.x + box.width > bounds.x + bounds.width || box.y + box.height > bounds.y + bounds.height;
      // Text can be read over a line, but not under a card or over other text.
      return 100 * (Number(isOutside) + boxes.filter((other) => overlap(other, room)).length) + lines.filter((other) => overlap(other.reach, room) && crosses(other.route.points, room)).length;
    };
    let [best, fewest] = [/** @type {Label | null} */ (null), Infinity];
    for (const label of candidates(route, size)) {
      const count = flaws(label);
      if (count < fewest) [best, fewest] = [label, count];
      if (count === 0) break;
    }
    const label = /** @type {Label} */ (best);
    taken.push(label.box);
    return label;
  });
}

/**
 * The labels of all links but those in an aisle, for text of this size.
 * @type {(stage: Stage, size: number) => Label[]}
 */
export function labelsOf(stage, size) {
  const [bySize, rounded] = [known.get(stage.routes) ?? new Map(), Math.ceil(size)];
  if (!bySize.has(rounded)) known.set(stage.routes, bySize.set(rounded, place(stage, rounded)));
  return bySize.get(rounded);
}
