// The window on the stage, and what the pointer does in it: choosing, dragging, panning and zooming.

import { READABLE } from "./cards.js";
import { MARGINS } from "./picture.js";

/** @import { Box, Point } from "./arrange.js" */

/** A small model is enlarged no further than this to fill the window. */
const LARGEST_FIT = 1.5;

export class Camera {
  scale = 1;
  x = 0;
  y = 0;
  /** Until the user zooms, pans or drags, the whole stage stays in sight. */
  isFitting = true;

  /**
   * Shows the whole stage. But a side panel, which has taken `lost` pixels of the width, does not shrink it
   * so far that the cards lose their text. The part around `focus` is shown instead.
   * @type {(bounds: Box, width: number, height: number, lost: number, focus?: number) => void}
   */
  fit(bounds, width, height, lost, focus = bounds.x) {
    const room = height - MARGINS.top - MARGINS.bottom;
    const fitting = (/** @type {number} */ across) => Math.max(0.02, Math.min(across / bounds.width, room / bounds.height, LARGEST_FIT));
    this.scale = Math.max(fitting(width), Math.min(fitting(width + lost), READABLE));
    const [half, middle] = [width / 2 / this.scale, bounds.x + bounds.width / 2];
    const play = Math.max(0, bounds.width / 2 - half);
    this.x = width / 2 - Math.max(middle - play, Math.min(focus, middle + play)) * this.scale;
    this.y = MARGINS.top + room / 2 - (bounds.y + bounds.height / 2) * this.scale;
  }

  /** @type {(factor: number, about: Point) => void} */
  zoom(factor, [x, y]) {
    const scale = Math.max(0.02, Math.min(this.scale * factor, 5));
    Object.assign(this, { scale, x: x - ((x - this.x) * scale) / this.scale, y: y - ((y - this.y) * scale) / this.scale, isFitting: false });
  }

  /**
   * Pans a little towards a point of the stage that is near the window's edge or beyond it.
   * @type {(point: Point, width: number, height: number) => boolean} Whether it had to.
   */
  keepInSight([x, y], width, height) {
    const shift = (/** @type {number} */ at, /** @type {number} */ size) => Math.max(0, 70 - at) + Math.min(0, size - 70 - at);
    const [dx, dy] = [shift(x * this.scale + this.x, width), shift(y * this.scale + this.y, height)];
    [this.x, this.y] = [this.x + dx, this.y + dy];
    return Math.hypot(dx, dy) > 1;
  }

  /** @type {(inWindow: Point) => Point} */
  onStage([x, y]) {
    return [(x - this.x) / this.scale, (y - this.y) / this.scale];
  }
}

/**
 * @typedef {object} Gestures
 * @property {(at: Point) => string} describe What is under the pointer, or nothing.
 * @property {(at: Point) => void} click
 * @property {(at: Point) => ((by: Point) => void) | null} grab What a drag from here moves, unless it pans.
 * @property {() => void} redraw
 */

/** @type {(canvas: HTMLCanvasElement, camera: Camera, gestures: Gestures) => void} */
export function listenToPointer(canvas, camera, { describe, click, grab, redraw }) {
  /** @type {{from: Point, corner: Point, drag: ReturnType<Gestures["grab"]>, hasMoved: boolean} | null} */
  let grip = null;
  /** @type {(event: MouseEvent) => Point} This holds under the zoom of presentation mode too. */
  const pointOf = ({ clientX, clientY }) => {
    const { x, y, width } = canvas.getBoundingClientRect();
    return [((clientX - x) * canvas.offsetWidth) / width, ((clientY - y) * canvas.offsetWidth) / width];
  };
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    grip = { from: pointOf(event), corner: [camera.x, camera.y], drag: grab(camera.onStage(pointOf(event))), hasMoved: false };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!grip) {
      canvas.title = describe(camera.onStage(pointOf(event)));
      return void (canvas.style.cursor = canvas.title ? "pointer" : "");
    }
    const [dx, dy] = [pointOf(event)[0] - grip.from[0], pointOf(event)[1] - grip.from[1]];
    if (!(grip.hasMoved ||= Math.hypot(dx, dy) > 4)) return;
    camera.isFitting = false;
    if (grip.drag) grip.drag([dx / camera.scale, dy / camera.scale]);
    else [camera.x, camera.y] = [grip.corner[0] + dx, grip.corner[1] + dy];
    redraw();
  });
  canvas.addEventListener("pointerup", (event) => {
    if (grip && !grip.hasMoved) click(camera.onStage(pointOf(event)));
    grip = null;
  });
  canvas.addEventListener("pointercancel", () => (grip = null));
  const onWheel = (/** @type {WheelEvent} */ event) => {
    event.preventDefault();
    camera.zoom(1.25 ** -Math.max(-1, Math.min(event.deltaY / 50, 1)), pointOf(event));
    redraw();
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
}
