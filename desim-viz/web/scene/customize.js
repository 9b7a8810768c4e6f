// The dialog in which the user chooses icons, colours and a floor plan, and saves the layout file.

import { showDialog } from "../shell/chrome.js";
import { download, fill, h } from "../shell/dom.js";
import { ICONS } from "./icons.js";

/** @import { Layout } from "../viewer/trace.js" */
/** @import { Looks } from "./looks.js" */
/** @import { Stage } from "./stage.js" */

/** The longest side of an image, in pixels. */
const LARGEST = { icon: 96, floor: 2400 };

/** @returns {Layout} */
export const emptyLayout = () => ({ format: "desim-scene", version: 1, places: {}, types: {} });

/**
 * A table's entry, made if need be. A name such as `constructor` is a name like any other.
 * @template {object} T
 * @param {Record<string, T>} table
 * @param {string} name
 */
export function entryOf(table, name) {
  if (!Object.hasOwn(table, name)) Object.defineProperty(table, name, { value: {}, enumerable: true, writable: true, configurable: true });
  return table[name];
}

/**
 * Turns any picture that the browser can show into a bitmap, so that nothing but its pixels is kept.
 * @param {File} file
 * @param {number} largest
 */
async function bitmapOf(file, largest) {
  const image = Object.assign(new Image(), { src: URL.createObjectURL(file) });
  try {
    await image.decode();
  } finally {
    URL.revokeObjectURL(image.src);
  }
  const scale = Math.min(file.type === "image/svg+xml" ? Infinity : 1, largest / Math.max(image.width, image.height));
  const canvas = h("canvas", { width: Math.ceil(image.width * scale), height: Math.ceil(image.height * scale) });
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return { source: canvas.toDataURL("image/webp", 0.85), aspect: canvas.height / canvas.width };
}

/**
 * A layout as its file has it: one place or type a line.
 * @param {Layout} layout
 */
function textOf({ places, types, ...rest }) {
  const table = (/** @type {Record<string, object>} */ entries) => `{${Object.entries(entries).map(([name, look]) => `\n    ${JSON.stringify(name)}: ${JSON.stringify(look)}`).join(",")}\n  }`;
  const members = [...Object.entries(rest).filter(([, value]) => value != null).map(([key, value]) => [key, JSON.stringify(value)]), ["types", table(types)], ["places", table(places)]];
  return `{\n${members.map(([key, text]) => `  "${key}": ${text}`).join(",\n")}\n}\n`;
}

/**
 * @param {Stage} stage
 * @param {Looks} looks
 * @param {string} file The name that the next run looks for.
 * @param {() => void} changed
 */
export function customize(stage, looks, file, changed) {
  const { layout } = stage;
  const advice = h("p", { class: "advice", role: "alert" });
  /** @type {(label: string, largest: number, take: (bitmap: {source: string, aspect: number}) => void) => HTMLElement} */
  const imageButton = (label, largest, take) => {
    const input = h("input", { type: "file", accept: "image/*", hidden: true, "aria-label": label });
    input.addEventListener("change", async () => {
      const [chosen] = input.files ?? [];
      try {
        take(await bitmapOf(chosen, largest));
        advice.textContent = "";
        changed();
      } catch {
        advice.textContent = `${chosen?.name} is not a picture that this browser can show.`;
      }
    });
    return h("span", {}, input, h("button", { onclick: () => input.click() }, label));
  };
  /** @type {(name: string, icon: string | undefined, set: (icon: string | undefined) => void) => HTMLElement[]} */
  const iconChoice = (name, icon, set) => {
    const names = h("select", { "aria-label": `Icon of ${name}` }, h("option", { value: "" }, "automatic"), Object.keys(ICONS).map((one) => h("option", { selected: one === icon }, one)));
    const emoji = h("input", { class: "emoji", placeholder: "emoji", maxlength: 16, "aria-label": `Emoji of ${name}`, value: icon && /^[^\p{ASCII}]/u.test(icon) ? icon : "" });
    const choose = (/** @type {string} */ chosen) => {
      set(chosen || undefined);
      changed();
    };
    names.addEventListener("change", () => choose(names.value));
    emoji.addEventListener("input", () => choose(/[^\p{ASCII}]/u.test(emoji.value) ? emoji.value.trim() : names.value));
    return [names, emoji, imageButton("Image…", LARGEST.icon, ({ source }) => set(source))];
  };
  const typeRow = (/** @type {string} */ type) => {
    const colour = h("input", { type: "color", value: looks.ofType(type).colour, "aria-label": `Colour of ${type}` });
    colour.addEventListener("input", () => {
      entryOf(layout.types, type).colour = colour.value;
      changed();
    });
    const icon = Object.hasOwn(layout.types, type) ? layout.types[type].icon : undefined;
    return h("div", { class: "look" }, h("strong", {}, type), iconChoice(type, icon, (chosen) => (entryOf(layout.types, type).icon = chosen)), colour);
  };
  const cards = [...stage.places.values()].filter(({ kind }) => !["entry", "exit", "decide"].includes(kind));
  const placeRow = h("div", { class: "look" });
  const places = h("select", { "aria-label": "Place" }, cards.map(({ name }) => h("option", { value: name }, name)));
  const showPlace = () => fill(placeRow, places, iconChoice("the place", stage.lookOf(places.value).icon, (chosen) => (entryOf(layout.places, places.value).icon = chosen)));
  places.addEventListener("change", showPlace);
  if (cards.length) showPlace();

  const size = h("input", { type: "range", min: 300, max: 4000, step: 10, value: layout.floor?.size[0] ?? 1200, "aria-label": "Width of the floor plan" });
  size.addEventListener("input", () => {
    if (layout.floor) layout.floor.size = [size.valueAsNumber, Math.round((layout.floor.size[1] * size.valueAsNumber) / layout.floor.size[0])];
    changed();
  });
  const setFloor = (/** @type {{source: string, aspect: number}} */ { source, aspect }) => {
    const { x, y, width } = stage.bounds();
    layout.floor = { image: source, at: [Math.round(x), Math.round(y)], size: [Math.round(width), Math.round(width * aspect)] };
    size.value = String(width);
  };
  /** @type {(label: string, change: () => unknown) => HTMLElement} */
  const button = (label, change) => h("button", { onclick: () => [change(), changed()] }, label);
  const save = () => {
    // With every position in the file, a longer run or a larger queue moves nothing.
    for (const [name, { x, y }] of stage.boxes) entryOf(layout.places, name).at ??= [x, y];
    download(file, "application/json", textOf(layout));
  };
  showDialog(
    "Layout",
    h("h3", {}, "Entities"),
    stage.types.slice(0, 24).map(typeRow),
    h("h3", {}, "Places"),
    placeRow,
    h("div", { class: "look" }, h("span", { class: "muted" }, "Drag a place to move it."), button("Arrange again", () => Object.values(layout.places).forEach((look) => delete look.at))),
    h("h3", {}, "Floor plan"),
    h("div", { class: "look" }, imageButton("Choose a floor plan…", LARGEST.floor, setFloor), size, button("Remove", () => delete layout.floor)),
    advice,
    h("div", { class: "look" }, h("button", { class: "primary", onclick: save }, `Save ${file}`), h("span", { class: "muted" }, "Put it beside the model file or trace, or in the folder where the program runs. The next run picks it up.")),
  ).classList.add("customize");
}
