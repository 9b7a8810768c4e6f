// The page of an exploration, and a witness in the viewer.

import assert from "node:assert/strict";
import { test } from "node:test";

import { example, open, run, scratch, screenshot } from "./harness.js";

test("the tree has every thread, and a chosen one shows as bars", async () => {
  run(example("explore_pert"));
  const page = await open(scratch("explore_pert.html"));
  assert.match(await page.locator(".caption").textContent(), /^15 threads; the search is complete/);
  assert.equal(await page.locator(".tree .share").count(), 15);
  const order = () => page.locator(".bars-of tbody td:first-child").allTextContents();
  const first = await order();
  assert.deepEqual([...first].sort(), [..."abcdefg"]);
  await page.keyboard.press("ArrowDown");
  assert.notDeepEqual(await order(), first);
  assert.match(await page.locator(".facts").textContent(), /Thread 1 ends at time 7\.79 to 15\.11: finished.*Delays that give this order/);
  await screenshot(page, "exploration");
});

test("a deadlock opens first, and its witness replays in the viewer", async () => {
  assert.match(run(example("explore_deadlock")).stdout, /100,000 random runs: 0 deadlocks/);
  for (const colorScheme of ["light", "dark"]) {
    const page = await open(scratch("explore_deadlock.html"), { colorScheme });
    assert.match(await page.locator(".facts").textContent(), /deadlock: loader#1 waits for truck/);
    await screenshot(page, `exploration-deadlock-${colorScheme}`);
  }
  const witness = await open(scratch("witness.html"));
  await witness.getByText(/deadlock/i).first().waitFor();
  await screenshot(witness, "witness");
});
