// Compiles a program against the crates that `scripts/test` has built, which takes seconds where a new
// Cargo project would take minutes.

import { execFileSync } from "node:child_process";
import { dirname } from "node:path";

import { root, run } from "./harness.js";

const CRATES = ["clap", "desim_cli", "desim_core", "desim_net", "desim_viz", "futures", "rand", "rand_distr", "tracing", "tracing_subscriber"];

function libraries() {
  // With the flags of `scripts/test`, this builds nothing.
  const args = ["build", "--workspace", "--all-features", "--locked", "--bins", "--examples", "--tests", "--message-format=json"];
  const output = execFileSync("cargo", args, { cwd: root, encoding: "utf8", maxBuffer: 1 << 28, stdio: "pipe" });
  const artifacts = output.trim().split("\n").map(JSON.parse).filter(({ filenames }) => filenames?.[0].endsWith(".rlib"));
  return CRATES.map((name) => [name, artifacts.find(({ target }) => target.name === name).filenames[0]]);
}

/** Runs `rustc` on a file, and fails the test if it does not compile. */
export function rustc(file, ...args) {
  const found = libraries();
  const externs = found.flatMap(([name, path]) => ["--extern", `${name}=${path}`]);
  run("rustc", [file, "--edition=2024", "--cap-lints=allow", "-L", dirname(found[0][1]), ...externs, ...args]);
}
