// The scene is drawn through one small interface: on a canvas to play, and as SVG to save.

import { svg } from "../shell/dom.js";
import { ICONS } from "./icons.js";

/** @import { Box, Point } from "./arrange.js" */

/** @typedef {{fill?: string, stroke?: string, width?: number, dash?: number[], alpha?: number, radius?: number}} Paint */
/** @typedef {{fill: string, size: number, bold?: boolean, align?: "left" | "center" | "right", room?: number, alpha?: number, isIcon?: boolean}} Lettering Text that `isIcon` shrinks with the drawing. */
/** @typedef {CanvasPainter | SvgPainter} Painter */

const FONT = '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Liberation Sans", Arial, sans-serif';
/** Below this many pixels, an icon is a plain square. */
export const SMALLEST_ICON = 6;
const SMALLEST_TEXT = 12;

const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));
/** @type {Map<string, number>} */
const widths = new Map();

/** @type {(size: number, bold?: boolean) => string} */
const fontOf = (size, bold) => `${bold ? 600 : 400} ${size}px ${FONT}`;

/** @type {(text: string, size: number, bold?: boolean) => number} */
export function widthOf(text, size, bold) {
  const key = `${Number(bold)}${text}`;
  if (widths.size > 20_000) widths.clear();
  if (!widths.has(key)) {
    ruler.font = fontOf(100, bold);
    widths.set(key, ruler.measureText(text).width / 100);
  }
  return (widths.get(key) ?? 0) * size;
}

/** @type {(size: number, scale: number) => number} The size at which text is drawn, so that it can be read at this scale. */
export const legible = (size, scale) => Math.max(size, SMALLEST_TEXT / scale);

/**
 * The first of the wordings that fits. If none does, the last is cut, between two words if it has several.
 * @type {(wordings: string | string[], lettering: Lettering) => string}
 */
function fitted(wordings, { size, bold, room = Infinity }) {
  const all = [wordings].flat();
  const fits = (/** @type {string} */ text) => room === Infinity || widthOf(text, size, bold) <= room;
  const [whole, text] = [all.find(fits), all[all.length - 1]];
  if (whole != null) return whole;
  const letters = [...text];
  let length = Math.ceil((letters.length * room) / widthOf(text, size, bold));
  while (length > 0 && !fits(`${letters.slice(0, length).join("")}…`)) length--;
  const gap = letters.findLastIndex((letter, index) => index <= length && /[\s_.,]/.test(letter));
  return `${letters.slice(0, Math.max(0, gap > 0 ? gap : length)).join("")}…`;
}

const paths = new Map(Object.entries(ICONS).map(([name, path]) => [name, new Path2D(path)]));
/** @type {Map<string, HTMLImageElement>} */
const images = new Map();

export class CanvasPainter {
  /** Pixels for each unit of the drawing. */
  scale = 1;
  #fill = "";
  #font = "";
  #alpha = NaN;
  #context;
  #onImage;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {() => void} onImage Called when an image that was left out is ready.
   */
  constructor(canvas, onImage) {
    this.#context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d", { alpha: false }));
    this.#onImage = onImage;
  }

  /** @type {(scale: number, x: number, y: number, draw: () => void) => void} */
  transformed(scale, x, y, draw) {
    this.#context.save();
    this.#context.transform(scale, 0, 0, scale, x, y);
    Object.assign(this.#context, { lineJoin: "round", textBaseline: "middle" });
    this.scale *= scale;
    draw();
    this.scale /= scale;
    this.#context.restore();
    [this.#fill, this.#font, this.#alpha] = ["", "", NaN];
  }

  /** @type {(fill: string, alpha: number) => void} Setting either is slow, even to the value that it has. */
  #use(fill, alpha) {
    if (fill !== this.#fill) this.#context.fillStyle = this.#fill = fill;
    if (alpha !== this.#alpha) this.#context.globalAlpha = this.#alpha = alpha;
  }

  /** @type {(data: () => Record<string, string | number | undefined>, draw: () => void) => void} */
  group(_data, draw) {
    draw();
  }

  /** @param {Paint} paint */
  #finish({ fill, stroke, width = 1, dash, alpha = 1 }) {
    const context = this.#context;
    this.#use(fill ?? this.#fill, alpha);
    if (fill) context.fill();
    if (stroke) {
      [context.strokeStyle, context.lineWidth] = [stroke, width];
      if (dash) context.setLineDash(dash);
      context.stroke();
      if (dash) context.setLineDash([]);
    }
  }

  /** @type {(box: Box, paint: Paint) => void} */
  rect({ x, y, width, height }, paint) {
    const [context, radius] = [this.#context, paint.radius ?? 0];
    if (radius * this.scale < 3 && paint.fill && !paint.stroke) {
      this.#use(paint.fill, paint.alpha ?? 1);
      return context.fillRect(x, y, width, height);
    }
    context.beginPath();
    if (radius * this.scale < 3) context.rect(x, y, width, height);
    else context.roundRect(x, y, width, height, radius);
    this.#finish(paint);
  }

  /** @type {(points: Point[], paint: Paint) => void} */
  line(points, paint) {
    this.#context.beginPath();
    for (const [x, y] of points) this.#context.lineTo(x, y);
    this.#finish(paint);
  }

  /**
   * A circle, or a share of one from its top.
   * @type {(x: number, y: number, radius: number, share: number, paint: Paint) => void}
   */
  arc(x, y, radius, share, paint) {
    this.#context.beginPath();
    this.#context.arc(x, y, radius, -Math.PI / 2, (2 * share - 0.5) * Math.PI);
    this.#finish(paint);
  }

  /** @type {(name: string, x: number, y: number, size: number, fill: string, alpha: number) => void} */
  icon(name, x, y, size, fill, alpha) {
    const [context, path] = [this.#context, paths.get(name)];
    this.#use(fill, alpha);
    if (!path || size * this.scale < SMALLEST_ICON) return context.fillRect(x - size * 0.42, y - size * 0.42, size * 0.84, size * 0.84);
    context.save();
    context.transform(size / 24, 0, 0, size / 24, x - size / 2, y - size / 2);
    context.fill(path, "evenodd");
    context.restore();
  }

  /**
   * Draws many tiny tokens of one colour as squares on whole pixels, which need no smoothing.
   * @type {(dots: {x: number, y: number, size: number}[], fill: string) => void}
   */
  dots(dots, fill) {
    const context = this.#context;
    const matrix = context.getTransform();
    const { a: scale, e: left, f: top } = matrix;
    this.#use(fill, 1);
    context.resetTransform();
    for (const { x, y, size } of dots) {
      const side = Math.max(1, Math.floor(size * scale * 0.9));
      context.fillRect(Math.round(x * scale + left - side / 2), Math.round(y * scale + top - side / 2), side, side);
    }
    context.setTransform(matrix);
  }

  /** @type {(text: string | string[], x: number, y: number, lettering: Lettering) => void} */
  text(text, x, y, lettering) {
    const { fill, bold, align = "left", alpha = 1 } = lettering;
    const size = lettering.isIcon ? lettering.size : legible(lettering.size, this.scale);
    const shown = fitted(text, { ...lettering, size });
    if (!shown) return;
    this.#use(fill, alpha);
    const font = fontOf(size, bold);
    if (font !== this.#font) this.#context.font = this.#font = font;
    this.#context.textAlign = align;
    this.#context.fillText(shown, x, y + size * 0.04);
  }

  /** @type {(source: string, box: Box, alpha: number) => void} */
  image(source, { x, y, width, height }, alpha) {
    if (!images.has(source)) images.set(source, Object.assign(new Image(), { src: source, onload: this.#onImage }));
    const image = images.get(source);
    this.#use(this.#fill, alpha);
    if (image?.naturalWidth) this.#context.drawImage(image, x, y, width, height);
  }
}

/** Its groups have `data-` attributes that say what they show. Text becomes text nodes, so a name is never markup. */
export class SvgPainter {
  scale = 1;

  /**
   * @param {number} width
   * @param {number} height
   */
  constructor(width, height) {
    /** @type {SVGElement} */
    this.parent = this.root = svg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": FONT, "stroke-linejoin": "round" });
  }

  /** @type {(element: SVGElement, draw: () => void) => void} */
  #within(element, draw) {
    const { parent } = this;
    this.parent = parent.appendChild(element);
    draw();
    this.parent = parent;
  }

  /** @type {(scale: number, x: number, y: number, draw: () => void) => void} */
  transformed(scale, x, y, draw) {
    this.#within(svg("g", { transform: `matrix(${scale} 0 0 ${scale} ${x} ${y})` }), draw);
  }

  /** @type {(data: () => Record<string, string | number | undefined>, draw: () => void) => void} */
  group(data, draw) {
    this.#within(svg("g", Object.fromEntries(Object.entries(data()).map(([name, value]) => [`data-${name}`, typeof value === "string" ? writable(value) : value]))), draw);
  }

  /** @type {(tag: keyof SVGElementTagNameMap, attributes: Record<string, string | number | undefined>, paint: Paint) => void} */
  #add(tag, attributes, { fill = "none", stroke, width, dash, alpha }) {
    this.parent.append(svg(tag, { ...attributes, fill, stroke, "stroke-width": width, "stroke-dasharray": dash?.join(" "), opacity: alpha === 1 ? null : alpha }));
  }

  /** @type {(box: Box, paint: Paint) => void} */
  rect({ x, y, width, height }, paint) {
    this.#add("rect", { x, y, width, height, rx: paint.radius }, paint);
  }

  /** @type {(points: Point[], paint: Paint) => void} */
  line(points, paint) {
    this.#add("polyline", { points: points.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ") }, paint);
  }

  /** @type {(x: number, y: number, radius: number, share: number, paint: Paint) => void} */
  arc(x, y, radius, share, paint) {
    if (share > 0.999) return this.#add("circle", { cx: x, cy: y, r: radius }, paint);
    const angle = 2 * Math.PI * share;
    this.#add("path", { d: `M${x} ${y - radius}A${radius} ${radius} 0 ${Number(share > 0.5)} 1 ${x + radius * Math.sin(angle)} ${y - radius * Math.cos(angle)}` }, paint);
  }

  /** @type {(name: string, x: number, y: number, size: number, fill: string, alpha: number) => void} */
  icon(name, x, y, size, fill, alpha) {
    this.#add("path", { d: ICONS[name] ?? ICONS.square, "fill-rule": "evenodd", transform: `matrix(${size / 24} 0 0 ${size / 24} ${x - size / 2} ${y - size / 2})` }, { fill, alpha });
  }

  /** @type {(text: string | string[], x: number, y: number, lettering: Lettering) => void} */
  text(text, x, y, lettering) {
    const { fill, size, bold, align = "left", alpha } = lettering;
    const attributes = { x, y: y + size * 0.35, fill, opacity: alpha, "font-size": size, "font-weight": bold && 600, "text-anchor": { left: null, center: "middle", right: "end" }[align] };
    this.parent.append(svg("text", attributes, writable(fitted(text, lettering))));
  }

  /** @type {(source: string, box: Box, alpha: number) => void} */
  image(source, box, alpha) {
    this.parent.append(svg("image", { ...box, href: source, opacity: alpha, preserveAspectRatio: "none" }));
  }
}

/**
 * XML has no way to write control characters.
 * @param {string} text
 */
const writable = (text) => text.replace(/\p{Cc}/gu, "\ufffd");
