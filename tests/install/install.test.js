// Installs desim as a user does, away from the checkout: from the git URL of the latest commit, and
// from the output of `cargo package`.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";

import { atStep, open, root, run, scratch } from "../browser/harness.js";
import { snippets } from "../browser/snippets.js";

const CRATES = ["desim-core", "desim-viz", "desim-cli"];

// Unoptimized, in one folder and at the locked versions, so that other crates are built only once.
const target = join(root, "target", "install");
const env = { ...process.env, CARGO_TARGET_DIR: target, CARGO_PROFILE_RELEASE_OPT_LEVEL: "0", DESIM_NO_OPEN: "1" };
const cargo = (cwd, ...args) => execFileSync("cargo", ["--quiet", ...args], { cwd, env, encoding: "utf8" });

function newProject(name) {
  cargo(scratch(""), "new", "--vcs", "none", name);
  copyFileSync(join(root, "Cargo.lock"), scratch(`${name}/Cargo.lock`));
  return scratch(name);
}

function runListing(project, listing, ...args) {
  writeFileSync(join(project, "src", "main.rs"), listing);
  return cargo(project, "run", "--release", "--", ...args);
}

/** Opens a page and steps once. It may ask for nothing but itself. */
async function stepThrough(file) {
  const page = await open(file);
  const requests = [];
  page.on("request", (request) => /^https?:/.test(request.url()) && requests.push(request.url()));
  await page.reload();
  await page.waitForSelector(".transport[data-step]");
  await page.keyboard.press("Home");
  await atStep(page, 0);
  await page.keyboard.press("ArrowRight");
  await atStep(page, 1);
  assert.deepEqual(requests, []);
  return page;
}

async function runsTheReadmeModel(project) {
  assert.match(runListing(project, snippets("README.md", "rust")[0]), /utilization/);
  const page = await stepThrough(join(project, "queue.html"));
  assert.match(await page.textContent("body"), /Start service/);
}

/** With an empty PATH, so with no Node. */
async function showsTheViewerAndALesson(prefix) {
  const desim = (...args) => run(join(prefix, "bin", "desim"), args, { env: { PATH: "" } });
  desim("view", join(root, "tests", "traces", "stored", "version-1.jsonl"), "--html", join(prefix, "trace.html"));
  await stepThrough(join(prefix, "trace.html"));
  desim("lesson", "queue", "--html", join(prefix, "lesson.html"));
  await stepThrough(join(prefix, "lesson.html"));
}

test("from a git URL, with the tutorial", async () => {
  const [url, project, prefix] = [pathToFileURL(root).href, newProject("cafe"), scratch("from-git")];
  cargo(project, "add", "--git", url, ...CRATES);
  cargo(project, "add", "clap", "--features", "derive");
  await runsTheReadmeModel(project);

  const [first, , last] = snippets("docs/tutorial.md", "rust");
  assert.equal(runListing(project, first), snippets("docs/tutorial.md", "text")[0]);
  const flags = snippets("docs/tutorial.md", "sh").at(-1).split(" -- ")[1].trim().split(" ");
  assert.match(runListing(project, last, ...flags), /baristas\.waiting_time/);

  // A beginner forgets to say when a run ends.
  runListing(project, last.replace(".until(480)", ""), "--help");
  const endless = spawn(join(target, "release", "cafe"), ["--threads", "1"], { timeout: 60_000 });
  const [reminder] = await once(endless.stderr, "data");
  endless.kill();
  assert.match(String(reminder), /give --until/);

  cargo(scratch(""), "install", "--locked", "--root", prefix, "--git", url, "desim-cli");
  await showsTheViewerAndALesson(prefix);
});

test("from packages", async () => {
  const packages = join(target, "package");
  rmSync(packages, { recursive: true, force: true });
  cargo(root, "package", "--workspace", "--exclude", "desim-examples", "--exclude", "desim-engine-tests", "--no-verify", "--allow-dirty");

  // The unpacked crates stand in for a registry.
  const folders = {};
  for (const file of readdirSync(packages).filter((name) => name.endsWith(".crate"))) {
    execFileSync("tar", ["-xzf", join(packages, file)], { cwd: scratch("") });
    const folder = (folders[file.replace(/-[\d.]+\.crate$/, "")] = scratch(file.replace(/\.crate$/, "")));
    for (const name of ["LICENSE-APACHE", "LICENSE-MIT", "README.md"]) assert.ok(readdirSync(folder).includes(name));
  }
  const patches = Object.entries(folders).map(([name, path]) => `${name} = { path = ${JSON.stringify(path)} }`);
  mkdirSync(scratch(".cargo"));
  writeFileSync(scratch(".cargo/config.toml"), ["[patch.crates-io]", ...patches].join("\n"));

  const [project, prefix] = [newProject("packaged"), scratch("from-packages")];
  for (const name of CRATES) cargo(project, "add", "--path", folders[name]);
  await runsTheReadmeModel(project);

  cargo(scratch(""), "install", "--locked", "--root", prefix, "--path", folders["desim-cli"]);
  await showsTheViewerAndALesson(prefix);
});
