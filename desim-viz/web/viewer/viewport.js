// A panel's window on its drawings, which zooms and pans.

import { h, pageZoom } from "../shell/dom.js";

/** Text is drawn at 12 pixels, so a drawing gets smaller than this only if the user asks. */
const SMALLEST = 1;
const LARGEST = 1.6;
const STEP = 1.25;

/**
 * @param {{x: number, y: number}} spare The room around each drawing.
 * @param {() => unknown} onResize
 * @param {() => unknown} onZoom
 */
export function viewport(spare, onResize, onZoom) {
  const body = h("div", { class: "canvas", tabindex: 0 });
  /** @type {number | null} The scale that the user has chosen. */
  let chosen = null;
  let scale = 1;
  const drawings = () => [...body.querySelectorAll("svg.diagram")].filter((drawing) => !drawing.closest("[hidden]"));

  /** The scale at which all drawings fit side by side. */
  function fitting() {
    const sizes = (/** @type {string} */ name) => drawings().map((element) => Number(element.getAttribute(name)));
    const width = sizes("width").reduce((sum, one) => sum + one, 0);
    return Math.min((body.offsetWidth - spare.x * drawings().length - 4) / width, (body.offsetHeight - spare.y) / Math.max(...sizes("height")), LARGEST);
  }

  /** @param {number} largest The scale up to which a small drawing is enlarged. */
  function refit(largest = LARGEST) {
    scale = chosen ?? Math.max(Math.min(fitting(), largest), SMALLEST);
    for (const element of drawings()) {
      if (element instanceof SVGElement) element.style.width = `${Number(element.getAttribute("width")) * scale}px`;
    }
  }

  /**
   * Zooms about a point of the window, which is its middle unless given.
   * @param {number | null} wanted
   */
  function zoom(wanted, x = body.clientWidth / 2, y = body.clientHeight / 2) {
    const [left, top, before] = [body.scrollLeft + x, body.scrollTop + y, scale];
    chosen = wanted && Math.max(0.05, Math.min(wanted, 5));
    onZoom();
    refit();
    body.scrollTo((left * scale) / before - x, (top * scale) / before - y);
  }

  const onWheel = (/** @type {WheelEvent} */ event) => {
    // A pinch on a touchpad comes as a wheel with Ctrl.
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const { left, top } = body.getBoundingClientRect();
    zoom(scale * STEP ** -Math.max(-1, Math.min(event.deltaY / 50, 1)), (event.clientX - left) / pageZoom(), (event.clientY - top) / pageZoom());
  };
  body.addEventListener("wheel", onWheel, { passive: false });

  /** @type {{x: number, y: number, left: number, top: number} | null} */
  let grip = null;
  body.addEventListener("pointerdown", ({ button, clientX: x, clientY: y, pointerType, target }) => {
    // A finger scrolls by itself, and so does the scroll bar.
    const isOnBar = target === body && (x - body.getBoundingClientRect().left > body.clientWidth * pageZoom() || y - body.getBoundingClientRect().top > body.clientHeight * pageZoom());
    grip = button === 0 && pointerType === "mouse" && !isOnBar ? { x, y, left: body.scrollLeft, top: body.scrollTop } : null;
  });
  body.addEventListener("pointermove", ({ buttons, clientX, clientY, pointerId }) => {
    if (!grip || !buttons || Math.hypot(clientX - grip.x, clientY - grip.y) < 4) return;
    // Capturing the pointer also keeps the drag from ending as a click on an event.
    body.setPointerCapture(pointerId);
    body.scrollTo(grip.left + (grip.x - clientX) / pageZoom(), grip.top + (grip.y - clientY) / pageZoom());
  });

  new ResizeObserver(() => {
    refit();
    onResize();
  }).observe(body, { box: "border-box" });

  /** @type {(label: string, title: string, onclick: () => void) => HTMLElement} */
  const button = (label, title, onclick) => h("button", { class: "quiet small", title, "aria-label": title, onclick }, label);
  const buttons = h(
    "span",
    { class: "zoom" },
    button("−", "Zoom out", () => zoom(scale / STEP)),
    button("+", "Zoom in", () => zoom(scale * STEP)),
    button("Fit", "Fit all in, or go back to the usual size", () => {
      const isUsual = chosen == null;
      // Any zoom brings out what the usual view leaves out, and that must fit too.
      zoom(isUsual ? scale : null);
      if (isUsual) zoom(fitting());
      else onResize();
    }),
  );
  return { body, buttons, refit, isZoomed: () => chosen != null };
}
