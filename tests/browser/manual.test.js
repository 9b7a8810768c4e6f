// Holds the manual to the product. Its Rust snippets are doc tests; see `tests/manual`.

import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";

import { desim, example, open, root, run, scratch, screenshot } from "./harness.js";
import { pages, read, snippets } from "./snippets.js";

test("every page with Rust in it is a doc test, and none is ignored", () => {
  for (const page of pages.filter((page) => read(page).includes("```rust"))) {
    assert.ok(read("tests/manual/lib.rs").includes(`"${page}"`), page);
    assert.doesNotMatch(read(page), /```rust.*ignore/);
  }
});

test("every link leads to a file and a heading, and the README lists every page", () => {
  const anchor = (heading) => heading.toLowerCase().replace(/[^\w\- ]/g, "").trim().replaceAll(" ", "-");
  for (const page of pages) {
    for (const [link, path, part] of read(page).matchAll(/\]\((?!https?:)([\w./-]*)(?:#([\w-]+))?\)/g)) {
      const target = path ? join(dirname(page), path) : page;
      assert.ok(existsSync(join(root, target)), `${page}: ${link}`);
      if (part) assert.ok(read(target).match(/^#+ .*/gm).map(anchor).includes(part), `${page}: ${link}`);
    }
  }
  for (const page of pages.slice(1)) assert.ok(read("README.md").includes(`(${page})`), page);
});

test("the commands shown have the flags shown", () => {
  const lines = pages.flatMap((page) => [...snippets(page, "sh"), ...snippets(page, "console")]).join("\n");
  const commands = [...lines.matchAll(/^(?:\$ )?desim (lesson [a-z-]+|[a-z]+)([^#\n]*)/gm)];
  assert.ok(commands.length > 10);
  for (const [line, command, rest] of commands) {
    const help = run(desim, [...command.split(" "), "--help"]).stdout;
    for (const flag of rest.split(" -- ")[0].match(/--[a-z-]+/g) ?? []) assert.ok(help.includes(flag), line);
  }
});

test("the SimPy program does what the page says", () => {
  const [program] = snippets("docs/simpy.md", "python");
  assert.match(program, /^assert /m);
  run(join(root, ".venv", process.platform === "win32" ? "Scripts" : "bin", "python"), ["-c", program]);
});

test("the classroom model runs as its page says", async () => {
  const text = read("docs/how-it-works.md");
  assert.ok(read("examples/classroom.rs").includes(snippets("docs/how-it-works.md", "rust")[0]));

  run(example("classroom"), [], { env: { DESIM_TRACE: "classroom.jsonl" } });
  const records = readFileSync(scratch("classroom.jsonl"), "utf8").trim().split("\n").map(JSON.parse);
  const executed = records.filter((record) => record.type === "execute");
  const rows = executed.map(({ t, process, event }) => `| ${t} | ${process} | ${event} |`);
  assert.deepEqual(text.match(/\| \d+ \| \w+#\d \| .* \|/g), rows);

  // The desk is idle until its first use at 2, and that counts.
  assert.match(run(desim, ["summary", "classroom.jsonl"]).stdout, /desk\.in_use.* 0\.833/);

  const why = run(desim, ["why", "classroom.jsonl", String(executed.at(-1).id)]).stdout;
  for (const link of [/Start service.*customer#2|customer#2.*Start service/, /Depart.*customer#1|customer#1.*Depart/]) {
    assert.match(why, link);
  }

  run(example("classroom"));
  const page = await open(scratch("classroom.html"));
  await page.waitForSelector(".transport[data-step]");
  await page.keyboard.press("End");
  await page.keyboard.press("3");
  await page.getByText("Why Depart of customer#2?").waitFor();
  await screenshot(page, "classroom");
});
