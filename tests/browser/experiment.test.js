// A model's standard flags, `desim merge`, and the report page.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, closeSync, copyFileSync, existsSync, mkdirSync, openSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { desim, example, open, root, run, scratch, screenshot } from "./harness.js";

const model = example("experiment");

test("one and two threads print the same", () => {
  const [one, two] = ["1", "2"].map((threads) => run(model, ["--threads", threads, "--json"]).stdout);
  assert.equal(one, two);
  assert.ok(JSON.parse(one).metrics["server.waiting_time"].half_width > 0);
});

test("a shard that is killed while it writes resumes, and merges to the same figures", async () => {
  const flags = ["--replications", "400", "--until", "1000"];
  const files = [0, 1].map((index) => scratch(`killed-${index}.jsonl`));
  const shard = (index) => [...flags, "--shard", `${index}/2`, "--out", files[index]];

  const child = spawn(model, shard(0));
  while (!existsSync(files[0]) || statSync(files[0]).size < 10_000) await sleep(1);
  child.kill("SIGKILL");
  await once(child, "close");
  // A kill seldom lands inside a write, so the line that it would have torn is added here.
  appendFileSync(files[0], '{"type":"replication","scenario":0,"repl');
  run(model, shard(1));
  assert.match(run(desim, ["merge", ...files], { status: 1 }).stderr, /shard 0\/2 is unfinished/);

  const before = readFileSync(files[0], "utf8").replace(/[^\n]*$/, "");
  assert.match(run(model, shard(0)).stderr, /had \d+ runs? already/);
  assert.ok(readFileSync(files[0], "utf8").startsWith(before));
  assert.equal(run(desim, ["merge", files[1], files[0], "--json"]).stdout, run(model, [...flags, "--json"]).stdout);
});

test("a failed replication is named, and one flag replays it under the viewer", async () => {
  const flags = ["--spread", "0.42", "--seed", "5"];
  const { stdout, stderr } = run(model, flags, { status: 1 });
  const [, number, error] = stdout.match(/replication (\d+) of seed 5 failed: (.*)/);
  assert.match(stderr, new RegExp(`--replay ${number}`));
  assert.match(run(model, [...flags, "--scenario", "0"], { status: 2 }).stderr, /add --replay/);
  assert.ok(run(model, [...flags, "--replay", number], { status: 1 }).stderr.includes(error));
  const page = await open(scratch(`replication-${number}.html`));
  await page.getByText(/is negative/).first().waitFor();
});

for (const colorScheme of ["light", "dark"]) {
  test(`the report shows intervals, response and warm-up (${colorScheme})`, async () => {
    const file = scratch("report.html");
    run(model, ["--vary", "servers=1,2", "--vary", "gap=1.4,1.8,2.4", "--warmup", "auto", "--until", "600", "--html", file]);
    const page = await open(file, { colorScheme });
    await page.getByRole("cell", { name: "server.waiting_time" }).click();
    await page.getByLabel("Parameter", { exact: true }).selectOption("gap");
    assert.equal(await page.locator(".intervals .point").count(), 6);
    assert.deepEqual(await page.locator(".legend .key").allTextContents(), ["━servers=1", "╍servers=2"]);
    assert.equal(await page.locator(".intervals .run").count(), 6 * 20);
    assert.match(await page.getByRole("img", { name: "Warm-up curve" }).textContent(), /statistics from t = /);
    assert.match(await page.locator(".remarks").textContent(), /servers=1, gap=1.4: server.queue_length was still growing/);
    await screenshot(page, `experiment-${colorScheme}`);
  });
}

const centre = join(root, "examples/networks/treatment_centre.toml");
const json = (program, args, options) => JSON.parse(run(program, [...args, "--json"], options).stdout);

test("the page has the model's name, its measures, histograms, hours and exact figures", async () => {
  const file = scratch("centre.html");
  const { metrics } = json(desim, ["run", centre, "--replications", "20", "--html", file]);
  const page = await open(file);
  assert.equal(await page.locator(".heading h2").textContent(), "Treatment centre");
  const [share] = (await page.locator(".card .large").first().textContent()).split("%");
  assert.ok(Math.abs(share - 100 * metrics.four_hours.mean) < 0.06);
  await page.getByRole("img", { name: "Histogram of home.time_in_system" }).waitFor();
  const hours = page.getByRole("img", { name: "triage.queue_length by the hour" });
  assert.match(await hours.textContent(), /^06:00.*00:00/);
  assert.equal(await hours.locator(".area").count(), 1);
  await screenshot(page, "results");

  run(desim, ["run", join(root, "examples/networks/rework.toml"), "--until", "2000", "--set", "name=<i>x</i>", "--html", file]);
  await page.reload();
  assert.equal(await page.locator(".heading h2").textContent(), "<i>x</i>");
  assert.match(await page.getByRole("row", { name: /^inspect / }).first().textContent(), /exact 80%.*exact 3\.2/);
});

test("the page gives a share and its interval in percent, however narrow that is", async () => {
  const [model, file] = [scratch("busy.toml"), scratch("busy.html")];
  const nodes = ['door = { type = "entry", first = "uniform(0, 0.001)", interarrival = 1, next = "desk" }', 'desk = { type = "processing", servers = 1, duration = 1, next = "done" }', 'done = { type = "exit" }'];
  writeFileSync(model, `[nodes]\n${nodes.join("\n")}`);
  run(desim, ["run", model, "--until", "100", "--html", file]);
  const page = await open(file);
  assert.match(await page.getByRole("row", { name: /^desk / }).first().textContent(), /^desk100\.00% ± \d\.\de-4/);
});

test("one command says how many cubicles are needed, for the file and for the program", () => {
  const key = "nodes.cubicle.servers";
  const { best } = json(desim, ["run", centre, "--set", `${key}=1..4`, "--minimize", key, "--subject-to", "cubicle.waiting_time <= 0.25 h"]);
  assert.deepEqual([best.name, best.parameters, best.settled], [`${key}=2`, { [key]: "2" }, true]);
  const flags = ["--vary", "cubicles=1..3", "--vary", "trauma-cubicles=1,2", "--subject-to", "cubicles + trauma_cubicles <= rooms"];
  const results = json(example("treatment_centre"), [...flags, "--maximize", "four_hours", "--within", "2%"]);
  assert.deepEqual([results.scenarios.length, results.best.name], [3, "cubicles=2, trauma-cubicles=1"]);
  const none = run(example("treatment_centre"), [...flags, "--minimize", "cubicles", "--subject-to", "four_hours > 0.9"], { status: 1 });
  assert.match(none.stdout, /None of the 3 scenarios/);
});

test("a space too large to list is searched, and a design that the model refuses is passed over", () => {
  const sets = ["triage", "cubicle", "registration"].flatMap((node) => ["--set", `nodes.${node}.servers=-3..40`]);
  const cost = "nodes.triage.servers + nodes.cubicle.servers + nodes.registration.servers";
  const flags = ["run", centre, ...sets, "--replications", "10", "--until", "10:00"];
  assert.match(run(desim, flags, { status: 2 }).stderr, /10000 scenarios at most/);
  const { best, warnings } = json(desim, [...flags, "--minimize", cost, "--subject-to", "cubicle.out >= 1", "--search", "150"], { status: 0 });
  assert.equal(best.objective.mean, 3);
  assert.match(warnings.join(), /the search passed over/);
});

test("scenarios come from a file in its order, and a switch can be varied", () => {
  writeFileSync(scratch("named.toml"), "[today]\n[\"a second\"]\nservers = 2\n[busier]\ngap = 1.75\n");
  const { scenarios } = json(model, ["--scenarios", "named.toml"]);
  assert.deepEqual(scenarios.map(({ name, metrics }) => [name, metrics["server.capacity"].mean]), [["today", 1], ["a second", 2], ["busier", 1]]);
  writeFileSync(scratch("named.toml"), "[today]\n[more]\nnodes.cubicle.servers = 2\n[more.nodes.triage]\nduration = 1.5\n");
  const [, more] = json(desim, ["run", centre, "--scenarios", "named.toml", "--replications", "2"]).scenarios;
  assert.deepEqual(more.parameters, { "nodes.cubicle.servers": "2", "nodes.triage.duration": "1.5" });
  assert.match(run(model, ["--scenarios", "named.toml"], { status: 2 }).stderr, /scenario "more": the model has no option `nodes/);
  writeFileSync(scratch("named.toml"), "\nservers = 2\n");
  assert.match(run(model, ["--scenarios", "named.toml"], { status: 2 }).stderr, /named\.toml:2: a parameter needs a scenario/);

  const [own, book] = json(example("bank"), ["--book", "--vary", "book=false,true", "--replications", "3"]).scenarios;
  assert.ok(own.metrics.delay.sd > 0 && book.metrics.delay.sd === 0);
});

test("figures are picked by pattern, and a wrong pattern loses no results", () => {
  const names = (patterns) => Object.keys(json(model, ["--figures", patterns]).metrics);
  assert.deepEqual(names("waiting_time,*.alive"), ["customer.alive", "server.waiting_time", "source.alive"]);
  assert.deepEqual(names("server.waiting_time.p99.9,server.q*.max"), ["server.queue_length.max", "server.waiting_time.p99.9"]);
  const { stdout, stderr } = run(model, ["--figures", "wating"], { status: 2 });
  assert.ok(stdout.includes("waiting_time") && stderr.includes('no figure "wating"'));
  assert.match(run(model, ["--figures", "all"]).stdout, /server\.holding_time/);
});

test("tables come from one run, from an experiment and from merged shards alike", () => {
  const table = (name) => readFileSync(scratch(name), "utf8");
  run(model, ["--replications", "3", "--visits", "all.csv"]);
  run(model, ["--replications", "1", "--visits", "one.csv"]);
  assert.ok(table("all.csv").startsWith(table("one.csv")) && table("one.csv").length > 10_000);
  for (const shard of [0, 1]) run(model, ["--replications", "3", "--shard", `${shard}/2`, "--out", "t{shard}.jsonl", "--visits", "t{shard}.csv"]);
  assert.deepEqual(new Set(table("t1.csv").trim().split("\n").map((line) => line.split(",")[1])), new Set(["replication", "1"]));
  run(desim, ["merge", "t1.jsonl", "t0.jsonl", "--visits", "merged.csv"]);
  assert.equal(table("merged.csv"), table("all.csv"));
  assert.match(run(desim, ["merge", "t0.jsonl"], { status: 1 }).stderr, /--unfinished/);
  assert.match(run(desim, ["merge", "t0.jsonl", "--unfinished"]).stdout, /^UNFINISHED: 2 of 3 replications/);
});

test("no output replaces an input or another output", () => {
  writeFileSync(scratch("times.csv"), "time\n1\n2\n");
  const nodes = "e = { type = 'entry', times_file = 'times.csv', next = 'x' }\nx = { type = 'exit' }";
  writeFileSync(scratch("read.toml"), `[nodes]\n${nodes}\n`);
  for (const flag of ["--html", "--entities", "--visits", "--out"]) {
    for (const input of ["./times.csv", "read.toml"]) {
      assert.match(run(desim, ["run", "read.toml", flag, input], { status: 2 }).stderr, /is being read/);
    }
  }
  assert.equal(readFileSync(scratch("times.csv"), "utf8"), "time\n1\n2\n");
  assert.match(run(model, ["--entities", "same", "--html", "./same"], { status: 2 }).stderr, /two outputs/);
  assert.match(run(model, ["--until", "1e15", "--html", "nowhere/page.html"], { status: 2 }).stderr, /folder does not exist/);
});

test("closed pipes hide no failure and cause no panic", async () => {
  for (const format of [[], ["--json"], ["--csv"], ["--replications", "1", "--spread", "5"]]) {
    const child = spawn(model, ["--spread", "1", "--vary", "gap=2..40", ...format]);
    child.stdout.destroy();
    child.stderr.destroy();
    assert.deepEqual(await once(child, "exit"), [1, null]);
  }
});

test("Ctrl-C prints the replications so far", { skip: process.platform === "win32" }, async () => {
  const [out, file] = [scratch("so-far.json"), scratch("so-far.jsonl")];
  const stdout = openSync(out, "w");
  const child = spawn(model, ["--replications", "1000000000", "--json", "--out", file], { stdio: ["ignore", stdout, "ignore"] });
  while (!existsSync(file) || statSync(file).size < 20_000) await sleep(5);
  child.kill("SIGINT");
  assert.deepEqual(await once(child, "exit"), [130, null]);
  closeSync(stdout);
  const { unfinished, metrics } = JSON.parse(readFileSync(out, "utf8"));
  assert.ok(unfinished && metrics["server.waiting_time"].count > 1);
});

test("in a job array a sweep is a whole run, and single tasks can be done again", () => {
  const task = (id, first, last, count, step = 1) => ({
    env: Object.fromEntries(Object.entries({ ID: id, MIN: first, MAX: last, COUNT: count, STEP: step }).map(([name, value]) => [`SLURM_ARRAY_TASK_${name}`, String(value)])),
  });
  assert.equal(run(model, ["--json"], task(2, 0, 9, 10)).stdout, run(model, ["--json"]).stdout);
  for (const flags of [["--csv"], ["--batches", "5"], ["--precision", "server.utilization=0.5"]]) {
    assert.match(run(model, flags, task(2, 0, 9, 10)).stdout, /utilization/);
  }
  for (const [folder, name] of [["by-shard", () => "{shard}"], ["by-task", (id) => id]]) {
    mkdirSync(scratch(folder));
    const flags = (id) => ["--out", `${folder}/part-${name(id)}.jsonl`];
    for (const id of [3, 5, 7, 9]) run(model, flags(id), task(id, 3, 9, 4, 2));
    const files = readdirSync(scratch(folder)).map((file) => scratch(`${folder}/${file}`));
    copyFileSync(files[0], scratch("first"));
    for (const lost of [1, 2, 3]) rmSync(files[lost]);
    run(model, flags(7), task(7, 7, 7, 1));
    for (const id of [5, 9]) run(model, flags(id), task(id, 3, 9, 3));
    assert.equal(readFileSync(files[0], "utf8"), readFileSync(scratch("first"), "utf8"));
    assert.equal(run(desim, ["merge", ...files, "--json"]).stdout, run(model, ["--json"]).stdout);
  }
  const refusal = run(model, ["--seed", "2", "--out", "by-shard/part-{shard}.jsonl"], { ...task(3, 3, 9, 4, 2), status: 2 }).stderr;
  assert.ok(refusal.includes("left as it is") && !/remove|delete/.test(refusal));
});
