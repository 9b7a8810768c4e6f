// The network editor: the text, checked as it is typed, beside what `desim` makes of it.

import { showDialog, topBar } from "../../desim-viz/web/shell/chrome.js";
import { download, h, pageData } from "../../desim-viz/web/shell/dom.js";
import { decode, encode } from "./bytes.js";
import { showData } from "./editor/data.js";
import { linkedModel, linkHoldsData, linkOf, restored } from "./editor/link.js";
import { ModelText, readCheck } from "./editor/text.js";
import { Output } from "./output.js";
import { asPath, fileChooser, homeLink, isPlainJson, linkedSettings, splitWords } from "./parts.js";
import { Runner } from "./runner.js";

/** @import { Model, StoredModel } from "./editor/link.js" */
/** @import { UserFile } from "./parts.js" */

/** How long after a keystroke the text is checked, in milliseconds. */
const TYPING_PAUSE = 250;

/** Finds the `time_unit` of a model in TOML or JSON, unless that is a mere label such as "ticks". */
const TIME_UNIT = /^[^#\n]*\btime_unit["']?\s*[=:]\s*["'](ms|s|h|d|(?:m?sec|min|hr|wk|(?:milli)?second|minute|hour|day|week)s?)["']/im;

/** Each button, with the subcommand and the flags that it stands for. */
const ACTIONS = [
  ["Scene", "Watch one run", "run", "--view=scene.html"],
  ["Viewer", "Step through one run, event by event", "run", "--replay=0"],
  ["Experiment", "Make all the runs, for figures with their intervals (Ctrl+Enter)", "run", "--html=report.html"],
  ["Explore", "Find every order of events, if all times have bounds", "explore", "--html=threads.html"],
];

/** @type {(StoredModel & {title: string})[]} */
const examples = pageData().examples;
let { name, files } = restored(examples[0]);
let timer = 0;

const checker = new Runner("programs/desim.js");
const opening = h("div", { class: "middle" }, h("dl", {}, ACTIONS.map(([label, about]) => [h("dt", {}, label), h("dd", {}, `${about}.`)])));
const output = new Output(new Runner("programs/desim.js"), opening);
const text = new ModelText(changed);
const flags = h("input", { "aria-label": "More flags", placeholder: "More flags, such as --set nodes.desk.servers=1,2,3", spellcheck: "false", oninput: changed });
const dataButton = h("button", { onclick: () => showData(files, { add: () => chooser[0].click(), onChange: changed, fit }) });

/** @returns {Model} */
const model = () => ({ name, text: text.value, flags: flags.value, files });
const allFiles = () => ({ ...files, [name]: encode(text.value) });
const keepInAddress = async () => history.replaceState(null, "", await linkOf(model()));

function changed() {
  text.element.ariaBusy = "true";
  if (output.element.dataset.status) output.element.classList.add("stale");
  clearTimeout(timer);
  timer = setTimeout(() => keepInAddress().then(check), TYPING_PAUSE);
}

async function check() {
  text.element.ariaBusy = "true";
  dataButton.textContent = `Data (${Object.keys(files).length})`;
  const checked = text.value;
  const outcome = await checker.run({ args: ["desim", "check", "--", name], files: allFiles() });
  if (!outcome || checked !== text.value) return;
  const { messages, summary } = readCheck(outcome.stdout + outcome.stderr, name);
  text.showMessages(messages, summary);
  text.element.ariaBusy = "false";
}

/** @param {string[]} args */
function run(args) {
  output.element.classList.remove("stale");
  return output.run({ args: ["desim", ...args], files: allFiles() });
}

/** @param {string[]} action */
const act = ([, , subcommand, flag]) => run([subcommand, asPath(name), flag, ...splitWords(flags.value)]);

/**
 * Fits times in the model's unit unless the flags name another, so that the result can be pasted into the model.
 * @param {string[]} args
 */
function fit(args) {
  const unit = text.value.match(TIME_UNIT)?.[1];
  const unitFlag = unit && !args.some((arg) => /^--(unit|counts)/.test(arg)) ? [`--unit=${unit}`] : [];
  return run(["fit", "--html=fit.html", ...unitFlag, ...args]);
}

/** @param {Model} opened */
function open(opened) {
  clearTimeout(timer);
  ({ name, files, text: text.value, flags: flags.value } = opened);
  output.show(opening);
  output.element.classList.remove("stale");
  return check();
}

/**
 * Opens a model as a new entry of the history, so that Back returns to the one that it replaces.
 * @param {Model} opened
 */
async function replaceWith(opened) {
  await keepInAddress();
  history.pushState(null, "", await linkOf(opened));
  await open(opened);
}

async function followLink() {
  const link = linkedSettings();
  const example = restored(examples.find((one) => one.name === link.example) ?? examples[0]);
  const linked = link.model ? await linkedModel(link.model).catch(() => null) : example;
  open(linked ?? example);
  if (!linked) output.tell("The model in this link is damaged, perhaps because the link was cut short. This is the starting example instead.");
}

/** @param {UserFile[]} given */
function take(given) {
  const isModel = (/** @type {UserFile} */ file) => /\.toml$/i.test(file.name) || isPlainJson(file);
  // A second TOML file may be a list of scenarios.
  const network = given.find((file) => isModel(file) && decode(file.bytes).includes("nodes")) ?? (given.length === 1 ? given.find(isModel) : undefined);
  const data = { ...files, ...Object.fromEntries(given.filter((file) => file !== network).map((file) => [file.name, file.bytes])) };
  if (network) return replaceWith({ name: network.name, text: decode(network.bytes), flags: "", files: data });
  files = data;
  return changed();
}

async function share() {
  await keepInAddress();
  const link = h("input", { class: "link", readonly: true, value: location.href, "aria-label": "Link" });
  /** @type {HTMLElement} */
  const copy = h("button", { class: "primary", onclick: () => navigator.clipboard?.writeText(link.value).then(() => (copy.textContent = "Copied"), () => link.select()) }, "Copy");
  const holds = linkHoldsData(model()) ? "The link holds the model and its data files. Nothing is sent anywhere." : "The link holds the model. Its data files are too large for a link, so send them beside it.";
  const local = location.protocol === "file:" && h("p", { class: "muted" }, "This site is in a folder. Someone else puts the part from # on after the address of their own editor.html.");
  showDialog("Share", h("p", {}, holds), local, h("div", { class: "actions" }, link, copy));
  link.select();
}

const menu = h("select", { "aria-label": "Examples" }, h("option", { hidden: true }, "Examples"), examples.map(({ title }) => h("option", {}, title)));
menu.addEventListener("change", () => {
  replaceWith(restored(examples[menu.selectedIndex - 1]));
  menu.selectedIndex = 0;
});
const chooser = fileChooser("Open…", take, (message) => output.tell(message));
const save = h("button", { onclick: () => download(name, "text/plain", text.value) }, "Save");
/** @type {HTMLElement} */
const widen = h("button", { "aria-pressed": "false", onclick: () => (widen.ariaPressed = String(document.body.classList.toggle("text-hidden"))) }, "Hide text");
const actions = ACTIONS.map((action, index) => h("button", { class: index === 0 && "primary", title: action[1], onclick: () => act(action) }, action[0]));

document.body.className = "workbench editor";
document.body.append(
  topBar("Network editor", menu, chooser, save, h("button", { onclick: share }, "Share"), dataButton, h("span", { class: "grow" }), homeLink()),
  h("main", {}, text.element, h("div", { class: "rows" }, h("div", { class: "actions" }, actions, flags, widen), output.element)),
);
addEventListener("keydown", (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && act(ACTIONS[2]));
addEventListener("popstate", followLink);
followLink();
