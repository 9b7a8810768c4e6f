// Holds the output that the manual shows to what is really printed. `DESIM_ACCEPT_OUTPUT=1` writes the new
// output into the pages.
//
// A `console` block has commands with their output, and an `output` block has that of the Rust listing above it.
// `cargo run` without an example means that listing too. A line of "…" stands for any lines.

import assert from "node:assert/strict";
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { before, test } from "node:test";

import { desim, example, root, run, scratch } from "./harness.js";
import { rustc } from "./rustc.js";
import { pages, read } from "./snippets.js";

const PATH = [dirname(desim), dirname(example("queue")), scratch(""), process.env.PATH].join(delimiter);
const BLOCK = /^```(\w+).*\n([^]*?)^```/gm;
const RUNS_LISTING = /cargo run(?: --release)?(?: --(?= )|$)/m;

const escaped = (text) => text.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&");
const matches = (shown, printed) => new RegExp(`^${escaped(shown).replace(/^…\n/gm, "(?:.*\\n)*")}$`).test(printed);
// A block without output shows commands that need a cluster, or a project of the reader's own.
const showsOutput = (language, text) => language === "output" || (language === "console" && /^[^$\n]/m.test(text));

/** The Rust listings whose output some page shows. */
const listings = pages.flatMap((page) => {
  const shown = new Set();
  let latest;
  for (const [, language, text] of read(page).matchAll(BLOCK)) {
    if (language === "rust") latest = text;
    else if (language === "output" || (showsOutput(language, text) && RUNS_LISTING.test(text))) shown.add(latest);
  }
  return [...shown];
});

/** Makes one program of them all, which runs the one that LISTING numbers. */
before(() => {
  listings.forEach((listing, number) => {
    const folder = scratch(`listing-${number}`);
    mkdirSync(join(folder, "src"), { recursive: true });
    const program = /^fn main/m.test(listing) ? listing : `fn main() { ${listing}}`;
    writeFileSync(join(folder, "src/main.rs"), `${program}\npub fn run() -> impl std::process::Termination { main() }\n`);
  });
  const modules = listings.map((_, number) => `#[path = "listing-${number}/src/main.rs"] mod listing_${number};`);
  const arms = listings.map((_, number) => `"${number}" => listing_${number}::run().report(),`);
  const choice = `match &*std::env::var("LISTING").unwrap() { ${arms.join(" ")} _ => unreachable!() }`;
  writeFileSync(scratch("listing.rs"), `${modules.join("\n")}\nuse std::process::*;\nfn main() -> ExitCode { ${choice} }\n`);
  rustc(scratch("listing.rs"), "-o", scratch("listing"));
});

for (const page of pages) {
  if (![...read(page).matchAll(BLOCK)].some(([, language, text]) => showsOutput(language, text))) continue;
  test(`${page} shows what is printed`, () => {
    const [folder, env] = [scratch(page.replaceAll("/", "-")), { PATH }];
    mkdirSync(folder);
    cpSync(join(root, "examples"), join(folder, "examples"), { recursive: true });
    const output = (line, shown) => {
      const command = line.replace(/cargo run (?:--release )?--example (\w+)(?: --(?= ))?/, "$1").replace(RUNS_LISTING, "listing");
      const { stdout } = run("bash", ["-c", `cd "$0"; { ${command}\n} 2>&1 || true`, folder], { env });
      // To the reader, a listing is `src/main.rs`.
      const printed = stdout.replaceAll(scratch(`listing-${env.LISTING}/`), "");
      return matches(shown, printed) ? shown : printed;
    };
    const withRealOutput = (block, language, text) => {
      // A listing whose first line is a comment with a file's name is that file.
      const [, file] = text.match(/^# ([\w-]+\.(?:toml|csv|py))\n/) ?? [];
      if (file) writeFileSync(join(folder, file), text);
      if (language === "rust") env.LISTING = String(listings.indexOf(text));
      if (!showsOutput(language, text)) return block;
      const step = (_, line, shown) => `$ ${line}\n${output(line, shown)}`;
      const found = language === "output" ? output("listing", text) : text.replace(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm, step);
      if (!process.env.DESIM_ACCEPT_OUTPUT) assert.equal(found, text);
      return `\`\`\`${language}\n${found}\`\`\``;
    };
    const found = read(page).replace(BLOCK, withRealOutput);
    if (process.env.DESIM_ACCEPT_OUTPUT) writeFileSync(join(root, page), found);
  });
}
