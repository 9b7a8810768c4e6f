// Writes the site's pages. What they list is asked of the built programs, and of the examples' files.

import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";

import { bundle } from "./bundle.js";
import { fieldsOf } from "./options.js";
import { examples, root } from "./programs.js";
import { runProgram } from "./web/wasi.js";

function run(module, ...args) {
  const outcome = runProgram(module, { args });
  if (outcome.status !== 0) throw new Error(`\`${args.join(" ")}\` failed: ${outcome.stderr}`);
  return outcome;
}

/** The first sentence of the comment that opens a file, without its markup. */
function firstSentence(source, mark) {
  const lines = source.match(new RegExp(`^(${mark}.*\\r?\\n)*`))[0].split("\n").map((line) => line.slice(mark.length).trim());
  return lines.join(" ").trim().split(/(?<=[a-z0-9)`][.?]) /)[0].replace(/[`*]/g, "");
}

function lessons(desim, write) {
  const listed = run(desim, "desim", "lesson", "-h").stdout.match(/^Lessons:\n((?: .*\n)+)/m)[1];
  const names = listed.match(/(?<=^ {2})\S+/gm).filter((name) => name !== "help");
  return names.map((name) => {
    const saved = Buffer.from(run(desim, "desim", "lesson", name, "--html=page.html").files["page.html"]).toString();
    const data = { ...JSON.parse(saved.match(/id="page-data">(.*)<\/script>/)[1]), viewer: null };
    return { title: data.title, about: `${data.about}.`, href: write(`lessons/${name}.html`, bundle(data.title, "lesson.js", data)) };
  });
}

/** A network with the data files beside it that it names, and with the layout of its scene. */
function network(path) {
  const [text, folder] = [readFileSync(path, "utf8"), join(path, "..")];
  const layout = basename(path).replace(/\w+$/, "scene.json");
  const data = readdirSync(folder).filter((file) => file === layout || [`"${file}"`, `'${file}'`].some((quoted) => text.includes(quoted)));
  const files = Object.fromEntries(data.map((file) => [file, readFileSync(join(folder, file)).toString("base64")]));
  return { name: basename(path), title: text.match(/^name = "(.*)"/m)?.[1] ?? basename(path), about: firstSentence(text, "#"), text, files };
}

function rustModel({ name, path }, program, module, write) {
  const source = readFileSync(path, "utf8");
  // A program without options would ignore -h and run its model.
  const help = /\b(desim_cli|clap)::/.test(source) ? run(module, name, "-h").stdout : "";
  const about = firstSentence(source, "//!");
  const data = { name, about, program, source, fields: help ? fieldsOf(help) : [], isExperiment: help.includes("--replay <") };
  return { title: name, about, href: write(`examples/${name}.html`, bundle(name, "example.js", data)) };
}

/**
 * @param {Map<string, WebAssembly.Module>} modules
 * @param {{title: string, models: {name: string, path: string}[], networks: string[]}} course The lecturer's own part.
 * @param {(path: string, text: string) => string} write Returns the path.
 */
export function writePages(modules, course, write) {
  const folder = join(root, "examples/networks");
  const stock = [join(root, "desim-net/starter.toml"), ...readdirSync(folder).filter((file) => file.endsWith(".toml")).map((file) => join(folder, file))];
  const ownNetworks = course.networks.map(network);
  const networks = stock.map(network).filter(({ name }) => ownNetworks.every((own) => own.name !== name));
  const editor = write("editor.html", bundle("Network editor", "editor.js", { examples: [...ownNetworks, ...networks] }));
  const inEditor = ({ name, title, about }) => ({ title, about, href: `${editor}#example=${encodeURIComponent(name)}` });
  const ownModels = course.models.map((model) => rustModel(model, model.name, modules.get(model.name), write));
  const models = examples().filter(({ name }) => course.models.every((own) => own.name !== name));
  const tools = [
    { title: "Network editor", about: "Write a model as text, add your data, run it and share it as a link.", href: editor },
    { title: "Trace viewer", about: "Step through a trace file from any program, or be quizzed on it.", href: write("trace.html", bundle("Trace viewer", "trace.js")) },
  ];
  const parts = [
    { heading: "Models of this course", about: "Change an option, and step through the run.", entries: [...ownModels, ...ownNetworks.map(inEditor)] },
    { heading: "Lessons", about: "Step through each with the arrow keys, and change any setting. The address keeps your settings.", entries: lessons(modules.get("desim"), write) },
    { heading: "Your own work", about: "All of it runs in this browser. Nothing is installed, and nothing is sent anywhere.", entries: tools },
    { heading: "Networks", about: "Models that need no programming. Each opens in the editor.", entries: networks.map(inEditor) },
    {
      heading: "Models in Rust",
      about: "Each process is a function. Run one, and follow it in its flowchart and source.",
      entries: models.map(({ name, path }) => rustModel({ name, path: join(root, path) }, "gallery", modules.get("gallery"), write)),
    },
  ];
  write("index.html", bundle(course.title, "index.js", { title: course.title, parts: parts.filter(({ entries }) => entries.length > 0) }));
}
