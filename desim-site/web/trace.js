// The viewer, on a trace that the user drops onto the page.

import { topBar } from "../../desim-viz/web/shell/chrome.js";
import { h } from "../../desim-viz/web/shell/dom.js";
import { decode, encode } from "./bytes.js";
import { Output } from "./output.js";
import { asPath, fileChooser, homeLink, isPlainJson } from "./parts.js";
import { Runner } from "./runner.js";

/** @import { UserFile } from "./parts.js" */

const invitation = h(
  "div",
  { class: "middle" },
  h("h2", {}, "Drop a trace here"),
  h("p", {}, "A model writes one when it is run with ", h("code", {}, "DESIM_TRACE=run.jsonl"), ". The file stays on this computer."),
  h("p", { class: "muted" }, "If the trace has a description of its own, drop that and its source files with it."),
);
const output = new Output(new Runner("programs/desim.js"), invitation);

/** @param {UserFile[]} given */
async function view(given) {
  const trace = given.find(({ name }) => /\.(jsonl|ndjson)$/i.test(name)) ?? given.reduce((a, b) => (b.bytes.length > a.bytes.length ? b : a));
  const description = given.find((file) => file !== trace && isPlainJson(file));
  const args = ["desim", "view", "--html=viewer.html", ...(description ? [`--description=${description.name}`] : []), asPath(trace.name)];
  const files = Object.fromEntries(given.map(({ name, bytes }) => [name, bytes]));
  const outcome = await output.run({ args, files });
  const [, records, limit] = outcome?.stderr.match(/has (\d+) records, and a self-contained page holds (\d+)/) ?? [];
  if (!limit) return;
  files[trace.name] = encode(`${decode(trace.bytes).split("\n", Number(limit)).join("\n")}\n`);
  if ((await output.run({ args, files }))?.status === 0) {
    output.tell(`${trace.name} has ${records} records, and this page shows only its first ${limit} lines. The command \`desim view\` shows it whole.`);
  }
}

document.body.className = "workbench";
document.body.append(
  topBar("Trace viewer", fileChooser("Open a trace…", view, (message) => output.tell(message)), h("span", { class: "grow" }), homeLink()),
  h("main", {}, output.element),
);
