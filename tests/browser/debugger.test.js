// Paths, values, conditions, the profile, and that the panels are true and legible.

import assert from "node:assert/strict";
import { test } from "node:test";

import { desim, run, scratch, screenshot, serve } from "./harness.js";
import { goTo, press, record, sees, stepsOf, texts, view, writeTrace } from "./viewer.js";

test("the set-up line is lit once, and the profile counts the whole run", async () => {
  const steps = stepsOf(record("queue", "jsonl"));
  const creations = steps.flatMap(({ type, event }, step) => (type === "execute" && event === "Create entity" ? [step] : []));
  const page = await view(record("queue", "html"));
  for (const [step, isLit] of [[creations[0], true], [creations[1], false]]) {
    await goTo(page, step);
    for (const lit of [".flowcharts .executing .code", ".listing .executing .text"]) {
      assert.equal((await texts(page, lit)).some((text) => text.includes("let gaps")), isLit);
    }
  }
  await page.keyboard.press("f");
  await sees(page, "[data-model=source] .figures", new RegExp(`^${creations.length} × .* = 480$`));
  await screenshot(page, "profile");
});

test("the line and its length agree at every step", async () => {
  const page = await view(record("queue", "html"));
  for (let step = 70; step < 105; step++) {
    await goTo(page, step);
    const [[facts], [length], [inUse]] = await Promise.all([".station .muted", ...["queue_length", "in_use"].map((name) => `[data-level='server.${name}'] figcaption span`)].map((selector) => texts(page, selector)));
    assert.equal(facts, `${length} waiting · ${inUse} of 1 in use`, `step ${step}`);
  }
});

test("the running mean bends between two changes", async () => {
  const level = (t, value) => ({ type: "level", t, name: "stock", value });
  run(desim, ["view", writeTrace("mean.jsonl", [level(0, 0), level(1, 1), { type: "end", t: 100 }]), "--html", scratch("mean.html")]);
  const page = await view(scratch("mean.html"));
  await goTo(page, 2);
  const points = [...(await page.getAttribute(".running-mean", "d")).matchAll(/([\d.]+) ([\d.]+)/g)].map(([, x, y]) => [x / 10, 1 - y / 100]);
  assert.ok(points.length > 100);
  for (const [t, mean] of points.filter(([t]) => t > 2)) assert.ok(Math.abs(mean - (t - 1) / t) < 0.005, `${mean} at ${t}`);
});

test("a page and the server find the same records by a condition", async () => {
  const value = (t, name, value, process = "p#1") => ({ type: "value", t, process, name, value });
  const records = [
    value(1, "patient", 'Patient { note: "a, b", urgency: High, bed: Some(3) }'),
    value(2, "left", "2.5"),
    { type: "level", t: 3, name: "desk 1.queue_length", value: 4 },
    value(4, "left", "-1", "p#2"),
    value(5, "patient.urgency", "Low"),
    value(6, "done", "true"),
  ];
  const trace = writeTrace("values.jsonl", records);
  run(desim, ["view", trace, "--html", scratch("values.html")]);
  for (const target of [scratch("values.html"), (await serve(desim, ["view", trace])).url]) {
    const page = await view(target);
    await page.keyboard.press("7");
    for (const [condition, times] of [
      ["patient.urgency == Urgency::High", ["1"]],
      ["patient.urgency != High and now > 4", ["5"]],
      ['patient.bed == Some(3) and patient.note contains "b"', ["1"]],
      ["not (left * 2 >= 5)", ["4"]],
      ["'desk 1.queue_length' > 3 or done", ["3", "6"]],
      ["left < -0.5 or patient.bed.0 == 3", ["1", "2", "4"]],
    ]) {
      await page.fill("[aria-label=Condition]", "(");
      await sees(page, ".tab-search .hint", "Expected a name or a value at the end.");
      await page.fill("[aria-label=Condition]", condition);
      await page.waitForSelector(".tab-search .record");
      assert.deepEqual(await texts(page, ".tab-search .record .time"), times, condition);
    }
    await page.fill("[aria-label=Condition]", "urgancy == High");
    await sees(page, ".tab-search .hint", "is called urgancy");
  }
});

test("on real models no text is under 12 pixels, the running chart fits, and drawings zoom and pan", async () => {
  let page;
  for (const name of ["bank", "supply_chain", "c22"]) {
    page = await view(record(name, "html", { DESIM_TRACE_LAST: "400" }));
    await press(page, "End");
    await press(page, "Shift+ArrowLeft");
    const { least, fits, cut } = await page.evaluate(() => {
      const written = [...document.querySelectorAll("body *:not(title, script)")].filter((element) => element.checkVisibility() && [...element.childNodes].some((node) => node.nodeType === Node.TEXT_NODE));
      const size = (element) => parseFloat(getComputedStyle(element).fontSize) * (element.getScreenCTM?.().a ?? 1);
      const [frame, chart] = [".flowcharts .canvas", ".flowcharts svg:has(.executing)"].map((selector) => document.querySelector(selector).getBoundingClientRect());
      const cut = [...document.querySelectorAll(".graph .canvas, .listing, .station, .station *")].filter((one) => one.scrollWidth > one.clientWidth + 1 && getComputedStyle(one).overflowX !== "visible");
      return { cut: cut.map(({ textContent }) => textContent), least: Math.min(...written.map(size)), fits: chart.top >= frame.top - 1 && chart.bottom <= frame.bottom + 1 && chart.left >= frame.left - 1 && chart.right <= frame.right + 1 };
    });
    assert.ok(least > 11.99 && fits, `${name}: ${least}, ${fits}`);
    assert.deepEqual(cut, [], name);
  }
  const width = async () => (await page.locator(".graph svg.diagram").boundingBox()).width;
  // The first zoom brings out the whole graph.
  await page.click(".graph [title='Zoom in']");
  const before = await width();
  await page.click(".graph [title='Zoom in']");
  assert.ok(Math.abs((await width()) / before - 1.25) < 0.01);
  const { x, y } = await page.locator(".graph .canvas").boundingBox();
  await page.$eval(".graph .canvas", (box) => box.scrollTo(0, 0));
  await page.mouse.move(x + 200, y + 50);
  await page.mouse.down();
  await page.mouse.move(x + 120, y + 50, { steps: 4 });
  await page.mouse.up();
  assert.equal(await page.$eval(".graph .canvas", (box) => box.scrollLeft), 80);
});
