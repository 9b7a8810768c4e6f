// Building elements, and talking to the page's data and server. Strings always become text nodes.

/** @typedef {Node | string | number | null | undefined | false} Leaf */
/** @typedef {Leaf | Leaf[] | (Leaf | Leaf[])[]} Child */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes */

/**
 * Replaces an element's children. Null, undefined and false are left out.
 * @param {Element} element
 * @param {...Child} children
 */
export function fill(element, ...children) {
  const leaves = children.flat(2).filter((child) => child != null && child !== false);
  element.replaceChildren(...leaves.map((leaf) => (leaf instanceof Node ? leaf : String(leaf))));
}

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  fill(element, ...children);
  return element;
}

/**
 * Makes an HTML element. A function under `onclick` or the like becomes a listener.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {...Child} children
 */
export function h(tag, attributes = {}, ...children) {
  return build(document.createElement(tag), attributes, children);
}

/**
 * Makes an SVG element, as `h` does.
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {...Child} children
 */
export function svg(tag, attributes = {}, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * A 16 by 16 icon from one filled path.
 * @param {string} d
 */
export function icon(d) {
  return svg("svg", { class: "icon", viewBox: "0 0 16 16", "aria-hidden": "true" }, svg("path", { d }));
}

/** How many pixels of the window make one of the page, which is zoomed on a large screen. */
export const pageZoom = () => document.body.currentCSSZoom ?? 1;

/**
 * An element's box in the page's own pixels, which are those of `clientWidth` and of scrolling.
 * @param {Element} element
 */
export function boxOf(element) {
  const [{ x, y, width, height }, zoom] = [element.getBoundingClientRect(), pageZoom()];
  return new DOMRect(x / zoom, y / zoom, width / zoom, height / zoom);
}

/**
 * A number for reading: about `digits` significant digits, but never a rounded whole part.
 * @param {number | null | undefined} value
 */
export function formatNumber(value, digits = 4) {
  if (value == null || Number.isNaN(value)) return "–";
  if (!Number.isFinite(value)) return value > 0 ? "∞" : "-∞";
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e15)) return value.toExponential(digits - 2);
  return String(Number(size >= 10 ** (digits - 2) ? value.toFixed(2) : value.toPrecision(digits)));
}

/** A whole number, with commas between the thousands. */
export const formatCount = new Intl.NumberFormat("en-US").format;

/**
 * A count with its noun: `1 event` and `2 events`.
 * @param {number} count
 * @param {string} one
 */
export const counted = (count, one, many = `${one}s`) => `${formatCount(count)} ${count === 1 ? one : many}`;

/** @returns {any} The JSON that the page was rendered with. */
export function pageData(page = document) {
  return JSON.parse(page.getElementById("page-data")?.textContent ?? "null");
}

/**
 * Sends JSON to the server that served the page. Throws the server's message if it refuses.
 * @param {string} path
 * @param {unknown} body
 * @returns {Promise<any>}
 */
export async function post(path, body) {
  // Under "no-referrer", browsers may send `Origin: null`, which the server refuses.
  const request = fetch(path, { method: "POST", body: JSON.stringify(body), referrerPolicy: "same-origin" });
  const response = await request.catch(() => {
    throw new Error("The program that served this page has ended.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/**
 * Offers text or bytes as a file to save.
 * @param {string} name
 * @param {string} type
 * @param {BlobPart} contents
 */
export function download(name, type, contents) {
  const href = URL.createObjectURL(new Blob([contents], { type }));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}
