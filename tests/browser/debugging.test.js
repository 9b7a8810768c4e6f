// The walk-throughs of docs/debugging.md, action by action.

import assert from "node:assert/strict";
import { test } from "node:test";

import { desim, screenshot, serve } from "./harness.js";
import { press, record, sees, sentence, stepByRecord, texts, view } from "./viewer.js";

test("a guard that is dropped too early", async () => {
  const page = await view(record("bug_guard", "html"));
  await page.click(".graph .node:has-text('Start service')");
  await sees(page, "[data-action=breakpoints]", "(1)");
  await press(page, "r");
  assert.equal(await sentence(page), "Start service of customer#1 executes.");
  await stepByRecord(page);
  for (let steps = 0; steps < 4 && !(await sentence(page)).includes("releases"); steps++) await press(page, "ArrowRight");
  assert.equal(await sentence(page), "customer#1 releases teller.");
  assert.deepEqual(await texts(page, ".present .event"), ["Start service"]);
  assert.deepEqual(await texts(page, ".station .service .chip"), ["idle"]);
  await page.keyboard.press("4");
  await sees(page, ".tab-process .record.present", "releases teller");
  await screenshot(page, "bug-guard");
});

test("a missed trigger", async () => {
  const page = await view(record("bug_trigger", "html"));
  await press(page, "End");
  await page.keyboard.press("3");
  await sees(page, ".waits", "courier#1 waits for bread_ready since 79");
  await page.keyboard.press("/");
  await page.waitForSelector("input:focus");
  await page.keyboard.type("triggers");
  await page.click(".tab-search .record:has-text('nobody is waiting')");
  await sees(page, ".sentence", "baker#1 triggers bread_ready, but nobody is waiting for it.");
  await sees(page, ".listing .here", "trigger(&bread_ready)");
  assert.deepEqual((await texts(page, ".future .entry > *")).slice(1, 3), ["courier#1", "79"]);
  await press(page, "o");
  assert.match(await sentence(page), /Tie: only the order of scheduling put Unload oven of baker#1 first at bread_ready/);
  await screenshot(page, "bug-trigger");
});

test("a deadlock", async () => {
  const page = await view(record("bug_deadlock", "html"));
  assert.equal(await page.textContent(".status .badge"), "deadlock");
  assert.ok(Number(await page.inputValue(".clock")) < 10_000, "it opens where the cycle closed");
  const waits = await texts(page, ".waits li > div");
  assert.ok(waits.some((line) => /^loader#1 holds crane and waits for truck since .*, held by unloader#1/.test(line)), waits);
  assert.ok(waits.some((line) => /^unloader#1 holds truck and waits for crane since .*, held by loader#1/.test(line)), waits);
  assert.match(waits[1], /a cycle$/);
  assert.deepEqual((await texts(page, ".waits code")).sort(), ["let _crane = crane.acquire().await;", "let _truck = truck.acquire().await;"]);
  await screenshot(page, "bug-deadlock");
});

test("a wrong branch on a wrong value", async () => {
  const page = await view((await serve(desim, ["view", record("bug_branch", "jsonl")])).url);
  await page.keyboard.press("b");
  await page.keyboard.type("pain >= 7 and urgency != High\n");
  await page.keyboard.press("Escape");
  await page.waitForSelector("dialog", { state: "detached" });
  await press(page, "r");
  assert.match(await sentence(page), /^patient#\d+ sets urgency = Low\.$/);
  assert.ok(Number(await page.inputValue(".clock")) > 30_000, "it lies deep in the run");
  assert.ok((await texts(page, ".listing .variable")).includes("pain = 10"));
  const lit = (await texts(page, ".listing .executing .text")).join("\n");
  assert.ok(lit.includes("_ => Urgency::Low") && !lit.includes("7..10"), lit);
  assert.deepEqual(await texts(page, ".flowcharts .taken .note"), ["no"]);
  await screenshot(page, "bug-branch");
});
