// A plot with axes that is drawn anew at every step. It places numbers and computes none.

import { fill, formatNumber, h, svg } from "../shell/dom.js";

/** @import { Attributes } from "../shell/dom.js" */
/** @typedef {[number, number]} Pair */

const MARGIN = { left: 46, right: 16, top: 10, bottom: 24 };

/**
 * Round values between two ends, about `count` of them.
 * @param {Pair} range
 * @param {number} count
 * @param {boolean} whole
 */
function ticks([from, to], count, whole) {
  const rough = Math.max((to - from) / Math.max(2, count), whole ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(from / step - 1e-9);
  const length = Math.min(40, Math.floor(to / step + 1e-9) - first + 1);
  return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(14)));
}

/** @param {number} value */
function tickText(value) {
  const size = Math.abs(value);
  return size >= 1e7 || (size > 0 && size < 1e-3) ? value.toExponential() : String(value);
}

export class Plot {
  element = h("div", { class: "plot" });
  /** @type {Pair} */
  #xRange = [0, 1];
  /** @type {Pair} */
  #yRange = [0, 1];
  #box = { left: 0, right: 1, top: 0, bottom: 1 };
  /** What is drawn here is cut off at the axes. */
  #marks = svg("svg");
  #root = svg("svg");

  /** @param {string} label For screen readers. */
  constructor(label) {
    this.label = label;
  }

  /**
   * Clears the plot and draws its axes.
   * @param {Pair} x
   * @param {Pair} y
   * @param {{wholeX?: boolean, wholeY?: boolean, hideY?: boolean, xTitle?: string, yTitle?: string, xTicks?: [number, string][]}} options
   */
  axes(x, y, { wholeX = false, wholeY = false, hideY = false, xTitle = "", yTitle = "", xTicks } = {}) {
    const { clientWidth: width, clientHeight: height } = this.element;
    [this.#xRange, this.#yRange] = [x, y];
    const left = hideY ? MARGIN.right : MARGIN.left + (yTitle ? 20 : 0);
    const right = Math.max(left + 1, width - MARGIN.right);
    const { top } = MARGIN;
    const bottom = Math.max(top + 1, height - MARGIN.bottom - (xTitle ? 16 : 0));
    this.#box = { left, right, top, bottom };
    const numbered = () => ticks(x, (right - left) / 60, wholeX).map((value) => /** @type {const} */ ([value, tickText(value)]));
    const stride = Math.ceil((44 * (xTicks?.length ?? 1)) / (right - left));
    const across = (xTicks?.filter((_, index) => index % stride === 0) ?? numbered()).map(([value, text]) => [
      svg("path", { class: "axis", d: `M${this.x(value)} ${bottom}v4` }),
      svg("text", { class: "tick middle", x: this.x(value), y: bottom + 17 }, text),
    ]);
    const up = (hideY ? [] : ticks(y, (bottom - top) / 30, wholeY)).map((value) => [
      svg("path", { class: "grid", d: `M${left} ${this.y(value)}H${right}` }),
      svg("text", { class: "tick end", x: left - 6, y: this.y(value) + 4 }, tickText(value)),
    ]);
    const area = { x: left - 6, y: top - 6, width: right - left + 14, height: bottom - top + 12 };
    this.#marks = svg("svg", { ...area, viewBox: Object.values(area).join(" ") });
    this.#root = svg(
      "svg",
      { width, height, role: "img", "aria-label": this.label },
      across,
      up,
      svg("path", { class: "axis", d: `M${left} ${hideY ? bottom : top}V${bottom}H${right}` }),
      svg("text", { class: "tick middle", x: (left + right) / 2, y: height - 6 }, xTitle),
      svg("text", { class: "tick middle", transform: `translate(16 ${(top + bottom) / 2}) rotate(-90)` }, yTitle),
      this.#marks,
    );
    fill(this.element, this.#root);
    return this;
  }

  /**
   * @param {number} value
   * @param {Pair} range
   * @param {number} start
   * @param {number} end
   */
  static #place(value, [from, to], start, end) {
    const share = Math.max(-20, Math.min(20, (value - from) / (to - from || 1)));
    return Math.round(10 * (start + share * (end - start))) / 10;
  }

  /** @param {number} value */
  x(value) {
    return Plot.#place(value, this.#xRange, this.#box.left, this.#box.right);
  }

  /** @param {number} value */
  y(value) {
    return Plot.#place(value, this.#yRange, this.#box.bottom, this.#box.top);
  }

  /**
   * @param {string} kind The CSS classes.
   * @param {string} d
   * @param {Attributes} more
   */
  #path(kind, d, more = {}) {
    if (d) this.#marks.append(svg("path", { class: kind, d, ...more }));
    return this;
  }

  /**
   * A line through the points, or with the class "area" a filled shape.
   * @param {string} kind
   * @param {Pair[]} points
   */
  line(kind, points) {
    return this.#path(kind, points.map(([x, y], i) => `${i ? "L" : "M"}${this.x(x)} ${this.y(y)}`).join(""));
  }

  /**
   * Fills the space between a line and the horizontal axis.
   * @param {string} kind
   * @param {Pair[]} points
   */
  area(kind, points) {
    if (points.length === 0) return this;
    return this.line(`area ${kind}`, [[points[0][0], 0], ...points, [points[points.length - 1][0], 0]]);
  }

  /**
   * @param {string} kind
   * @param {Pair[]} points
   */
  dots(kind, points, size = 7) {
    const d = points.map(([x, y]) => `M${this.x(x)} ${this.y(y)}h0`).join("");
    return this.#path(`dots ${kind}`, d, { style: `stroke-width:${size}` });
  }

  /**
   * @param {string} kind
   * @param {Pair[]} points
   */
  crosses(kind, points, size = 6) {
    const cross = `m${-size / 2} ${-size / 2}l${size} ${size}m0 ${-size}l${-size} ${size}`;
    return this.#path(`thin ${kind}`, points.map(([x, y]) => `M${this.x(x)} ${this.y(y)}${cross}`).join(""));
  }

  /**
   * Short strokes up from the horizontal axis.
   * @param {string} kind
   * @param {number[]} xs
   */
  rug(kind, xs) {
    return this.#path(`thin ${kind}`, xs.map((x) => `M${this.x(x)} ${this.#box.bottom}v-9`).join(""));
  }

  /**
   * @param {string} kind
   * @param {Pair[]} bins
   * @param {number[]} heights
   */
  bars(kind, bins, heights) {
    const bar = (/** @type {Pair} */ [from, to], /** @type {number} */ i) =>
      heights[i] > 0 ? `M${this.x(from)} ${this.y(0)}V${this.y(heights[i])}H${this.x(to)}V${this.y(0)}z` : "";
    return this.#path(`bars ${kind}`, bins.map(bar).join(""));
  }

  /**
   * Text beside a point, on whichever side has room.
   * @param {string} kind
   * @param {Pair} point
   * @param {string} text
   */
  note(kind, [atX, atY], text, below = false) {
    const { left, right, top, bottom } = this.#box;
    const x = Math.max(left, Math.min(right, this.x(atX)));
    const flips = x + 8 * text.length + 8 > right;
    const y = Math.min(bottom - 6, this.y(atY)) - 7;
    const place = { x: x + (flips ? -8 : 8), y: below || y < top + 8 ? Math.max(y, top - 7) + 23 : y };
    this.#root.append(svg("text", { class: `note ${kind} ${flips ? "end" : ""}`, ...place }, text));
    return this;
  }

  /**
   * The way from a uniform across to the cdf and down to its variate.
   * @param {string} kind
   * @param {{u: number, x: number}} draw
   */
  inversion(kind, { u, x }) {
    this.line(`bold ${kind}`, [[this.#xRange[0], u], [x, u], [x, 0]]).dots(kind, [[x, u]], 10);
    // Low on the axis the two notes would meet.
    const isLow = this.y(0) - this.y(u) < 48;
    const [uText, xText] = [`u = ${formatNumber(u)}`, `x = ${formatNumber(x)}`];
    if (isLow) return this.note(kind, [x, 0], `${uText}, ${xText}`);
    return this.note(kind, [x, u], uText, true).note(kind, [x, 0], xText);
  }
}

/**
 * The greatest of many numbers, which spreading into `Math.max` could not take.
 * @param {number[]} values
 */
export const greatest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);

/**
 * How many of the items fall in each bin.
 * @param {Pair[]} bins
 * @param {{bin: number | null}[]} items
 */
export function countInBins(bins, items) {
  const counts = bins.map(() => 0);
  for (const { bin } of items) if (bin != null) counts[bin]++;
  return counts;
}
