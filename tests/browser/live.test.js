// Programs that wait for the viewer: desim's own, and others through the line protocol.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { test } from "node:test";

import { atStep, desim, example, root, run, scratch, screenshot, serve } from "./harness.js";
import { position, press, record, sees, sentence, stepByRecord, stepsOf, texts, view, writeTrace } from "./viewer.js";

const foreign = (name) => join(root, "examples/foreign", name);
const python = join(root, ".venv/bin/python");
const live = (name) => serve(example(name), [], { env: { DESIM_TRACE: "live" } });

/** How many steps the program has made. */
const made = (page) => page.evaluate(async () => (await (await fetch("ask", { method: "POST", body: '[{"ask":"status"}]' })).json())[0].steps);

async function addBreakpoint(page, fields) {
  await page.keyboard.press("b");
  for (const [name, value] of Object.entries(fields)) await page.fill(`dialog [name=${name}]`, value);
  await page.keyboard.press("Enter");
  await page.click("dialog header button");
}

async function removeBreakpoint(page) {
  await page.keyboard.press("b");
  await page.click("dialog button:has-text('Remove')");
  await page.click("dialog header button");
}

test("a live run waits for each step, survives a reload and gives the unwatched result", async () => {
  const steps = stepsOf(record("queue", "jsonl"));
  const program = await live("queue");
  const page = await view(program.url);
  await stepByRecord(page);
  for (let step = 1; step <= 8; step++) {
    await press(page, "ArrowRight");
    assert.deepEqual([await position(page), await made(page)], [step, step + 1]);
  }
  await press(page, "ArrowLeft");
  assert.deepEqual([await position(page), await made(page)], [7, 9], "stepping back reads history");

  await page.keyboard.type("t50\n");
  const step = steps.findIndex(({ t }) => t >= 50);
  await atStep(page, step);
  await page.waitForURL(new RegExp(`step=${step}`));
  const before = await page.innerText("main");
  await page.reload();
  await atStep(page, step);
  assert.equal(await page.innerText("main"), before);
  await screenshot(page, "live");

  for (const key of "++++ ") await page.keyboard.press(key);
  await page.waitForFunction((goal) => document.querySelector(".transport").dataset.step > goal, step + 5);
  await page.keyboard.press(" ");
  assert.ok((await made(page)) < step + 200);
  assert.equal(program.stdout, "");

  await page.keyboard.press("End");
  await atStep(page, steps.length - 1);
  await page.waitForSelector(".flag.live", { state: "detached" });
  program.child.kill("SIGINT");
  assert.equal(await program.exited, 0);
  assert.equal(program.stdout, run(example("queue"), [], { env: { DESIM_TRACE: "off" } }).stdout);
});

test("a live run stops at an event, a process and a level, and Ctrl-C ends it", async () => {
  const steps = stepsOf(record("queue", "jsonl"));
  const program = await live("queue");
  const page = await view(program.url);
  for (const [fields, key, isGoal] of [
    [{ event: "Depart" }, "r", ({ type, event }) => type === "execute" && event === "Depart"],
    [{ process: "entity#3" }, " ", ({ type, process }) => type === "execute" && process === "entity#3"],
    [{ level: "server.queue_length", value: "7" }, "r", ({ name, value }) => name === "server.queue_length" && value === 7],
  ]) {
    await addBreakpoint(page, fields);
    await page.selectOption("[aria-label=Pace]", "100");
    await page.keyboard.press(key);
    const goal = steps.findIndex(isGoal);
    await atStep(page, goal);
    await page.waitForSelector("[data-action=play][aria-pressed=false]");
    assert.equal(await made(page), goal + 1);
    await removeBreakpoint(page);
  }
  program.child.kill("SIGINT");
  assert.equal(await program.exited, 130);
  assert.match(program.stderr, /stopped at t = /);
  await page.keyboard.press("ArrowRight");
  await sees(page, ".failure", "has ended");
});

test("a live run goes untraced to a distant time, and then stops at a condition", async () => {
  const page = await view((await live("bug_branch")).url);
  await page.keyboard.type("t30000\n");
  // The box holds the typed time until the run has passed it.
  await page.waitForFunction(() => document.querySelector(".clock").value > 30_000 && !document.querySelector(".flag.live").textContent.includes("running"));
  await addBreakpoint(page, { condition: "pain == 7" });
  await press(page, "r");
  await sees(page, ".sentence", "door#1 sets pain = 7.");
  await sees(page, ".listing .variable", "→ 7");
  assert.ok((await made(page)) < 20_000 && Number(await page.inputValue(".clock")) >= 30_000);
});

test("a live run that deadlocks shows the wait that closed the cycle", async () => {
  const page = await view((await live("bug_deadlock")).url);
  await page.keyboard.press("r");
  await sees(page, ".waits", "a cycle");
  await sees(page, ".sentence", "closes a cycle");
});

test("a SimPy model is driven step by step, and its event graph is inferred", async () => {
  const env = { PYTHONDONTWRITEBYTECODE: "1" };
  writeFileSync(scratch("bank.jsonl"), run(python, [foreign("bank.py")], { env }).stdout);
  run(desim, ["check", scratch("bank.jsonl")]);

  const program = await serve(desim, ["view", "--live", "--", python, foreign("bank.py")], { env });
  const page = await view(program.url);
  await press(page, "ArrowRight");
  assert.deepEqual([await sentence(page), await made(page)], ["Open of door#1 executes.", 2]);
  assert.deepEqual(await texts(page, ".graph .name"), ["Open"]);

  await page.keyboard.press("End");
  await atStep(page, stepsOf(scratch("bank.jsonl")).length - 1);
  assert.deepEqual(await texts(page, ".graph .name"), ["Open", "Arrive", "Start service", "Depart"]);
  assert.deepEqual([await page.locator(".graph .edge").count(), await page.locator(".graph .signal").count()], [5, 2]);
  await screenshot(page, "simpy");
  program.child.kill("SIGINT");
  assert.equal(await program.exited, 0);
});

test("a C++ model gets the full view from a description, and a departure from it is flagged", async () => {
  const washer = scratch("washer");
  run(process.env.CXX ?? "c++", ["-std=c++17", "-Wall", "-Werror", foreign("washer.cpp"), "-o", washer]);
  writeFileSync(scratch("washer.jsonl"), run(washer).stdout);
  run(desim, ["check", scratch("washer.jsonl"), "-d", foreign("washer.json")]);

  const program = await serve(desim, ["view", "-d", foreign("washer.json"), "--live", "--", washer]);
  const page = await view(program.url);
  await addBreakpoint(page, { event: "Leave" });
  await press(page, "r");
  assert.deepEqual(await texts(page, ".flowcharts .executing .code"), ["free the bay", "end"]);
  await sees(page, ".listing .executing", 'request("release", car);');
  assert.equal(await made(page), (await position(page)) + 1);
  program.child.kill("SIGINT");
  assert.equal(await program.exited, 130);

  const description = JSON.parse(readFileSync(foreign("washer.json"), "utf8"));
  writeFileSync(scratch("short.json"), JSON.stringify({ ...description, file: null, arcs: description.arcs.slice(0, -1) }));
  const args = [scratch("washer.jsonl"), "-d", scratch("short.json")];
  assert.match(run(desim, ["check", ...args], { status: 1 }).stdout, /washer\.jsonl:\d+: "Leave" schedules "Wash"/);
  const flagged = await view((await serve(desim, ["view", ...args])).url);
  await press(flagged, "p");
  assert.match(await sentence(flagged), /Problem: "Leave" schedules "Wash", an arc that the model's graph lacks/);
  assert.equal(await flagged.locator(".graph .departs.scheduling").count(), 1);
  await screenshot(flagged, "departure-from-description");
});

test("a program's own printing passes through, and its broken line is named", async () => {
  const trace = writeTrace("start.jsonl", [{ type: "reset", t: 0 }]);
  const program = await serve(desim, ["view", "--live", "--", "sh", "-c", `echo hello; cat ${trace}; echo '{oops'; read a; read b; read c`]);
  const page = await view(program.url);
  await page.keyboard.press("End");
  await sees(page, ".notice", ":4: key must be a string");
  program.child.kill("SIGINT");
  assert.deepEqual([await program.exited, program.stdout], [1, "hello\n"]);
  assert.match(run(desim, ["view", "--live", "--", "true"], { status: 2 }).stderr, /true wrote no trace/);
});

test("Ctrl-C ends a program that a shell has started", async () => {
  const trace = writeTrace("start.jsonl", [{ type: "reset", t: 0 }]);
  const program = await serve(desim, ["view", "--live", "--", "sh", "-c", `(cat ${trace}; sleep 20; echo outlived >&2); true`]);
  program.child.kill("SIGINT");
  // The exit is reported only when no process holds standard error any longer.
  assert.equal(await program.exited, 130);
  assert.doesNotMatch(program.stderr, /outlived/);
});

test("a live run is driven through a forwarded port", async (context) => {
  const url = new URL((await live("queue")).url);
  const port = Number(url.port);
  const tunnel = createServer((near) => pipeline(near, connect(port, "127.0.0.1"), near, () => {}));
  context.after(() => tunnel.close());
  await once(tunnel.listen(0, "127.0.0.1"), "listening");
  url.host = `localhost:${tunnel.address().port}`;
  const page = await view(url.href);
  await stepByRecord(page);
  await press(page, "ArrowRight");
  assert.deepEqual([await position(page), await made(page)], [1, 2]);
});
