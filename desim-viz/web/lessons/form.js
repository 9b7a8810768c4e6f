// The lesson's settings, as a form made from its list of fields.

import { fill, h } from "../shell/dom.js";

/**
 * @typedef {object} Field
 * @property {string} name
 * @property {string} label
 * @property {{kind: "whole" | "number" | "text" | "choice", options?: string[]}} input
 * @property {string} help
 * @property {string} placeholder What an empty control stands for.
 */

/**
 * @param {Field} field
 * @param {string} value
 */
function controlOf({ name, input, placeholder, help }, value) {
  const common = { id: `field-${name}`, name, title: help };
  if (input.kind === "choice") {
    const options = (input.options ?? []).map((word) => h("option", { value: word, selected: word === value }, word.replaceAll("-", " ")));
    return h("select", common, options);
  }
  if (input.kind === "text") return h("textarea", { ...common, spellcheck: "false", placeholder }, value);
  return h("input", { ...common, value, placeholder, type: input.kind === "whole" ? "number" : "text" });
}

export class Form {
  #error = h("p", { class: "error", role: "alert", hidden: true });
  #controls;

  /**
   * @param {Field[]} fields
   * @param {Record<string, string>} settings
   * @param {(() => void) | null} onChange Null if the settings cannot be changed.
   */
  constructor(fields, settings, onChange) {
    this.#controls = fields.map((field) => controlOf(field, settings[field.name]));
    const rows = fields.map(({ label, input }, i) => {
      const control = this.#controls[i];
      const examples = input.kind === "text" && input.options?.length ? input.options : null;
      /** @param {{target: HTMLSelectElement}} event */
      const pick = ({ target }) => {
        control.value = target.value;
        target.selectedIndex = 0;
        target.blur();
      };
      const menu = examples && h(
        "select",
        { class: "examples", "aria-label": `Examples of ${label}`, oninput: pick },
        h("option", { hidden: true }, "examples"),
        examples.map((text) => h("option", {}, text)),
      );
      return h("div", { class: `field ${input.kind}` }, h("div", {}, h("label", { for: control.id }, label), menu), control);
    });
    const note = !onChange && h("p", { class: "muted" }, "This is a saved run. Use ", h("code", {}, "desim lesson"), " to change it.");
    /** @param {KeyboardEvent} event */
    const leaveOnEnter = (event) => {
      if (event.key !== "Enter" || !(event.target instanceof HTMLElement)) return;
      event.preventDefault();
      event.target.blur();
    };
    const set = h("fieldset", { disabled: !onChange, oninput: onChange, onkeydown: leaveOnEnter }, rows);
    this.element = h("aside", { class: "panel settings" }, set, this.#error, note);
  }

  values() {
    return Object.fromEntries(this.#controls.map(({ name, value }) => [name, value]));
  }

  /** @param {Record<string, string>} values */
  setValues(values) {
    for (const control of this.#controls) control.value = values[control.name] ?? control.value;
  }

  /**
   * Shows a mistake beneath its field, or clears it.
   * @param {{field?: string, message: string} | undefined} error
   */
  showError(error) {
    this.#error.hidden = !error;
    fill(this.#error, error?.message);
    for (const control of this.#controls) {
      control.setAttribute("aria-invalid", String(control.name === error?.field));
      if (control.name === error?.field) control.parentElement?.after(this.#error);
    }
  }
}
