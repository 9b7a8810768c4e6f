// The lines of the links between places, and points along them.

/** @import { Box, Point } from "./arrange.js" */

/**
 * An S-bend between two points, level at both ends.
 * @type {(from: Point, to: Point) => Point[]}
 */
function bend([x0, y0], [x1, y1]) {
  if (Math.abs(y1 - y0) < 1) return [[x0, y0], [x1, y1]];
  // The last stretch is straight, for an arrowhead.
  const width = x1 - x0 - 10;
  /** @type {Point[]} */
  const curve = Array.from({ length: 17 }, (_, index) => index / 16).map((s) => [x0 + width * (1.5 * s - 1.5 * s * s + s ** 3), y0 + (y1 - y0) * s * s * (3 - 2 * s)]);
  return [...curve, [x1, y1]];
}

/**
 * Rounds the corners of a line.
 * @param {Point[]} corners
 * @returns {Point[]}
 */
export function rounded(corners) {
  return corners.flatMap(([x, y], index) => {
    const [before, after] = [corners[index - 1], corners[index + 1]];
    if (!before || !after) return [/** @type {Point} */ ([x, y])];
    const [a, b] = [before, after].map(([px, py]) => {
      const share = Math.min(0.5, 10 / (Math.hypot(px - x, py - y) || 1));
      return [(px - x) * share, (py - y) * share];
    });
    return [0, 0.25, 0.5, 0.75, 1].map((s) => /** @type {Point} */ ([x + a[0] * (1 - s) ** 2 + b[0] * s * s, y + a[1] * (1 - s) ** 2 + b[1] * s * s]));
  });
}

/**
 * The line from the right side of one box to the left side of another.
 * @param {Box} from
 * @param {Box} to
 * @param {Box[]} passed The points that the layout has kept free for it.
 * @param {Iterable<Box>} boxes All places, which a link that leads back goes round.
 * @param {boolean} isFork Whether the line may leave by the top or the bottom.
 * @returns {Point[]}
 */
export function route(from, to, passed, boxes, isFork = false) {
  /** @type {[Point, Point]} */
  const [start, end] = [[from.x + from.width, from.y + from.height / 2], [to.x, to.y + to.height / 2]];
  if (end[0] - start[0] >= 16) {
    /** @type {Point[]} */
    const stops = [start, ...passed.flatMap(({ x, y, width }) => /** @type {Point[]} */ ([[x, y], [x + width, y]])), end];
    const [rise, middle] = [stops[1][1] - start[1], from.x + from.width / 2];
    const isClear = isFork && ![...boxes].some((box) => box !== from && box.x < stops[1][0] - 1 && middle < box.x + box.width && box.y < Math.max(box.x < middle ? start[1] : -Infinity, stops[1][1]) && Math.min(box.x < middle ? start[1] : Infinity, stops[1][1]) < box.y + box.height);
    const turns = isClear && Math.abs(rise) > from.height;
    const first = turns ? rounded([[middle, start[1] + (Math.sign(rise) * from.height) / 2], [middle, stops[1][1]], stops[1]]) : bend(start, stops[1]);
    return [...first, ...stops.flatMap((point, index) => (index % 2 || !index ? [] : bend(point, stops[index + 1])))];
  }
  const [upper, lower] = from.y < to.y ? [from, to] : [to, from];
  const isBetween = (/** @type {Box} */ box) => box.x < start[0] && box.x + box.width > end[0];
  let y = lower.y - upper.y - upper.height > 16 ? lower.y - 14 : upper.y - 18;
  for (const box of [...boxes].filter(isBetween).sort((a, b) => b.y - a.y)) if (box.y - 8 < y && y < box.y + box.height + 4) y = box.y - 14;
  return rounded([start, [start[0] + 16, start[1]], [start[0] + 16, y], [end[0] - 22, y], [end[0] - 22, end[1]], end]);
}

/**
 * The point at a share of a line's length.
 * @type {(points: Point[], share: number) => Point}
 */
export function along(points, share) {
  const length = (/** @type {number} */ index) => Math.hypot(points[index][0] - points[index - 1][0], points[index][1] - points[index - 1][1]);
  let rest = 0;
  for (let index = 1; index < points.length; index++) rest += length(index) * share;
  for (let index = 1; index < points.length; index++) {
    const part = rest / length(index);
    if (part <= 1) return [points[index - 1][0] + (points[index][0] - points[index - 1][0]) * part, points[index - 1][1] + (points[index][1] - points[index - 1][1]) * part];
    rest -= length(index);
  }
  return points[points.length - 1];
}
