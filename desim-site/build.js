// The command `scripts/site`.

import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, extname, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { gzipSync } from "node:zlib";

import { writePages } from "./pages.js";
import { buildPrograms } from "./programs.js";

const USAGE = `Usage: scripts/site OUT [--title TEXT] [--model FILE]... [--draft]

Builds the lessons, the network editor, the examples and the viewer into the folder OUT.

  --title TEXT   The heading of the front page
  --model FILE   Add a model of your own: a Rust program (.rs) or a network (.toml or .json)
  --draft        Build sooner; the programs are larger and slower`;

/** A package's `src/main.rs` is named after the package's folder. */
function rustModel(path) {
  const stem = basename(path, ".rs");
  const name = (stem === "main" ? basename(dirname(path).replace(/[\\/]src$/, "")) : stem).replace(/[^\w-]/g, "_");
  return { name, path };
}

function readArguments() {
  const options = { title: { type: "string", default: "A course in simulation" }, model: { type: "string", multiple: true, default: [] }, draft: { type: "boolean" }, help: { type: "boolean", short: "h" } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  if (values.help) return null;
  if (positionals.length !== 1) throw new Error(`give one folder to build into\n\n${USAGE}`);
  const [out] = positionals;
  const isSite = existsSync(join(out, "programs/desim.js"));
  if (!isSite && existsSync(out) && readdirSync(out).some((name) => !name.startsWith("."))) {
    throw new Error(`${out} holds other files, which might be overwritten; give a new or empty folder`);
  }
  for (const path of values.model) {
    if (!existsSync(path)) throw new Error(`there is no file ${path}`);
    if (![".rs", ".toml", ".json"].includes(extname(path))) throw new Error(`${path} is neither a Rust program (.rs) nor a network (.toml or .json)`);
  }
  const models = values.model.filter((path) => extname(path) === ".rs").map((path) => rustModel(resolve(path)));
  const names = ["desim", "gallery", ...models.map(({ name }) => name)];
  const repeated = names.find((name, index) => names.indexOf(name) < index);
  if (repeated) throw new Error(`the name ${repeated} is taken; rename that model's file`);
  return { out, profile: values.draft ? "draft" : "site", title: values.title, models, networks: values.model.filter((path) => extname(path) !== ".rs") };
}

function build({ out, profile, ...course }) {
  const write = (path, text) => {
    mkdirSync(dirname(join(out, path)), { recursive: true });
    writeFileSync(join(out, path), text);
    return path;
  };
  const modules = new Map();
  for (const [name, path] of buildPrograms(course.models, profile)) {
    const bytes = readFileSync(path);
    write(`programs/${name}.js`, `document.currentScript.program = "${gzipSync(bytes).toString("base64url")}";\n`);
    modules.set(name, new WebAssembly.Module(bytes));
  }
  writePages(modules, course, write);
  console.error(`Wrote the site. Open ${join(out, "index.html")} in a browser.`);
}

try {
  const request = readArguments();
  if (request) build(request);
  else console.log(USAGE);
} catch (error) {
  console.error(`scripts/site: ${error.message}`);
  process.exitCode = 2;
}
