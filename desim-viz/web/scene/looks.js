// The colours of the page's theme, and the icon and colour of each entity, with the legend for them.

import { formatNumber, h } from "../shell/dom.js";
import { formatSpan } from "../viewer/time.js";
import { guessIcon, shapeOf } from "./icons.js";
import { MAX_CATEGORIES } from "./survey.js";

/** @import { Layout, Outline } from "../viewer/trace.js" */
/** @import { Entity } from "./state.js" */
/** @import { Survey } from "./survey.js" */

const THEME = /** @type {const} */ (["page", "panel", "raised", "border", "line", "text", "muted", "grey-fill", "accent", "accent-fill", "green", "green-fill", "blue", "blue-fill", "red", "red-fill", "amber", "amber-fill"]);
/** @typedef {Record<(typeof THEME)[number], string>} Theme */

/** Each is readable on light and on dark. */
const CATEGORIES = ["#3b82e6", "#e8762c", "#1fa187", "#c257c9", "#b99812", "#e0527c", "#7a74ee", "#6f9a2c"];
const SCALE = ["#3b82e6", "#1fa187", "#c9a416", "#e8762c", "#dc3545"];
const UNKNOWN = "#8a94a3";

/** The choices of `colour_by` that are not an attribute. */
export const BY_TYPE = "type";
export const BY_WAIT = "time waited";

export function readTheme() {
  const probe = document.body.appendChild(h("span", { hidden: true }));
  const resolve = (/** @type {string} */ name) => {
    probe.style.color = `var(--${name})`;
    return getComputedStyle(probe).color;
  };
  const theme = /** @type {Theme} */ (Object.fromEntries(THEME.map((name) => [name, resolve(name)])));
  probe.remove();
  return theme;
}

export class Looks {
  /** @type {{label: string, icon: string, colour: string}[]} */
  legend = [];
  /** @type {Map<string, {icon: string, colour: string}>} */
  #types = new Map();
  /** @type {(entity: Entity, now: number) => string} */
  #colourOf = ({ presentType }) => this.ofType(presentType).colour;

  /**
   * @param {string[]} types
   * @param {Layout} layout
   * @param {Survey} survey
   * @param {Outline} outline
   */
  constructor(types, layout, survey, outline) {
    const { colour_by: by = BY_TYPE } = layout;
    types.forEach((type, index) => {
      const { icon = guessIcon(type) ?? shapeOf(index), colour = CATEGORIES[index % CATEGORIES.length] } = Object.hasOwn(layout.types, type) ? layout.types[type] : {};
      this.#types.set(type, { icon, colour });
    });
    const attribute = survey.attributes.get(by);
    const isByType = by !== BY_WAIT && !attribute;
    this.legend = [...this.#types].map(([label, { icon, colour }]) => ({ label, icon, colour: isByType ? colour : UNKNOWN }));
    if (by === BY_WAIT) {
      this.#useScale((entity, now) => entity.waitedUntil(now), 0, survey.longestWait || 1, "waited", (time) => formatSpan(outline, time));
    } else if (attribute && attribute.values.size > MAX_CATEGORIES && attribute.most > attribute.least) {
      this.#useScale(({ values }) => Number(values?.get(by)), attribute.least, attribute.most, by, formatNumber);
    } else if (attribute) {
      const values = [...attribute.values].slice(0, MAX_CATEGORIES).sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
      this.#colourOf = (entity) => CATEGORIES[values.indexOf(entity.values?.get(by) ?? "")] ?? UNKNOWN;
      this.legend.unshift(...values.map((value, index) => ({ label: index ? value : `${by} = ${value}`, icon: "square", colour: CATEGORIES[index] })));
    }
  }

  /** @type {(valueOf: (entity: Entity, now: number) => number, least: number, most: number, name: string, format: (value: number) => string) => void} */
  #useScale(valueOf, least, most, name, format) {
    const limits = SCALE.map((_, index) => Number((least + ((most - least) * index) / SCALE.length).toPrecision(least ? 3 : 2)));
    this.#colourOf = (entity, now) => {
      const value = valueOf(entity, now);
      return Number.isNaN(value) ? UNKNOWN : SCALE[Math.max(0, limits.findLastIndex((limit) => limit <= value))];
    };
    this.legend.unshift(...SCALE.map((colour, index) => ({ label: index ? `from ${format(limits[index])}` : `${name} under ${format(limits[1])}`, icon: "square", colour })));
  }

  /** @param {string} type */
  ofType(type) {
    return this.#types.get(type) ?? { icon: "box", colour: UNKNOWN };
  }

  /** @type {(entity: Entity, now: number) => string} */
  colourOf(entity, now) {
    return entity.parts ? this.of(entity, now).colour : this.#colourOf(entity, now);
  }

  /**
   * A batch looks like its first part, unless the trace gives it a type.
   * @type {(entity: Entity, now: number) => {icon: string, colour: string}}
   */
  of(entity, now) {
    const first = entity.parts?.values().next().value;
    return first && !this.#types.has(entity.presentType) ? this.of(first, now) : { icon: this.ofType(entity.presentType).icon, colour: this.#colourOf(entity, now) };
  }
}
