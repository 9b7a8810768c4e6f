// What the compiler says of the mistakes in `tests/misuse/`. `DESIM_ACCEPT_OUTPUT=1` accepts a new wording.

import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { root, run, scratch } from "./harness.js";
import { compile } from "./rustc.js";

const programsIn = (folder) => readdirSync(join(root, folder)).filter((name) => name.endsWith(".rs")).map((name) => `${folder}/${name}`);

/** Leaves out the closing summary, and the line numbers of desim's own sources, which any edit would change. */
function stable(messages) {
  const excerpt = /^( *--> )\S*(desim-\w+\/src\/\S+?):\d+:\d+\n((?: *\d* (?:\|.*)\n|\.\.\..*\n)*)/gm;
  const withoutNumbers = (_, arrow, file, lines) => `${arrow}${file}\n${lines.replace(/^ *\d+/gm, (number) => " ".repeat(number.length))}`;
  const withoutMargins = (text) => text.replace(/^ +(?=-->|\||= )/gm, " ");
  return messages
    .replace(/^error: aborting due to[^]*/m, "")
    .split(/^(?=error|warning)/m)
    .map((message) => (message.search(excerpt) < 0 ? message : withoutMargins(message.replace(excerpt, withoutNumbers)).replace(/^ +(?=\d+ )/gm, "")))
    .join("")
    .replace(/\n+$/, "\n");
}

for (const program of programsIn("tests/misuse")) {
  test(`${program} gets a clear error`, () => {
    const { status, stderr } = compile(program, "--emit=metadata", "--allow=dead_code", "--out-dir", scratch(""));
    const expected = join(root, program.replace(/rs$/, "stderr"));
    assert.equal(status, 1, stderr);
    if (process.env.DESIM_ACCEPT_OUTPUT) writeFileSync(expected, stable(stderr));
    assert.equal(stable(stderr), readFileSync(expected, "utf8"));
  });
}

for (const program of programsIn("tests/misuse/quiet")) {
  test(`${program} compiles under its strict lints, and runs`, () => {
    const { status, stderr } = compile(program, "-o", scratch("quiet"));
    assert.equal(status, 0, stderr);
    run(scratch("quiet"));
  });
}
