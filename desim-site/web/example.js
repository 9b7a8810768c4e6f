// A Rust model: its options as a form, and what it prints or records.

import { Form } from "../../desim-viz/web/lessons/form.js";
import { topBar } from "../../desim-viz/web/shell/chrome.js";
import { h, pageData } from "../../desim-viz/web/shell/dom.js";
import { Output } from "./output.js";
import { fileChooser, homeLink, linkedSettings, linkSettings, splitWords } from "./parts.js";
import { Runner } from "./runner.js";

/** @import { Field } from "../../desim-viz/web/lessons/form.js" */

/** @type {{name: string, about: string, program: string, source: string, fields: (Field & {default: string, isSwitch?: boolean})[], isExperiment: boolean}} */
const { name, about, program, source, fields, isExperiment } = pageData();
const defaults = Object.fromEntries(fields.map((field) => [field.name, field.default]));
const listing = h("pre", { class: "printed", tabindex: 0 }, source);
const output = new Output(new Runner(`../programs/${program}.js`), listing);
const form = new Form(fields, { ...defaults, ...linkedSettings() }, () => linkSettings(form.values(), defaults));
addEventListener("hashchange", () => form.setValues({ ...defaults, ...linkedSettings() }));
/** @type {Record<string, Uint8Array<ArrayBuffer>>} */
const files = {};
const fileNames = h("p", { class: "muted" });

/**
 * @param {string[]} more
 * @param {Record<string, string>} env
 */
function run(more, env = {}) {
  const values = form.values();
  const flags = fields.flatMap((field) => {
    const value = values[field.name].trim();
    if (value === "" || value === field.default) return [];
    if (field.name === "more-flags") return splitWords(value);
    return field.isSwitch ? `--${field.name}` : `--${field.name}=${value}`;
  });
  return output.run({ args: [name, ...flags, ...more], env, files });
}

const chooser = fileChooser("Add data files…", (added) => {
  for (const file of added) files[file.name] = file.bytes;
  fileNames.textContent = `The model can read ${Object.keys(files).join(", ")}.`;
}, (message) => output.tell(message));
const stepThrough = () => run(isExperiment ? ["--replay=0"] : [], { DESIM_TRACE: "run.html" });
const actions = h(
  "div",
  { class: "actions" },
  h("button", { class: "primary", onclick: stepThrough }, "Step through"),
  h("button", { onclick: () => run([]) }, "Run"),
  isExperiment && h("button", { onclick: () => run(["--html=report.html"]) }, "Report"),
  h("button", { onclick: () => output.show(listing) }, "Source"),
);
form.element.prepend(h("p", {}, about), actions);
if (fields.length > 0) form.element.append(...chooser, fileNames);
document.body.className = "workbench example";
document.body.append(topBar(name, h("span", { class: "grow" }), homeLink("../")), h("main", {}, form.element, output.element));
