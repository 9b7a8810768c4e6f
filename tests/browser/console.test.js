// Runs the commands of the manual's `console` blocks, and holds what they print to the page.
// A line of "…" stands for any lines. `DESIM_ACCEPT_OUTPUT=1` writes the new output into the pages.

import assert from "node:assert/strict";
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { test } from "node:test";

import { desim, example, root, run, scratch } from "./harness.js";
import { snippets } from "./snippets.js";

const pages = ["README.md", ...readdirSync(join(root, "docs")).filter((name) => name.endsWith(".md")).map((name) => `docs/${name}`)];
const env = { PATH: [dirname(desim), dirname(example("queue")), process.env.PATH].join(delimiter) };
const escaped = (text) => text.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&");
const matches = (shown, printed) => new RegExp(`^${escaped(shown).replace(/^…\n/gm, "(?:.*\\n)*")}$`).test(printed);

for (const page of pages) {
  // A block without output shows commands that need a cluster, or a project of the reader's own.
  const blocks = snippets(page, "console").filter((block) => /^[^$\n]/m.test(block));
  if (blocks.length === 0) continue;
  test(`${page} shows what its commands print`, () => {
    const folder = scratch(page.replaceAll("/", "-"));
    mkdirSync(folder);
    cpSync(join(root, "examples"), join(folder, "examples"), { recursive: true });
    // A listing whose first line is a comment with a file's name is that file.
    for (const listing of snippets(page, "toml")) {
      const [, name] = listing.match(/^# ([\w-]+\.toml)\n/) ?? [];
      if (name) writeFileSync(join(folder, name), listing);
    }
    for (const block of blocks) {
      const steps = block.split(/^(?=\$ )/m).map((step) => {
        const [, line, shown] = step.match(/^\$ (.*)\n([^]*)$/);
        const command = line.replace(/cargo run (?:--release )?--example (\w+)(?: --(?= ))?/, "$1");
        const printed = run("bash", ["-c", `cd "$0"; { ${command}\n} 2>&1 || true`, folder], { env }).stdout;
        return `$ ${line}\n${matches(shown, printed) ? shown : printed}`;
      });
      const [path, found] = [join(root, page), steps.join("")];
      if (!process.env.DESIM_ACCEPT_OUTPUT) assert.equal(found, block);
      else writeFileSync(path, readFileSync(path, "utf8").replace(block, () => found));
    }
  });
}
