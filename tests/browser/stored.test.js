// Stored files that only the command reads. They are never edited.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { desim, root, run, scratch } from "./harness.js";

const stored = (name) => join(root, "tests/experiments/stored", name);
const promptShares = ({ stdout }) => JSON.parse(stdout).scenarios.map(({ name, metrics }) => [name, metrics.prompt.mean]);
const SHARES = [["today", 2 / 3], ["quick visits", 1]];

test("a file of scenarios opens", () => {
  const model = join(root, "desim-net/tests/networks/stored/version-1-study.toml");
  assert.deepEqual(promptShares(run(desim, ["run", model, "--scenarios", stored("scenarios-1.toml"), "--json"])), SHARES);
});

test("a result file with tables, which was extended to two replications, opens whole", () => {
  assert.deepEqual(promptShares(run(desim, ["merge", stored("results-1-tables.jsonl"), "--visits", "visits.csv", "--json"])), SHARES);
  const rows = readFileSync(scratch("visits.csv"), "utf8").trim().split("\n");
  assert.equal(rows.length, 1 + 2 * 2 * 3);
  assert.equal(rows[5], "today,1,Child#1,Child,visit,5,20,40,completed,false");
});
