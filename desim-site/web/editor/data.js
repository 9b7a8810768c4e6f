// The data files beside a model, and fitting a distribution to one.

import { showDialog } from "../../../desim-viz/web/shell/chrome.js";
import { download, fill, h } from "../../../desim-viz/web/shell/dom.js";
import { splitWords } from "../parts.js";

const KINDS = [
  ["", "durations or other amounts"],
  ["--counts", "counts"],
  ["--gaps", "times of arrival: fit the gaps"],
  ["--rates=day", "times of arrival: rates by hour of the day"],
  ["--rates=week", "times of arrival: rates by hour of the week"],
];

// These outlast the dialog, since a fit often takes a second try.
const column = h("input", { placeholder: "heading or number" });
const kind = h("select", {}, KINDS.map(([value, text]) => h("option", { value }, text)));
const more = h("input", { placeholder: "--start seen --end left --unit min" });

/**
 * @param {Record<string, Uint8Array<ArrayBuffer>>} files Changed in place.
 * @param {{add: () => void, onChange: () => void, fit: (args: string[]) => void}} editor
 */
export function showData(files, { add, onChange, fit }) {
  const list = h("div", { class: "data-files" });
  /** @param {string} name */
  function row(name) {
    const path = h("input", { value: name, "aria-label": `The name by which the model reads ${name}` });
    /** @param {string} newName Empty to remove the file. */
    const rename = (newName) => {
      if (!Object.hasOwn(files, newName)) {
        if (newName) files[newName] = files[name];
        delete files[name];
      }
      onChange();
      draw();
    };
    path.addEventListener("change", () => rename(path.value.trim().replace(/^(\.*\/)+/, "") || name));
    const fitThis = () => {
      dialog.close();
      fit([...(column.value.trim() ? [`--column=${column.value.trim()}`] : []), ...splitWords(`${kind.value} ${more.value}`), "--", name]);
    };
    const save = () => download(name, "application/octet-stream", files[name]);
    return h("div", {}, path, h("button", { class: "primary", onclick: fitThis }, "Fit"), h("button", { onclick: save }, "Save"), h("button", { onclick: () => rename("") }, "Remove"));
  }
  const draw = () => fill(list, Object.keys(files).length > 0 ? Object.keys(files).map(row) : h("p", { class: "muted" }, "There are none yet."));
  draw();
  const addFiles = () => {
    dialog.close();
    add();
  };
  const dialog = showDialog(
    "Data files",
    h("p", {}, "The model reads a CSV file or workbook by its name here, as in ", h("code", {}, `duration = "empirical(file = 'log.csv', column = 'took')"`), "."),
    list,
    h("button", { onclick: addFiles }, "Add files…"),
    h("div", { class: "fitting" }, h("h3", {}, "What Fit reads"), h("label", {}, "Column", column), h("label", {}, "It holds", kind), h("label", {}, "More flags of desim fit", more)),
  );
}
