// Each lesson, and the page of `desim fit`, used as a student would.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";

import { atStep, desim, open, root, run, scratch, screenshot, serve } from "./harness.js";
import { stepByRecord } from "./viewer.js";

async function lesson(args, options) {
  const page = await open((await serve(desim, ["lesson", ...args])).url, options);
  await atStep(page, 0);
  return page;
}

const caption = (page) => page.textContent(".caption");
const figure = (page, label) => page.textContent(`[data-figure="${label}"] b`);
const says = (page, text) => page.waitForSelector(`.caption:has-text("${text}")`);

async function change(page, field, value) {
  const control = page.locator(`[name="${field}"]`);
  if (await control.evaluate((element) => element.matches("select"))) await control.selectOption(value);
  else await control.fill(value);
  await page.waitForSelector('.stage[aria-busy="false"]');
  await control.blur();
}

async function goTo(page, n) {
  await page.fill(".nth", String(n));
  await page.locator(".nth").blur();
}

test("the queue steps both ways, plays, and ends with simEd's utilization", async () => {
  const page = await lesson(["queue"]);
  await page.keyboard.press("ArrowRight");
  await says(page, "It goes on the calendar");
  assert.match(await page.textContent(".calendar"), /#1 arrives/);
  await page.keyboard.press("ArrowLeft");
  await says(page, "The system is empty");
  await page.keyboard.press(" ");
  await says(page, "Customer 1 arrives");
  await goTo(page, 30);
  await says(page, "Customer 30 arrives");
  await page.keyboard.press("ArrowRight");
  await says(page, "The next arrival");
  await screenshot(page, "lesson-queue");
  await page.keyboard.press("End");
  await says(page, "39 arrivals and 34 departures");
  assert.match(await page.textContent(".server"), /utilization 0\.898/);
  assert.equal(await page.locator(".line .customer").count(), 4);
  assert.deepEqual((await page.locator('[data-row="In system"] td').allTextContents()).filter((_, i) => i % 2), ["3.647", "9"]);
});

test("the queue follows its form, and a mistake is shown at its field", async () => {
  const page = await lesson(["queue"], { colorScheme: "dark" });
  await change(page, "servers", "3");
  await change(page, "service", "exponentail(rate = 0.5)");
  assert.match(await page.textContent(".field:has([name=service]) + .error"), /did you mean `exponential`/);
  await screenshot(page, "lesson-queue-error");
  await change(page, "service", "exponential(rate = 0.5)");
  assert.equal(await page.isVisible(".error"), false);
  const utilizations = await page.locator(".server .muted").allTextContents();
  assert.deepEqual(utilizations.map((text) => text.split(" ")[1]), ["0.708", "0.699", "0.742"]);
  await screenshot(page, "lesson-queue-three");
  await change(page, "servers", "20");
  assert.equal(await page.locator(".server").count(), 20);
  await screenshot(page, "lesson-queue-twenty");
});

test("a customer can be inspected, followed and given a picture", async () => {
  const page = await lesson(["queue", "--interarrival", "replay(1, 1, 1)", "--service", "5"]);
  const picture = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><circle cx="4" cy="4" r="4" fill="orange"/></svg>';
  await page.setInputFiles("[type=file]", { name: "a.svg", mimeType: "image/svg+xml", buffer: Buffer.from(picture) });
  await goTo(page, 3);
  await page.waitForFunction(() => document.querySelector(".customer img")?.naturalWidth === 9);
  await page.click('[aria-label="Customer 2"]');
  assert.equal(await page.textContent('dialog [data-row="Wait"]'), "Wait4");
  await screenshot(page, "lesson-queue-customer");
  await page.click("text=Go to departure");
  await says(page, "Customer 2 leaves server 1 after 9");
});

test("one click shows the queue's run as processes and events, served or saved", async () => {
  const args = ["queue", "--arrivals", "4", "--capacity", "2"];
  run(desim, ["lesson", ...args, "--html", scratch("queue.html")]);
  for (const page of [await lesson(args), await open(scratch("queue.html"))]) {
    const [viewer] = await Promise.all([page.waitForEvent("popup"), page.click("text=Show as processes and events")]);
    await viewer.waitForSelector(".status .badge:not(:empty)");
    await stepByRecord(viewer);
    for (let step = 0; step < 22; step++) await viewer.keyboard.press("ArrowRight");
    await atStep(viewer, 22);
    assert.match(await viewer.innerText("body"), /Start service[^]*customer#1/);
    await screenshot(viewer, "lesson-queue-viewer");
  }
});

test("inversion takes the student's uniforms and any distribution, and plots switch off", async () => {
  const page = await lesson(["inversion"]);
  await goTo(page, 120);
  await atStep(page, 120);
  await screenshot(page, "lesson-inversion");
  await page.selectOption(".examples", "binomial(size = 10, prob = 0.3)");
  await page.waitForSelector('.stage[aria-busy="false"]');
  assert.equal(await figure(page, "true mean"), "3");
  await screenshot(page, "lesson-inversion-discrete");
  await change(page, "uniforms", "0.01, 0.5");
  assert.match(await caption(page), /u = 0\.5 at x = 3\./);
  await page.uncheck("text=Histogram >> input");
  await page.waitForSelector('svg[aria-label="Histogram"]', { state: "hidden" });
});

test("the Lehmer generator shows its period", async () => {
  const page = await lesson(["lehmer"]);
  await goTo(page, 21);
  await says(page, "13 times 25 is 325, which leaves 15");
  await screenshot(page, "lesson-lehmer");
  assert.equal(await figure(page, "period"), "?");
  await change(page, "multiplier", "14");
  assert.match(await caption(page), /the period is 15 of a possible 30/);
  assert.equal(await page.locator(".dial .seen").count(), 14);
  await page.keyboard.press("Home");
  await atStep(page, 0);
  assert.deepEqual([await figure(page, "period"), await page.textContent(".counter")], ["?", "0 / 30"]);
  await change(page, "multiplier", "65539");
  await change(page, "modulus", "2147483648");
  assert.deepEqual([await figure(page, "longest possible"), await figure(page, "is the longest")], ["536870912", "yes"]);
});

test("acceptance-rejection uses the student's majorizer and refuses a low one", async () => {
  const page = await lesson(["accept-reject", "--majorizer", "steps(0.3: 1, 0.83: 2, 1: 1.5)"]);
  await page.keyboard.press("ArrowRight");
  await says(page, "Next comes a height");
  assert.equal(await figure(page, "trials"), "0");
  await page.keyboard.press("ArrowRight");
  await says(page, "the height");
  await goTo(page, 1);
  await says(page, "x = 0.3181");
  await goTo(page, 100);
  await says(page, "accepted as variate 100");
  await screenshot(page, "lesson-accept-reject");
  await change(page, "majorizer", "1.5");
  assert.match(await page.textContent(".error"), /does not majorize/);
});

test("a saved thinning page plays with no server", async () => {
  run(desim, ["lesson", "thinning", "--html", scratch("thinning.html")]);
  const page = await open(scratch("thinning.html"), { colorScheme: "dark" });
  await goTo(page, 2);
  await says(page, "t = 0.8476");
  await page.keyboard.press("End");
  await page.waitForSelector('[data-figure="accepted"]:has-text("237")');
  assert.equal(await page.isDisabled("[name=seed]"), true);
  await screenshot(page, "lesson-thinning");
});

test("thinning over a day of minutes shows a stretch in which the trials can be told apart", async () => {
  const page = await lesson(["thinning", "--to=1440", "--intensity=6 - 4 cos(2 pi t / 1440)"]);
  await goTo(page, 4000);
  await says(page, "accepted as arrival 4000");
  const drawn = (await page.getAttribute('[aria-label="Trials under the majorizer"] .dots.green', "d")).split("M").length;
  assert.ok(drawn > 100 && drawn < 500, `${drawn} points`);
  await screenshot(page, "lesson-thinning-day");
});

test("the lessons on output analysis follow their settings", async () => {
  const coverage = await lesson(["coverage", "--count=40", "--customers=200"]);
  await change(coverage, "observation", "a-customer");
  assert.match(await caption(coverage), /of 40 intervals cover the truth.*not independent/);
  const warmUp = await lesson(["warm-up", "--runs=40"]);
  await change(warmUp, "backlog", "80");
  assert.match(await caption(warmUp), /After 40 runs: with all customers, .* misses the truth/);
  const common = await lesson(["common-numbers"]);
  await change(common, "fast", "0.75");
  assert.equal(await figure(common, "true difference"), "0.95");
  assert.ok(Number(await figure(common, "ratio of variances")) > 5);
});

test("the qualitative lesson says which events can be next, and walks the tree both ways", async () => {
  const page = await lesson(["qualitative"]);
  await page.keyboard.press("PageDown");
  await says(page, "customer 1 arrives, within [3, 8]. A2 or D1 can be next");
  assert.match(await page.textContent('[data-event="D1"]'), /\[7, 14\]Yes: it can come at 7, and A2 as late as 16/);
  await goTo(page, 1);
  await says(page, "That ends thread 1");
  assert.deepEqual(await page.locator(".search-facts b:first-of-type").allTextContents(), ["1", "0"]);
  await screenshot(page, "lesson-qualitative");
  await change(page, "gap-min", "7");
  await change(page, "gap-max", "20");
  await change(page, "method", "exact");
  await page.keyboard.press("Home");
  await page.keyboard.press("PageDown");
  await says(page, "Only D1 can be next");
  assert.match(await page.textContent('[data-event="A2"]'), /No: the intervals overlap, but the order so far rules it out/);
});

test("Monte Carlo closes in on the exact chances", async () => {
  const page = await lesson(["monte-carlo"]);
  await page.keyboard.press("End");
  await atStep(page, 1000);
  assert.deepEqual([await figure(page, "win, estimate"), await figure(page, "win, exact")], ["0.475", "0.4929"]);
  await screenshot(page, "lesson-craps");
  await change(page, "game", "galileo");
  assert.equal(await figure(page, "total 10, exact"), "0.125");
  assert.equal(await page.locator(".die").count(), 3);
  await screenshot(page, "lesson-galileo");
});

test("the page of a fit draws the chosen row, and a heading stays text", async () => {
  const heading = "<b>minutes</b></script>";
  const { stdout } = run(desim, ["sample", "gamma(shape = 3, scale = 2)", "-n", "900"]);
  writeFileSync(scratch("times.csv"), `${heading}\n${stdout}`);
  run(desim, ["fit", scratch("times.csv"), "--html", scratch("fit.html")]);
  const page = await open(scratch("fit.html"));
  assert.match(await page.textContent('[aria-selected="true"]'), /gamma\(shape/);
  assert.equal(await page.textContent("h1"), `desim${heading}`);
  await screenshot(page, "fit");
  const points = () => page.getAttribute('[aria-label="Q-Q plot"] .dots', "d");
  const before = await points();
  await page.click("text=uniform(");
  assert.notEqual(await points(), before);
});

test("the pages of a log show each group's fits and rates, and say where they are", async () => {
  const fit = (flags, name) => run(desim, ["fit", `${root}/examples/networks/hospital.xlsx`, "--sheet=Log", ...flags.split(" "), "--html", scratch(name)]);
  assert.match(fit("--start=seen --end=left --by=type --unit=min", "groups.html").stderr, /wrote .*groups\.html/);
  const groups = await open(scratch("groups.html"));
  assert.match(await groups.textContent(".summary"), /^366 durations .* 58\.67 min$/);
  await groups.selectOption('[aria-label="Group"]', "Minor");
  assert.match(await groups.textContent('[aria-selected="true"]'), /meanlog = 3\.08688/);
  assert.match(await groups.textContent(".notes"), /6 lines, the first being line 268/);
  await screenshot(groups, "fit-groups");

  for (const [cycle, tick] of [["day", "09:00"], ["week", "Sun"]]) {
    const { stdout } = fit(`--column=arrived --rates=${cycle}`, "rates.html");
    const rates = await open(scratch("rates.html"));
    await rates.waitForSelector(`.tick:text("${tick}")`);
    assert.ok(stdout.endsWith(`${await rates.textContent(".keys")}\n`));
    await screenshot(rates, `rates-by-${cycle}`);
  }
});
