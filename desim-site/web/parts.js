// What the site's pages share: the way home, settings in the address, flags, and files from the user.

import { h } from "../../desim-viz/web/shell/dom.js";

/** @param {string} root The way from this page to the site's folder. */
export const homeLink = (root = "") => h("a", { class: "home", href: `${root}index.html` }, "Course");

/** The settings that the address holds. */
export const linkedSettings = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/**
 * Puts the settings that differ from their defaults in the address.
 * @param {Record<string, string>} values
 * @param {Record<string, string>} defaults
 */
export function linkSettings(values, defaults) {
  const changed = new URLSearchParams(Object.entries(values).filter(([name, value]) => value !== defaults[name]));
  history.replaceState(null, "", `#${changed}`);
}

/**
 * Splits flags into words as a shell does, with quotes around spaces.
 * @param {string} text
 */
export const splitWords = (text) => (text.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []).map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));

/**
 * A file's name as an argument that cannot be taken for a flag.
 * @param {string} name
 */
export const asPath = (name) => name.replace(/^-/, "./-");

/** @typedef {{name: string, bytes: Uint8Array<ArrayBuffer>}} UserFile */

/**
 * Whether it is JSON other than the layout of a scene.
 * @param {UserFile} file
 */
export const isPlainJson = ({ name }) => /(?<!\.scene)\.json$/i.test(name);

/** @type {(files: FileList | null | undefined) => Promise<UserFile[]>} */
const read = (files) => Promise.all([...(files ?? [])].map(async (file) => ({ name: file.name, bytes: new Uint8Array(await file.arrayBuffer()) })));

/**
 * A button that asks for files. Files that are dropped anywhere on the page go the same way.
 * @param {string} label
 * @param {(files: UserFile[]) => unknown} take
 * @param {(message: string) => unknown} refuse
 */
export function fileChooser(label, take, refuse) {
  /** @param {FileList | null | undefined} list */
  const receive = (list) => read(list).then((files) => files.length > 0 && take(files), (error) => refuse(`That could not be read as a file: ${error.message}`));
  const input = h("input", { type: "file", multiple: true, hidden: true });
  input.addEventListener("change", () => {
    receive(input.files);
    // So that the same file can be chosen again.
    input.value = "";
  });
  const hasFiles = (/** @type {DragEvent} */ event) => event.dataTransfer?.types.includes("Files");
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    document.body.classList.add("dragging");
  });
  addEventListener("dragleave", ({ relatedTarget }) => relatedTarget || document.body.classList.remove("dragging"));
  addEventListener("drop", (event) => {
    document.body.classList.remove("dragging");
    if (!hasFiles(event)) return;
    event.preventDefault();
    receive(event.dataTransfer?.files);
  });
  return [input, h("button", { onclick: () => input.click() }, label)];
}
