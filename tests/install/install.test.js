// Installs desim as a user does, away from the checkout: from the git URL of the latest commit, and
// from the output of `cargo package`. No project gets our lock file, so each resolves afresh.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";

import { atStep, open, root, run, scratch, serve } from "../browser/harness.js";
import { snippets } from "../browser/snippets.js";
import { stepByRecord } from "../browser/viewer.js";

const CRATES = ["desim-core", "desim-viz", "desim-cli"];

// Unoptimized and in one folder, so that other crates are built only once. `cargo install` uses our
// release profile, so the projects get its number of codegen units too.
const target = join(root, "target", "install");
const profile = { CARGO_PROFILE_RELEASE_OPT_LEVEL: "0", CARGO_PROFILE_RELEASE_CODEGEN_UNITS: "1", CARGO_PROFILE_RELEASE_BUILD_OVERRIDE_CODEGEN_UNITS: "1" };
const env = { ...process.env, ...profile, CARGO_TARGET_DIR: target, DESIM_NO_OPEN: "1" };
const cargo = (cwd, ...args) => execFileSync("cargo", ["--quiet", ...args], { cwd, env, encoding: "utf8" });

function newProject(name) {
  cargo(scratch(""), "new", "--vcs", "none", name);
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
  // The viewer passes over minor records unless it is told not to.
  if (!file.endsWith("lesson.html")) await stepByRecord(page);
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
  assert.equal(runListing(project, first), snippets("docs/tutorial.md", "output")[0]);
  const [command, ...shown] = snippets("docs/tutorial.md", "console")[0].split("\n");
  const table = runListing(project, last, ...command.split(" -- ")[1].split(" "));
  assert.match(table, /walks_out/);
  assert.ok(shown.join("\n").includes(table));

  // A beginner forgets to say when a run ends.
  runListing(project, last.replace(".until(480)", ""), "--help");
  const endless = spawn(join(target, "release", "cafe"), ["--threads", "1"], { timeout: 60_000 });
  const [reminder] = await once(endless.stderr, "data");
  endless.kill();
  assert.match(String(reminder), /give --until/);

  cargo(scratch(""), "install", "--locked", "--root", prefix, "--git", url, "desim-cli");
  await showsTheViewerAndALesson(prefix);
});

test("beside crates that turn on features of its dependencies", async () => {
  const project = newProject("crowded");
  // Locked first, so that desim has to fit in with the current release.
  cargo(project, "add", "inventory");
  cargo(project, "add", "serde_json", "--features", "arbitrary_precision,preserve_order");
  cargo(project, "generate-lockfile");
  cargo(project, "add", "--git", pathToFileURL(root).href, "desim-core", "desim-viz", "desim-net");
  runListing(project, readFileSync(join(import.meta.dirname, "json.rs")));
  await runsTheReadmeModel(project);

  const program = join(target, "release", "crowded");
  const { url } = await serve(program, [], { env: { DESIM_TRACE: "live" } });
  const any = [{ time: 2.5 }, { crossing: ["server.queue_length", 0.5] }];
  const body = JSON.stringify([{ ask: "run", any }, { ask: "skyline", name: "server.queue_length", since: 1e-7, step: 0 }]);
  const answer = await fetch(`${url}ask`, { method: "POST", body });
  assert.equal(answer.status, 200, await answer.text());

  cargo(project, "remove", "desim-net");
  cargo(project, "add", "tracing", "--no-default-features", "--features", "release_max_level_info");
  cargo(project, "build", "--release");
  const page = join(project, "queue.html");
  const earlier = readFileSync(page, "utf8");
  assert.match(run(program, [], { env: { DESIM_TRACE: page }, status: 1 }).stderr, /`release_max_level_info`/);
  assert.equal(readFileSync(page, "utf8"), earlier);
  assert.match(run(program, [], { env: { DESIM_TRACE: "off" } }).stdout, /utilization/);
});

test("from packages", async () => {
  const packages = join(target, "package");
  rmSync(packages, { recursive: true, force: true });
  const unpublished = ["desim-examples", "desim-engine-tests", "desim-first-example"].flatMap((name) => ["--exclude", name]);
  cargo(root, "package", "--workspace", ...unpublished, "--no-verify", "--allow-dirty");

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
