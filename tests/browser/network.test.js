// `desim new`, `check` and `run`, and the animated page of a network.

import assert from "node:assert/strict";
import { test } from "node:test";

import { atStep, desim, open, root, run, scratch, screenshot } from "./harness.js";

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

test("the page steps objects through the diagram", async () => {
  for (const [name, colorScheme] of [["assembly", "light"], ["clinic", "dark"]]) {
    run(desim, ["run", `${root}/examples/networks/${name}.toml`, `--view=${scratch(`${name}.html`)}`]);
    const page = await open(scratch(`${name}.html`), { colorScheme });
    await page.keyboard.press("ArrowRight");
    await atStep(page, 1);
    assert.match(await page.locator("tr.current").textContent(), /Arrival/);
    assert.equal(await page.locator(".token").count(), 1);
    await page.locator(".scrubber").fill("900");
    await atStep(page, 900);
    await screenshot(page, `network-${name}`);
  }
});
