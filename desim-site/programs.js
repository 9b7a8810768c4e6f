// Builds the command and the models for WebAssembly, from their unchanged sources.
//
// It writes a Cargo package for that. The examples share one program, which picks one by the name that it
// is started under, since each program of its own would repeat the whole library.

import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";

export const root = resolve(import.meta.dirname, "..");
const built = resolve(root, process.env.DESIM_SITE_TARGET ?? "target/site");
const folder = join(built, "programs");

/** The Rust examples, each as its name and its path below the root. One that asks for a Cargo feature is left out. */
export function examples() {
  const needsFeature = (file) => readFileSync(join(root, "examples", file), "utf8").includes("`--features ");
  const files = readdirSync(join(root, "examples")).filter((file) => file.endsWith(".rs") && !needsFeature(file));
  return ["queue/queue.rs", ...files].map((file) => ({ name: basename(file, ".rs"), path: `examples/${file}` }));
}

/** Leaves a file alone if it has this text already, so that Cargo does not build it again. */
function update(path, text) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  if (!existsSync(join(folder, path)) || readFileSync(join(folder, path), "utf8") !== text) writeFileSync(join(folder, path), text);
}

function writeExamples() {
  const all = examples();
  for (const file of readdirSync(join(root, "examples"), { recursive: true }).filter((name) => name.endsWith(".rs"))) {
    const path = `examples/${file}`;
    // A module's `main` is private, so a line at its end makes it callable.
    const entry = all.some((one) => one.path === path) ? "pub fn start() -> std::process::ExitCode { std::process::Termination::report(main()) }\n" : "";
    update(path, readFileSync(join(root, path), "utf8") + entry);
  }
  update("gallery.rs", `#![allow(unused)]
${all.map(({ name, path }) => `#[path = "${path}"] mod ${name};`).join("\n")}
fn main() -> std::process::ExitCode {
    match std::env::args().next().unwrap_or_default().as_str() {
        ${all.map(({ name }) => `"${name}" => ${name}::start(),`).join("\n        ")}
        other => panic!("there is no example {other}"),
    }
}
`);
}

function writeManifest(programs) {
  const crate = (name, features = []) => `${name} = { path = ${JSON.stringify(join(root, name))}, features = ${JSON.stringify(features)} }`;
  // The lock file is the workspace's, so "*" stands for the version that is tested.
  update("Cargo.toml", `[workspace]

[package]
name = "desim-site-programs"
edition = "2024"
version = "${readFileSync(join(root, "Cargo.toml"), "utf8").match(/^version = "(.*)"/m)[1]}"

${programs.map(({ name, path }) => `[[bin]]\nname = "${name}"\npath = ${JSON.stringify(path)}\n`).join("\n")}
[dependencies]
${crate("desim-cli")}
${crate("desim-core", ["values"])}
${crate("desim-net")}
${crate("desim-viz")}
clap = "*"
clap_complete = "*"
# On WebAssembly it has no clock without this feature.
indicatif = { version = "*", default-features = false, features = ["wasmbind"] }
futures = { version = "*", default-features = false, features = ["std", "async-await"] }
${["rand", "rand_distr", "serde_json", "tempfile", "toml", "tracing"].map((name) => `${name} = { version = "*", default-features = false }`).join("\n")}

[profile.site]
inherits = "release"
opt-level = "s"
codegen-units = 4
panic = "abort"
strip = true

# For the large crates, one codegen unit takes less CPU time than several.
[profile.site.package]
${["cli", "core", "net", "viz"].map((name) => `desim-${name}.codegen-units = 1`).join("\n")}

[profile.draft]
inherits = "site"
opt-level = 0
lto = "off"

# Only the crates that work for each event are optimized.
[profile.draft.package]
${["desim-core", "desim-net", "desim-site-programs", "rand", "rand_distr"].map((name) => `${name}.opt-level = 1`).join("\n")}
`);
  // The stack is as large as a native main thread's, and memory ends at 1 GiB, before it could cost the
  // tab. Debian's C library lacks a few functions, for which web/wasi.js stands in.
  update("build.rs", `fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-link-arg-bins=-zstack-size=8388608");
    println!("cargo::rustc-link-arg-bins=--max-memory=1073741824");
    println!("cargo::rustc-link-arg-bins=--import-undefined");
}
`);
  copyFileSync(join(root, "Cargo.lock"), join(folder, "Cargo.lock"));
}

/**
 * Returns the path of the WebAssembly of `desim`, of the examples' `gallery`, and of each of a lecturer's `models`, by name.
 * @param {{name: string, path: string}[]} models
 * @param {"site" | "draft"} profile
 */
export function buildPrograms(models, profile) {
  const programs = [{ name: "desim", path: join(root, "desim-cli/src/main.rs") }, { name: "gallery", path: "gallery.rs" }, ...models];
  writeExamples();
  writeManifest(programs);
  execFileSync(join(import.meta.dirname, "toolchain"), [`--profile=${profile}`, `--target-dir=${built}`], { cwd: folder, stdio: "inherit" });
  return new Map(programs.map(({ name }) => [name, join(built, "wasm32-wasip1", profile, `${name}.wasm`)]));
}
