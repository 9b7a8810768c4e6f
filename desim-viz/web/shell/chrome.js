// What surrounds every page: the top bar, the theme switch, keyboard shortcuts and their help.

import { fill, h, icon } from "./dom.js";

/** @import { Child } from "./dom.js" */

/** @type {{keys: string[], label: string, action: (event: KeyboardEvent) => unknown}[]} */
const shortcuts = [];

/** @type {Record<string, string>} */
const KEY_NAMES = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", PageUp: "PgUp", PageDown: "PgDn", " ": "Space" };

/**
 * Adds a shortcut, and lists it in the help.
 * @param {string[]} keys Values of `KeyboardEvent.key`; a named key may have "Shift+" before it.
 * @param {string} label
 * @param {(event: KeyboardEvent) => unknown} action
 */
export function bindKeys(keys, label, action) {
  shortcuts.push({ keys, label, action });
}

/**
 * Whether the focused control needs this key itself.
 * @param {KeyboardEvent} event
 */
function belongsToControl({ target, key }) {
  if (!(target instanceof Element)) return false;
  // A clicker must work wherever the focus was left.
  if (key.startsWith("Page")) return false;
  if (target.matches("input[type=range]")) return !target.matches(".scrubber") && /^(Arrow|Home|End)/.test(key);
  if (target.matches("button, a, summary, [role=button], [type=checkbox], [type=radio]")) {
    return key === "Enter" || key === " ";
  }
  return target.matches("input, select, textarea");
}

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape" && event.target instanceof HTMLElement) event.target.blur();
  if (event.ctrlKey || event.metaKey || event.altKey || belongsToControl(event)) return;
  if (document.querySelector("dialog[open]")) return;
  const key = event.shiftKey && event.key.length > 1 ? `Shift+${event.key}` : event.key;
  const shortcut = shortcuts.find(({ keys }) => keys.includes(key));
  if (!shortcut) return;
  event.preventDefault();
  shortcut.action(event);
});

// After a mouse click, Space should play rather than press the same button again.
document.addEventListener("click", ({ target, detail }) => {
  if (detail > 0 && target instanceof Element) target.closest("button")?.blur();
});

const THEME_KEY = "desim-theme";
const IS_FRAMED = window !== parent;

try {
  const theme = localStorage.getItem(THEME_KEY);
  // A page in a frame follows the page around it, through `prefers-color-scheme`.
  if (theme && !IS_FRAMED) document.documentElement.dataset.theme = theme;
} catch {
  // A browser may deny a page its storage. The system's theme then applies.
}

function switchTheme() {
  const { dataset } = document.documentElement;
  const dark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = dark ? "light" : "dark";
  try {
    localStorage.setItem(THEME_KEY, dataset.theme);
  } catch {
    // The choice then lasts until the page is closed.
  }
}

/**
 * Shows a dialog until Escape, its button or a click outside closes it.
 * @param {string} title
 * @param {...Child} content
 */
export function showDialog(title, ...content) {
  const dialog = h("dialog", { "aria-label": title });
  dialog.addEventListener("close", () => dialog.remove());
  dialog.addEventListener("click", ({ target }) => target === dialog && dialog.close());
  const close = h("button", { onclick: () => dialog.close() }, "Close");
  fill(dialog, h("div", {}, h("header", {}, h("h2", {}, title), close), ...content));
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

function showHelp() {
  const name = (/** @type {string} */ key) => key.replace(/(Arrow|Page)\w+|^ $/, (part) => KEY_NAMES[part] ?? part);
  const rows = shortcuts.map(({ keys, label }) =>
    h("div", {}, h("dt", {}, keys.map((key) => h("kbd", {}, name(key)))), h("dd", {}, label)),
  );
  showDialog("Keyboard", h("dl", { class: "shortcuts" }, rows));
}

/**
 * The top bar: the title, then `content`, then the theme and help buttons. Call it once.
 * @param {string} title
 * @param {...Child} content
 */
export function topBar(title, ...content) {
  bindKeys(["d"], "Switch between light and dark", switchTheme);
  bindKeys(["?"], "Show this help", showHelp);
  const halfMoon = icon("M8 1a7 7 0 1 0 0 14A7 7 0 0 0 8 1zm0 1.5a5.5 5.5 0 0 1 0 11z");
  return h(
    "header",
    { class: "top-bar" },
    // The page around a frame has a title and a theme switch of its own.
    !IS_FRAMED && h("h1", { title }, h("span", { class: "brand" }, "desim"), title),
    ...content,
    !IS_FRAMED && h("button", { class: "quiet", title: "Light or dark (d)", "aria-label": "Light or dark", onclick: switchTheme }, halfMoon),
    h("button", { class: "quiet", title: "Keyboard (?)", "aria-label": "Keyboard", onclick: showHelp }, "?"),
  );
}
