// `desim new`, `check`, `run` and `explore`. `scene.test.js` has `--view`.

import assert from "node:assert/strict";
import { appendFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { test } from "node:test";

import { desim, open, root, run, scratch, screenshot } from "./harness.js";
import { drawn } from "./scene.js";
import { goTo, sees, stepsOf, view } from "./viewer.js";

const gridlock = `${root}/examples/networks/gridlock.toml`;

test("the starter checks, runs and sweeps, and is never overwritten", () => {
  const file = scratch("starter.toml");
  run(desim, ["new", file]);
  run(desim, ["new", file], { status: 2 });
  assert.match(run(desim, ["check", file]).stdout, /no mistakes in 4 nodes/);
  assert.match(run(desim, ["run", file, "--replications=2", "--set", "resources.clerks.capacity=2,3"]).stdout, /capacity ?= ?3/);
  assert.match(run(desim, ["run", file, "--set", "nodes.dsk.servers=1"], { status: 2 }).stderr, /did you mean `desk`/);
});

test("a Jackson network has its exact figures beside the simulated ones", () => {
  const { stdout } = run(desim, ["run", `${root}/examples/networks/dmv.toml`, "--replications=2"]);
  assert.match(stdout, /exit\.time_in_system +6\.102564 +\d/);
});

test("the viewer follows an object through the network and its file", async () => {
  for (const DESIM_TRACE of ["clinic.jsonl", "clinic-trace.html"]) {
    run(desim, ["run", `${root}/examples/networks/clinic.toml`, "--replay=0", "--until=30", "--warmup=0"], { env: { DESIM_TRACE } });
  }
  const isStart = ({ type, process, event }) => type === "execute" && process === "Patient#3" && event === "Start at examination";
  const page = await view(scratch("clinic-trace.html"));
  await goTo(page, stepsOf(scratch("clinic.jsonl")).findIndex(isStart));
  await sees(page, ".sentence", "Start at examination of Patient#3");
  await sees(page, '.station[data-object="doctors"]', "Patient#3");
  await page.getByText("examination: take doctors,").first().waitFor({ state: "attached" });
  await page.getByText("[nodes.examination]").waitFor();
  await screenshot(page, "network-viewer");
});

test("a shard of an edited model is foreign", () => {
  const file = scratch("edited.toml");
  const shard = (index) => run(desim, ["run", file, "--replications=2", "--until=600", `--shard=${index}/2`]);
  const merge = (status) => run(desim, ["merge", "shard-0.jsonl", "shard-1.jsonl"], { status });
  run(desim, ["new", file]);
  shard(0);
  appendFileSync(file, "# A comment changes nothing.\n");
  shard(1);
  merge(0);
  writeFileSync(file, readFileSync(file, "utf8").replace("mean = 2", "mean = 3"));
  rmSync(scratch("shard-1.jsonl"));
  shard(1);
  assert.match(merge(1).stderr, /is foreign/);
});

test("explore finds a gridlock, and says when its search is not complete", () => {
  const explore = (flags, status) => run(desim, ["explore", gridlock, ...flags], { status }).stdout;
  const found = JSON.parse(explore(["--json"], 1));
  assert.deepEqual([found.complete, found.threads.length, found.deadlocks], [true, 5, 2]);
  assert.deepEqual(found.turns_away, { mill: "sometimes", wash: "never" });
  assert.match(explore(["--set", "nodes.mill.queue_capacity=2"], 0), /is complete[^]*No thread ends in a deadlock/);
  assert.match(explore(["--max-events=3"], 0), /NOT complete[^]*No thread of those found/);
  const { stderr } = run(desim, ["explore", `${root}/examples/networks/dmv.toml`], { status: 2 });
  assert.match(stderr, /dmv\.toml:28:1: nodes\.cases\.duration: the explorer needs bounds/);
});

test("a thread has a page, a trace and a scene", async () => {
  const explore = (flags, env) => run(desim, ["explore", gridlock, ...flags], { status: 1, env });
  explore(["--html=threads.html"]);
  const tree = await open(scratch("threads.html"));
  await tree.getByText("Thread 0 ends at time 5 to 9.7: deadlock").waitFor();
  await screenshot(tree, "network-threads");

  explore(["--replay=0"], { DESIM_TRACE: "thread.jsonl" });
  run(desim, ["check", "thread.jsonl"]);

  explore(["--replay=0", "--view=thread.html"]);
  const page = await open(scratch("thread.html"));
  await page.waitForSelector("canvas[data-step]");
  const { places, deadlocked } = await drawn(page);
  assert.ok(deadlocked.includes("Part#2") && deadlocked.length === 2, String(deadlocked));
  // Both stand where they are blocked, though one has passed a decision.
  assert.deepEqual([places.mill.states, places.wash.states], [["blocked"], ["blocked"]]);
  await screenshot(page, "network-gridlock");
});
