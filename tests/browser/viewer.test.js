// The self-contained page and the served one, on recorded runs.

import assert from "node:assert/strict";
import { appendFileSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { pathToFileURL } from "node:url";

import { atStep, desim, example, run, scratch, screenshot, serve } from "./harness.js";
import { goTo, position, press, record, sees, sentence, stepByRecord, stepsOf, texts, view, writeTrace } from "./viewer.js";

const TABS = ["queues", "timeline", "why", "process", "statistics", "log", "search"];

/** The name of the strongest colour in an element's outline. */
async function hue(page, selector, property = "stroke") {
  const colour = await page.locator(selector).first().evaluate((element, name) => getComputedStyle(element)[name], property);
  const channels = colour.match(/\d+/g).slice(0, 3).map(Number);
  return Math.max(...channels) - Math.min(...channels) < 60 ? "grey" : ["red", "green", "blue"][channels.indexOf(Math.max(...channels))];
}

async function stepUntil(page, pattern) {
  for (let tries = 0; tries < 12; tries++) {
    await press(page, "ArrowRight");
    if (pattern.test(await sentence(page))) return;
  }
  assert.fail(`no step says ${pattern}`);
}

test("a long list of stations draws those that are scrolled into sight", async () => {
  const joins = Array.from({ length: 30 }, (_, n) => ({ type: "queue", t: n, object: `desk ${n}`, action: "join", request: n, process: `guest#${n}` }));
  const file = scratch("desks.html");
  run(desim, ["view", writeTrace("desks.jsonl", joins), "--html", file]);
  const page = await view(file);
  await goTo(page, 29);
  assert.equal(await page.locator(".station", { hasText: "guest#29" }).count(), 0);
  await page.locator(".stations").evaluate((list) => list.scrollTo(0, list.scrollHeight));
  await sees(page, ".station", "guest#29");
});

test("a departure with someone waiting starts the next service", async () => {
  assert.match(run(example("queue")).stderr, /wrote queue\.html/);
  const steps = stepsOf(record("queue", "jsonl"));
  const handOvers = steps.filter((step) => step.via === "grant" && steps.some((s) => s.type === "execute" && s.id === step.cause && s.event === "Depart"));
  const next = handOvers.find(({ t }) => t > 60);
  const page = await view(scratch("queue.html"));
  assert.deepEqual(await texts(page, ".graph .node .name"), ["Create entity", "Arrive", "Start service", "Depart"]);
  assert.equal(await page.locator(".graph .edge").count(), 5);

  await goTo(page, steps.findIndex((step) => step.type === "execute" && step.id === next.cause) - 1);
  assert.equal((await texts(page, ".station .line .chip"))[0], next.process);
  await stepUntil(page, /^Depart of entity#\d+ executes/);
  const time = await page.inputValue(".clock");
  for (const panel of [".graph", ".flowcharts"]) {
    assert.deepEqual(await texts(page, `${panel} .executing .name`), ["Depart"]);
    assert.equal(await hue(page, `${panel} .node.executing .shape`), "green");
    assert.equal(await hue(page, `${panel} .signal .line`), "grey");
  }
  assert.equal(await hue(page, ".present .entry", "borderTopColor"), "green");
  assert.match((await texts(page, ".listing .executing"))[0], /event!\("Depart"\)/);
  await screenshot(page, "departure-1");

  await stepUntil(page, new RegExp(`released server: Start service of ${next.process} is scheduled now`));
  for (const panel of [".graph", ".flowcharts"]) {
    assert.equal(await page.locator(`${panel} .edge.scheduling`).count(), 1);
    assert.equal(await hue(page, `${panel} .signal.scheduling .line`), "red");
    assert.notEqual(await page.$eval(`${panel} .scheduling .line`, (line) => getComputedStyle(line).strokeDasharray), "none");
    assert.deepEqual(await texts(page, `${panel} .scheduled .name`), ["Start service"]);
    assert.equal(await hue(page, `${panel} .node.scheduled .shape`), "blue");
  }
  assert.deepEqual(await texts(page, ".future .entry.scheduling > *"), ["Start service", next.process, time]);
  assert.equal(await hue(page, ".future .entry.scheduling", "borderTopColor"), "red");
  await screenshot(page, "departure-2");

  await stepUntil(page, /^Start service of .* executes/);
  assert.deepEqual(await texts(page, ".present .entry > *"), ["Start service", next.process, time]);
  assert.deepEqual(await texts(page, ".station .service .chip"), [next.process]);
  await screenshot(page, "departure-3");

  await stepUntil(page, /Depart of .* is scheduled for/);
  const [event, process, at] = await texts(page, ".future .entry.scheduling > *");
  assert.deepEqual([event, process, Number(at) > Number(time)], ["Depart", next.process, true]);
  assert.equal(await page.locator(".edge.scheduling:not(.signal)").count(), 2);
  await screenshot(page, "departure-4");
});

test("the keyboard steps, plays, jumps to a time, and a link opens the same step", async () => {
  const steps = stepsOf(record("queue", "jsonl"));
  const page = await view(record("queue", "html"));
  await press(page, "End");
  assert.equal(await position(page), steps.length - 1);
  await press(page, "ArrowLeft");
  assert.equal(await position(page), steps.findLastIndex(({ type }) => type === "schedule" || type === "execute"));
  await press(page, "End");
  await stepByRecord(page);
  await press(page, "ArrowLeft");
  assert.equal(await position(page), steps.length - 2);
  await press(page, "Home");
  await press(page, "Shift+ArrowRight");
  assert.equal(await sentence(page), "Create entity of source#1 executes.");

  for (const key of "++++ ") await page.keyboard.press(key);
  await page.waitForFunction(() => document.querySelector(".transport").dataset.step > 20);
  await page.keyboard.press(" ");
  await page.waitForSelector("[data-action=play][aria-pressed=false]");

  await page.keyboard.type("t100\n");
  const step = steps.findIndex(({ t }) => t >= 100);
  await atStep(page, step);
  await page.keyboard.press("5");
  await page.waitForURL(new RegExp(`#step=${step}&tab=statistics`));
  const again = await view(page.url());
  assert.equal(await again.innerText("main"), await page.innerText("main"));

  await again.selectOption("[aria-label='Where stepping stops']", "events");
  await press(again, "ArrowRight");
  assert.equal(await position(again), steps.findIndex(({ type }, index) => index > step && type === "execute"));
  await press(again, "ArrowLeft");
  assert.equal(await position(again), step);
});

test("the statistics at the last step are those of the report", async () => {
  const report = run(example("queue"), [], { env: { DESIM_TRACE: scratch("report.html") } }).stdout;
  const page = await view(scratch("report.html"));
  await press(page, "End");
  await page.keyboard.press("5");
  await sees(page, ".tab-statistics", "waiting_time");
  for (const name of ["queue_length", "waiting_time"]) {
    const expected = report.match(new RegExp(`${name} +(\\S+) +(\\S+)`)).slice(1).map(Number);
    const cells = await texts(page, `.tab-statistics tr:has-text("server.${name}") td`);
    assert.deepEqual(cells.slice(2, 4).map(Number), expected);
  }
});

test("a counter has a count and no average, and the end of a warm-up sets it to 0", async () => {
  const level = (t, name, value) => ({ type: "level", t, name, value, object: name });
  const counter = { type: "object", object: "served", kind: "counter" };
  const records = [counter, level(0, "stock", 4), level(1, "served", 1), level(2, "served", 3), { type: "reset", t: 3 }];
  run(desim, ["view", writeTrace("counter.jsonl", records), "--html", scratch("counter.html")]);
  const page = await view(scratch("counter.html"));
  for (const [step, count] of [[2, "3"], [3, "0"]]) {
    await goTo(page, step);
    assert.deepEqual(await texts(page, "[data-level=served] figcaption > *"), ["served", count]);
    assert.equal(await page.locator(".running-mean").count(), 1);
    await page.keyboard.press("5");
    await sees(page, ".tab-statistics", "stock");
    assert.deepEqual(await texts(page, ".tab-statistics tr:has-text('served') td"), ["served", count]);
  }
});

test("a link straight to the last step shows the source that stepping there shows", async () => {
  const file = record("queue", "html");
  const page = await view(file);
  const last = stepsOf(record("queue", "jsonl")).length - 1;
  await goTo(page, last - 1, "&stops=records");
  await press(page, "ArrowRight");
  const linked = await view(`${pathToFileURL(file)}#step=${last}`);
  assert.match(await linked.textContent(".listing"), /async fn/);
  assert.equal(await linked.textContent(".listing"), await page.textContent(".listing"));
});

test("a link is followed even if the page rewrites its address at that moment", async () => {
  const page = await view(record("classroom", "html"));
  await page.evaluate(() => {
    location.hash = "step=3";
    history.replaceState(null, "", "#step=0");
  });
  await page.waitForSelector('.transport[data-step="3"]');
  assert.match(await sentence(page), /door#1/);
});

test("a served trace and a self-contained one show the same, in every tab", async () => {
  const file = record("queue", "jsonl", { DESIM_TRACE_WINDOW: "20..90" });
  run(desim, ["view", file, "--html", scratch("window.html")]);
  const pages = [await view(scratch("window.html")), await view((await serve(desim, ["view", file])).url)];
  for (const [index, tab] of [...TABS, ...TABS].entries()) {
    const shown = [];
    for (const page of pages) {
      await goTo(page, 3 + index * 41, `&tab=${tab}`);
      if (tab === "search") {
        const text = index < TABS.length ? "RELEASES" : "executes";
        await page.fill("[aria-label='Text to find']", text);
        await sees(page, ".tab-search .record", text);
      }
      shown.push(await page.$eval("main", (main) => main.outerHTML.replace(/ style="[^"]*"/g, "")));
    }
    assert.ok(shown[0] === shown[1], `the ${tab} tab differs`);
  }
});

test("why follows an event back through its causes, with source lines", async () => {
  const steps = stepsOf(record("queue", "jsonl"));
  const step = steps.findIndex(({ via, cause }) => via === "grant" && steps.some((s) => s.id === cause && s.event === "Depart"));
  const page = await view(record("queue", "html"));
  await goTo(page, step);
  await page.click(".entry.scheduling");
  await sees(page, ".causes h3", `Why Start service of ${steps[step].process}?`);
  const chain = await texts(page, ".cause strong");
  assert.deepEqual(chain.slice(0, 5), ["Start service", "Depart", "Start service", "Arrive", "Create entity"]);
  assert.match((await texts(page, ".cause .place"))[0], /^queue\.rs:\d+let _held = server\.acquire\(\)\.await;$/);
  await screenshot(page, "why");

  await page.locator(".cause").nth(1).click();
  await atStep(page, steps.findIndex(({ id }) => id === steps[step].cause));
  assert.deepEqual(await texts(page, ".cause strong"), chain, "the chain stays while one walks along it");
});

test("a tall event graph takes room from the source, a large one shows the running event's part, and a key all of it", async () => {
  const scrolls = (page) => page.$eval(".graph .canvas", (box) => box.scrollWidth > box.clientWidth || box.scrollHeight > box.clientHeight);
  assert.equal(await scrolls(await view(record("queue", "html"))), false);
  const bank = await view(record("bank", "html", { DESIM_TRACE_LAST: "500" }));
  const height = async (panel) => (await bank.locator(panel).boundingBox()).height;
  assert.ok((await height(".graph")) > (await height(".source")));
  assert.equal(await scrolls(bank), false);
  await screenshot(bank, "tall-graph");
  const page = await view(record("bug_deadlock", "html"));
  const steps = stepsOf(record("bug_deadlock", "jsonl"));
  const step = steps.findLastIndex(({ type, via }) => type === "schedule" && via === "delay");
  await goTo(page, step);
  assert.equal(await scrolls(page), false);
  const [title] = await texts(page, ".graph .executing title");
  assert.equal(title.split("\n")[0], steps.slice(0, step).findLast(({ type }) => type === "execute").event);
  assert.deepEqual(await texts(page, ".graph .target.scheduled title"), [steps[step].event]);
  assert.equal(await page.locator(".graph .edge.scheduling").count(), 1);
  await page.keyboard.press("g");
  await page.waitForSelector(".graph.enlarged svg:not(:has(.target))");
  assert.equal(await scrolls(page), false);
  await screenshot(page, "large-graph");

  for (const width of [1280, 1000]) {
    await bank.setViewportSize({ width, height: 720 });
    for (const tab of TABS) {
      await bank.click(`[data-tab=${tab}]`);
      await bank.waitForSelector(`.tab-${tab}`);
      const [list, tools] = await bank.evaluate(() => ["[role=tablist]", ".tab:not([hidden]) .tools"].map((selector) => document.querySelector(selector)?.getBoundingClientRect().toJSON()));
      assert.ok(!tools || tools.left >= list.right || tools.top >= list.bottom, `the tools of ${tab} cover the tabs at ${width}`);
    }
  }
});

test("the drawings export as SVG and DOT", async () => {
  const page = await view(record("queue", "html"));
  for (const [name, start] of [["entity.svg", "<svg"], ["entity.dot", "digraph"], ["event-graph.svg", "<svg"], ["event-graph.dot", "digraph"]]) {
    const [download] = await Promise.all([page.waitForEvent("download"), page.click(`[title="Save ${name}"]`)]);
    const text = readFileSync(await download.path(), "utf8");
    assert.ok(download.suggestedFilename() === name && text.startsWith(start) && text.includes("Start service"), name);
  }
});

test("markup in names stays text", async () => {
  const name = `</script></title><img src=x onerror="window.ran=1">&amp;<!--`;
  const [process, t, file] = [`${name}#1`, 0, name];
  const blocks = [{ id: 0, kind: name, text: name, line: 1 }, { id: 1, kind: "wait", text: name, line: 1 }];
  const events = [{ name, after: [0], blocks: [0], waits: [1] }];
  const arcs = [{ from: name, to: name, via: name, delay: name, condition: name }];
  const records = [
    { type: "model", name, file, line: 1, source: name, blocks, edges: [{ from: 0, to: 1, label: name }], events, arcs },
    { type: "object", object: name, kind: name },
    { type: "schedule", id: 1, t, at: 0, process, event: name, via: name, file, line: 1 },
    { type: "execute", id: 1, t, process, event: name },
    { type: "queue", t, object: name, action: "join", request: 1, process, file, line: 1 },
    { type: "level", t, name, value: 1 },
    { type: "state", t, object: name, value: name },
    { type: "log", t, process, level: name, message: name, fields: { [name]: name } },
    { type: "error", t, process, message: name, file, line: 1 },
  ];
  const trace = writeTrace("markup.jsonl", records, { title: name, partial: name });
  run(desim, ["view", trace, "--html", scratch("markup.html")]);
  for (const target of [scratch("markup.html"), (await serve(desim, ["view", trace])).url]) {
    const page = await view(target);
    assert.equal(await sentence(page), `${process} fails: ${name}`, "an error opens at its step");
    assert.deepEqual(await texts(page, ".graph .node title"), [name, name], "the event, and the same as its target");
    assert.equal(await page.title(), `${name} · desim`);
    for (const tab of TABS) {
      await page.click(`[data-tab=${tab}]`);
      if (tab === "search") await page.fill("[aria-label='Text to find']", "img");
      await sees(page, `.tab-${tab}`, name);
    }
    assert.deepEqual(await page.evaluate(() => [window.ran, document.querySelectorAll("img").length]), [undefined, 0]);
  }
});

test("a trace that is cut off opens with a notice, and an empty one says so", async () => {
  const file = record("bug_trigger", "jsonl");
  appendFileSync(file, '{"type":"exec');
  await sees(await view((await serve(desim, ["view", file])).url), ".notice", "The trace is cut off in line");

  const page = await view(record("bug_trigger", "html"));
  await page.goto((await serve(desim, ["view", writeTrace("empty.jsonl", [])])).url);
  await sees(page, ".sentence", "Nothing has happened");
});
