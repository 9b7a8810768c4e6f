// Programs keep working: the examples of each release must compile, unchanged, against today's crates.

import assert from "node:assert/strict";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { root, run, scratch } from "./harness.js";
import { rustc } from "./rustc.js";

const RELEASES = ["02b77f6"];

for (const commit of RELEASES) {
  test(`the examples of ${commit} compile`, () => {
    const folder = scratch(commit);
    mkdirSync(folder);
    run("git", ["-C", root, "archive", `--output=${folder}.tar`, commit, "examples"]);
    run("tar", ["-xf", `${folder}.tar`, "-C", folder]);

    const examples = readdirSync(join(folder, "examples")).filter((name) => name.endsWith(".rs"));
    assert.ok(examples.length > 15);
    const modules = examples.map((name) => `#[path = "examples/${name}"] mod ${name.slice(0, -3)};`);
    writeFileSync(join(folder, "all.rs"), `${modules.join("\n")}\nfn main() {}\n`);
    rustc(join(folder, "all.rs"), "--emit=metadata", "--out-dir", folder);
  });
}
