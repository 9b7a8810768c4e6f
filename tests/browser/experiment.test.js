// A model's standard flags, `desim merge`, and the report page.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, existsSync, readFileSync, statSync } from "node:fs";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { desim, example, open, run, scratch, screenshot } from "./harness.js";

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
  assert.match(run(model, shard(0)).stderr, /had \d+ runs already/);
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
    assert.match(await page.getByRole("img", { name: "Warm-up curve" }).textContent(), /statistics from t = /);
    assert.match(await page.locator(".remarks").textContent(), /servers=1, gap=1.4: server.queue_length was still growing/);
    await screenshot(page, `experiment-${colorScheme}`);
  });
}
