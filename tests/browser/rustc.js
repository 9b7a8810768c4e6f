// Compiles a program against the crates that `scripts/test` has built, which takes seconds where a new
// Cargo project would take minutes.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { dirname } from "node:path";

import { root } from "./harness.js";

const CRATES = ["clap", "desim_cli", "desim_core", "desim_net", "desim_viz", "futures", "rand", "rand_distr", "tracing", "tracing_subscriber"];

function libraries() {
  // With the flags of `scripts/test`, this builds nothing.
  const args = ["build", "--workspace", "--all-features", "--locked", "--bins", "--examples", "--tests", "--message-format=json"];
  const output = execFileSync("cargo", args, { cwd: root, encoding: "utf8", maxBuffer: 1 << 28, stdio: "pipe" });
  const artifacts = output.trim().split("\n").map(JSON.parse).filter(({ filenames }) => filenames?.[0].endsWith(".rlib"));
  return CRATES.map((name) => [name, artifacts.find(({ target }) => target.name === name).filenames[0]]);
}

let found;

/** Runs `rustc` on a file, from the root of the repository, and gives its status and output. */
export function compile(file, ...args) {
  found ??= libraries();
  const externs = found.flatMap(([name, path]) => ["--extern", `${name}=${path}`]);
  const options = { cwd: root, encoding: "utf8", maxBuffer: 1 << 28 };
  return spawnSync("rustc", [file, "--edition=2024", "-L", dirname(found[0][1]), ...externs, ...args], options);
}

/** The same without lints. It fails the test if the file does not compile. */
export function rustc(file, ...args) {
  const { status, stderr } = compile(file, "--cap-lints=allow", ...args);
  assert.equal(status, 0, stderr);
}
