// The scene, against what its trace says at sampled times.

import assert from "node:assert/strict";
import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { pathToFileURL } from "node:url";

import { atStep, desim, example, open, root, run, scratch, screenshot, serve } from "./harness.js";
import { drawn, onScreen, saved, showAt, smallestText, watch } from "./scene.js";
import { position, press, record, sees, stepsOf, writeTrace } from "./viewer.js";

/** What is in force at a time, worked out from the records alone. */
function factsAt(steps, time) {
  const [requests, levels, events, due] = [new Map(), new Map(), new Map(), new Map()];
  for (const step of steps.filter(({ t }) => t <= time)) {
    const key = `${step.object} ${step.request}`;
    if (step.type === "level") levels.set(step.name, step.value);
    if (step.type === "execute") events.set(step.process, step.event);
    if (step.type === "schedule") due.set(step.process, step.at);
    if (step.type === "exit") events.delete(step.process);
    if (step.type !== "queue") continue;
    requests.delete(key);
    if (step.action === "join" || (step.action === "grant" && (step.wants ?? "acquire") === "acquire")) requests.set(key, step);
  }
  const of = (action) => (object) => [...requests.values()].filter((one) => one.object === object && one.action === action);
  const holders = (object) => of("grant")(object).flatMap(({ process, amount = 1 }) => Array(amount).fill(process)).sort();
  const waiters = (object) => of("join")(object).sort((a, b) => (a.priority ?? 0) - (b.priority ?? 0)).map(({ process }) => process);
  const after = (event) => [...events].filter(([, latest]) => latest === event).map(([process]) => process).sort();
  return { levels, due, holders, waiters, after };
}

const tokensAt = ({ tokens }, place, role) => tokens.filter((token) => token.at === place && token.role === role).map(({ token }) => token);
const count = ({ states }, ...wanted) => states.filter((state) => wanted.includes(state)).length;

function checkServers(scene, facts, name) {
  const place = scene.places[name];
  const [holders, down] = [facts.holders(name), facts.levels.get(`${name}.down`) ?? 0];
  assert.deepEqual(place.servers.flatMap(({ holder }) => holder ?? []).sort(), holders, name);
  assert.equal(count(place, "busy", "blocked"), holders.length, name);
  assert.equal(count(place, "down"), down, name);
  assert.equal(count(place, "idle"), Math.max(0, (facts.levels.get(`${name}.capacity`) ?? 1) - down - holders.length), name);
}

function checkResource(scene, facts, name) {
  checkServers(scene, facts, name);
  assert.deepEqual(tokensAt(scene, name, "queue"), facts.waiters(name), name);
}

/** Calls `check` at each time, and returns the states in which it saw any server. */
async function sample(page, steps, times, check) {
  const seen = new Set();
  for (const time of times) {
    await showAt(page, time);
    const scene = await drawn(page);
    assert.equal(new Set(scene.tokens.map(({ token }) => token)).size, scene.tokens.length, "nobody is in two places");
    check(scene, factsAt(steps, time));
    for (const { states } of Object.values(scene.places)) for (const state of states) seen.add(state);
  }
  return [...seen].sort();
}

const spaced = (last) => [1, 2, 3, 4, 5, 6].map((index) => Math.round((last * index) / 0.061) / 100);
/** Just after each of the first few records that pass a test. */
const justAfter = (steps, passes) => steps.filter(passes).slice(0, 3).map(({ t }) => t + 1e-6);

/** Runs a network for its trace and its page. */
function network(file, ...flags) {
  const name = file.replace(/.*\/|\.toml/g, "");
  const { stdout: report } = run(desim, ["run", file, "--replay=0", "--warmup=0", "--csv", ...flags], { env: { DESIM_TRACE: `${name}.jsonl` } });
  run(desim, ["run", file, `--view=${name}.html`, ...flags]);
  return { steps: stepsOf(scratch(`${name}.jsonl`)), page: scratch(`${name}.html`), trace: scratch(`${name}.jsonl`), report };
}

const networks = `${root}/examples/networks`;
let threeBeds;
const clinic = () => (threeBeds ??= network(`${networks}/clinic.toml`, "--until=250", "--set=resources.beds.capacity=3"));

async function scene(target, options) {
  const page = await open(target, options);
  await page.waitForSelector("canvas[data-step]");
  return page;
}

/** Serves an example's trace, and opens its scene. */
async function served(trace) {
  return { steps: stepsOf(trace), page: await scene(`${(await serve(desim, ["view", trace])).url}#view=scene`) };
}

test("the clinic has each patient and unit where the trace does, and shows that beds are short", async () => {
  const { steps, page: file, report } = clinic();
  const page = await scene(file);
  const states = await sample(page, steps, [...spaced(250), 249], (frame, facts) => {
    for (const pool of ["beds", "doctors", "nurses"]) checkServers(frame, facts, pool);
    for (const node of ["examination", "operation", "recovery"]) {
      assert.deepEqual(tokensAt(frame, node, "server").sort(), facts.after(`Start at ${node}`));
      assert.equal(Number(frame.places[node].waiting), facts.levels.get(`${node}.queue_length`));
      for (const { holder, until } of frame.places[node].servers.filter(({ holder }) => holder)) assert.equal(Number(until), facts.due.get(holder));
    }
    assert.deepEqual(tokensAt(frame, "operation", "queue"), facts.waiters("beds"));
  });
  assert.deepEqual(states, ["busy", "idle", "off"]);
  const { places, texts } = await drawn(page);
  assert.deepEqual(Object.keys(places).filter((name) => places[name].bottleneck), ["beds"]);
  assert.ok(texts.some((text) => /^\d+ waiting for beds/.test(text)), String(texts));
  await sees(page, ".extent", "The whole run: 0 h to 250 h.");
  await screenshot(page, "scene-clinic");

  // At the end, the cards have the figures of the report.
  await press(page, "End");
  await page.waitForSelector('canvas[data-time="250"]');
  const last = (await drawn(page)).places;
  const figure = (name) => Number(report.match(new RegExp(`^${name},\\w+,([^,]+)`, "m"))[1]);
  for (const [shown, name] of [[last.doctors.utilization, "doctors.utilization"], [last.operation.utilization, "operation.utilization"], [last.operation.wait, "operation.waiting_time"]]) {
    assert.ok(Math.abs(shown - figure(name)) < 1e-6, `${name} is shown as ${shown}`);
  }
});

test("the assembly line shows its batches, its broken oven and the blocking that follows", async () => {
  const { steps, page: file } = network(`${networks}/assembly.toml`, "--until=900");
  const page = await scene(file, { colorScheme: "dark" });
  const beforeRepairs = steps.filter(({ type, event }) => type === "execute" && event === "Repair at oven").map(({ t }) => t - 1e-6);
  let batches = 0;
  const check = (frame, facts) => {
    for (const node of ["assemble", "oven"]) {
      const place = frame.places[node];
      assert.equal(Number(place.waiting), facts.levels.get(`${node}.queue_length`), node);
      assert.equal(count(place, "busy", "blocked"), facts.levels.get(`${node}.busy`), node);
      assert.equal(count(place, "down"), facts.levels.get(`${node}.down`) ?? 0, node);
    }
    assert.deepEqual(frame.places.assemble.servers.filter(({ server }) => server === "blocked").map(({ holder }) => holder), facts.waiters("assemble.output"));
    assert.deepEqual(tokensAt(frame, "assemble", "leaving"), facts.holders("assemble.output"));
    batches += frame.tokens.filter(({ at, parts }) => at === "oven" && parts === "4").length;
  };
  const states = await sample(page, steps, [...spaced(900), ...beforeRepairs], check);
  assert.deepEqual(states, ["blocked", "busy", "down", "idle"]);
  assert.ok(batches > 3);
  await screenshot(page, "scene-assembly");

  // A window that opens while the oven is down knows nothing of how the batches formed.
  const time = beforeRepairs[1];
  run(desim, ["run", `${networks}/assembly.toml`, "--replay=0", "--warmup=0", "--until=900"], { env: { DESIM_TRACE: "window.html", DESIM_TRACE_WINDOW: `${time - 1}..${time + 30}` } });
  const late = await scene(`${pathToFileURL(scratch("window.html"))}#view=scene`);
  await sample(late, steps, [time, time + 20], check);
});

test("the bank's customers are in the lines that they have moved to, also after a gap", async () => {
  const { steps, page } = await served(record("bank", "jsonl", { DESIM_TRACE_WINDOW: "100..260" }));
  const times = [100.5, 150, 200, 250, ...justAfter(steps, ({ action }) => action === "move")];
  await sample(page, steps, times, (frame, facts) => [1, 2, 3, 4, 5].forEach((number) => checkResource(frame, facts, `teller ${number}`)));
  await sees(page, ".extent", "Part of the run: 100 to");
  await screenshot(page, "scene-bank");
});

test("the machine shop has its breakdowns and its preempted repairer", async () => {
  const { steps, page } = await served(record("machine_shop", "jsonl", { DESIM_TRACE_WINDOW: "..600" }));
  const machines = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10].map((number) => `machine ${number}`);
  const times = [...spaced(600), ...justAfter(steps, ({ action, object }) => action === "preempt" && object === "repairer")];
  const states = await sample(page, steps, times, (frame, facts) => [...machines, "repairer"].forEach((name) => checkResource(frame, facts, name)));
  assert.deepEqual(states, ["busy", "down"]);
  assert.ok((await drawn(page)).texts.includes("3 preempted"));
  await screenshot(page, "scene-machine-shop");
});

test("the fuel station has its tank, its lorry on the road and the cars that drive on", async () => {
  const { steps, page } = await served(record("fuel_station", "jsonl"));
  const setOut = justAfter(steps, ({ type, event }) => type === "execute" && event === "Set out").map((time) => time + 10);
  await sample(page, steps, [...spaced(720), ...setOut], (frame, facts) => {
    checkResource(frame, facts, "pumps");
    assert.deepEqual(tokensAt(frame, "tank", "queue"), facts.waiters("tank"));
    assert.equal(Number(frame.places.tank.level), facts.levels.get("tank.level"));
    assert.equal(count(frame.places.pumps, "blocked"), facts.waiters("tank").length);
    assert.deepEqual(tokensAt(frame, "tank", "travel"), facts.after("Set out"));
  });
  const balks = steps.filter(({ action, t }) => action === "balk" && t <= setOut.at(-1)).length;
  assert.ok((await drawn(page)).texts.includes(`${balks} balked`));
  await screenshot(page, "scene-fuel-station");
});

test("a C++ program with few records gets its scene", async () => {
  run(process.env.CXX ?? "c++", ["-std=c++17", `${root}/examples/foreign/washer.cpp`, "-o", "washer"]);
  writeFileSync(scratch("washer.jsonl"), run(scratch("washer")).stdout);
  const { steps, page } = await served(scratch("washer.jsonl"));
  const states = await sample(page, steps, [...spaced(230), ...justAfter(steps, ({ action }) => action === "release")], (frame, facts) => checkResource(frame, facts, "bay"));
  assert.deepEqual(states, ["busy", "idle"]);
  await screenshot(page, "scene-washer");
});

test("a travel time is drawn as travel, and its trace keeps to the flowchart", async () => {
  const { page: file, trace } = network(`${root}/desim-net/tests/networks/stored/version-1-travel.toml`);
  run(desim, ["check", trace]);
  const page = await scene(file);
  const xs = [];
  for (const time of [15, 25, 32]) {
    await showAt(page, time);
    const [token, ...others] = (await drawn(page)).tokens;
    assert.deepEqual([token.token, token.role, token.at, others], ["object#2", "travel", "far", []]);
    xs.push(Number(token.x));
  }
  assert.ok(xs[0] < xs[1] && xs[1] < xs[2], String(xs));
});

test("each link has its whole label, clear of all cards, lines and other labels", async () => {
  writeFileSync(
    scratch("labels.toml"),
    `object_types.P.attributes = { severity = 1, age = 1 }
    [nodes]
    door = { type = "entry", object_type = "P", times = [0], next = "triage" }
    triage = { type = "processing", servers = 1, duration = 2, next = "sort" }
    sort = { type = "decide", branches = [{ condition = "severity > 7 and ward.queue_length < 4", next = "ward" }, { condition = "age > 65 or severity > 5", next = "clinic" }, { next = "home" }] }
    ward = { type = "processing", servers = 2, duration = 9, patience = 5, renege_to = "home", next = "again" }
    clinic = { type = "processing", servers = 1, duration = 4, next = "home" }
    again = { type = "decide", branches = [{ probability = 0.15, next = "triage" }, { next = "home" }] }
    home = { type = "exit" }`,
  );
  const page = await scene(network(scratch("labels.toml")).page);
  const { labels, lines, places } = await drawn(page);
  assert.deepEqual(labels.map((label) => label.lines.join(" ")).sort(), ["0.15", "age > 65 or severity > 5", "else", "else", "reneges", "severity > 7 and ward.queue_length < 4"]);
  const sides = ({ x, y, width, height }) => [Number(x), Number(y), Number(x) + Number(width), Number(y) + Number(height)];
  const meet = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
  const between = ([x0, y0], [x1, y1]) => Array.from({ length: 200 }, (_, index) => [x0 + ((x1 - x0) * index) / 200, y0 + ((y1 - y0) * index) / 200]);
  const dots = lines.flatMap((points) => points.slice(1).flatMap((point, index) => between(points[index], point))).map((dot) => [...dot, ...dot]);
  for (const label of labels) {
    const others = [...Object.values(places), ...labels.filter((other) => other !== label)].map(sides);
    assert.ok(![...others, ...dots].some((other) => meet(sides(label), other)), label.label);
  }
  await screenshot(page, "scene-labels");

  // The scene has more speeds than the debugger has paces.
  for (let count = 0; count < 20; count++) await page.keyboard.press("+");
  assert.ok(await page.getByLabel("Pace").evaluate((menu) => menu.selectedIndex === menu.length - 1));
});

test("the waits of a network are told in words", () => {
  const page = readFileSync(network(`${networks}/assembly.toml`, "--until=600").page, "utf8");
  const { rows } = JSON.parse(page.match(/id="page-data">(.*)<\/script>/)[1]);
  const said = new Set(rows.filter(({ type }) => type === "wait").map(({ says }) => says.replace(/^\S+ /, "")));
  for (const wanted of ["is worked on at oven, for a time of 14 min.", "waits for a time of exponential(mean = 5).", "waits for the rest of its batch at assemble."]) assert.ok(said.has(wanted), [...said].join("\n"));
  assert.deepEqual([...said].filter((text) => text.startsWith("waits at")), []);
});

test("a network with every feature has the queues and the work that its figures count", async () => {
  const { steps, page: file } = network(`${root}/desim-net/tests/networks/stored/version-1.toml`, "--until=120");
  const page = await scene(file);
  const rare = ["Stop at", "Renege at", "Turn away at"].flatMap((words) => justAfter(steps, ({ type, event }) => type === "execute" && event.startsWith(words)).slice(0, 2));
  await sample(page, steps, [...spaced(120), ...rare], (frame, { levels }) => {
    for (const [name, place] of Object.entries(frame.places).filter(([name]) => levels.has(`${name}.busy`))) {
      assert.deepEqual([name, Number(place.waiting), count(place, "busy", "blocked")], [name, levels.get(`${name}.queue_length`), levels.get(`${name}.busy`)]);
    }
  });
  assert.ok(rare.length > 1);
  await screenshot(page, "scene-every-feature");
});

test("an object looks like the type that it becomes, and a failing pool has one name", async () => {
  writeFileSync(
    scratch("paint.toml"),
    `object_types = { Raw = {}, Painted = {} }
     resources.painters = { shifts = { steps = [[0, 1], [20, 2]] }, failures = { uptime = 30, repair = 1 } }
     nodes.door = { type = "entry", object_type = "Raw", times = [0], next = "paint" }
     nodes.paint = { type = "processing", resources = { painters = 1 }, duration = 2, becomes = "Painted", next = "dry" }
     nodes.dry = { type = "processing", duration = 5, next = "out" }
     nodes.out = { type = "exit" }`,
  );
  const { page: file, trace } = network(scratch("paint.toml"), "--until=9");
  assert.doesNotMatch(readFileSync(trace, "utf8"), /resource#/);
  const page = await scene(file);
  for (const [time, type] of [[1, "Raw"], [3, "Painted"]]) {
    await showAt(page, time);
    const { tokens, texts } = await drawn(page);
    assert.deepEqual([tokens.map((token) => token.type), texts.includes(type)], [[type], true]);
  }
});

test("a job shop stands in two rows, and shipments go from factory to distributor", async () => {
  const { places } = await drawn((await served(record("jobshop", "jsonl", { DESIM_TRACE_WINDOW: "..8" }))).page);
  const [top, bottom] = [[1, 2, 3], [4, 5]].map((row) => row.map((number) => places[`station ${number}`]));
  assert.equal(new Set(top.map(({ y, height }) => Number(y) + Number(height))).size, 1);
  assert.ok(bottom.every(({ y }) => y === bottom[0].y && y > Number(top[0].y) + Number(top[0].height)));

  const [t, cause, process] = [0, 1, "shipment#1"];
  const { page } = await served(
    writeTrace("shipment.jsonl", [
      { type: "execute", t, id: 1, process: "orders#1", event: "Order" },
      { type: "item", t, cause, process: "orders#1", object: "factory", action: "take", item: 1 },
      { type: "schedule", t, cause, id: 2, at: 0, process, event: "Leave", via: "spawn" },
      { type: "execute", t, id: 2, process, event: "Leave" },
      { type: "schedule", t, id: 3, at: 4, process, event: "Deliver" },
      { type: "execute", t: 4, id: 3, process, event: "Deliver" },
      { type: "queue", t: 4, process, object: "distributor", action: "join", request: 1, wants: "put" },
    ]),
  );
  await showAt(page, 2);
  const { places: { factory, distributor }, tokens: [{ x, role }] } = await drawn(page);
  assert.ok(role === "travel" && Number(factory.x) + Number(factory.width) < x && x < Number(distributor.x));
});

test("tokens glide unless motion is reduced, and idle time is skipped on request", async () => {
  const request = (t, action) => ({ type: "queue", t, object: "desk", action, request: 1, process: "job#1" });
  const { page } = await served(writeTrace("idle.jsonl", [request(0, "join"), request(1, "grant"), request(1e6, "release")]));
  const frames = (count) => page.evaluate(async (left) => {
    while (left--) await new Promise(requestAnimationFrame);
  }, count);
  await page.evaluate(() => {
    const canvas = document.querySelector(".scene canvas");
    new MutationObserver(() => (window.hasMoved ||= canvas.dataset.moving === "true")).observe(canvas, { attributes: true });
  });
  for (const [reducedMotion, glides] of [["no-preference", true], ["reduce", false]]) {
    await page.emulateMedia({ reducedMotion });
    await showAt(page, 0.5);
    await page.evaluate(() => (window.hasMoved = false));
    await showAt(page, 1.5);
    assert.equal(await page.evaluate(() => window.hasMoved), glides, reducedMotion);
  }

  const time = async () => Number(await page.getAttribute(".scene canvas", "data-time"));
  await page.selectOption("[aria-label=Pace]", "1");
  await page.getByRole("button", { name: "Play or pause" }).click();
  await frames(10);
  assert.ok((await time()) > 1.5 && (await time()) < 100);
  await page.getByLabel("Skip idle time").check();
  await page.waitForSelector('canvas[data-time="1000000"]');
});

test("a store has its items, and levels without requests are counts", async () => {
  const item = (t, action, number) => ({ type: "item", t, object: "shelf", action, item: number, process: "maker#1" });
  const level = (name, value) => ({ type: "level", t: 0, name, value });
  const levels = [level("desk.capacity", 3), level("desk.in_use", 2), level("desk.queue_length", 7)];
  const { page } = await served(writeTrace("store.jsonl", [...levels, item(1, "put", 1), item(1, "put", 2), item(3, "take", 1), { type: "end", t: 5 }]));
  for (const [time, items] of [[2, "2"], [4, "1"]]) {
    await showAt(page, time);
    const { shelf, desk } = (await drawn(page)).places;
    assert.deepEqual([shelf.items, desk.waiting, desk.states], [items, "7", ["busy", "busy", "idle"]]);
  }
  await screenshot(page, "scene-store");
});

test("the scene plays a live run, and marks the deadlock that it comes to", async () => {
  const page = await scene(`${(await serve(example("bug_deadlock"), [], { env: { DESIM_TRACE: "live" } })).url}#view=scene`);
  await page.selectOption("[aria-label=Pace]", "500");
  await page.getByRole("button", { name: "Play or pause" }).click();
  await sees(page, ".sentence", /closes a cycle|run ends/);
  await page.waitForSelector('[data-action=play][aria-pressed="false"]');
  assert.deepEqual((await drawn(page)).deadlocked.sort(), ["loader#1", "unloader#1"]);
});

test("a click tells why a patient waits, and another opens that line of the model", async () => {
  const page = await scene(clinic().page);
  await showAt(page, 240);
  const { tokens, places } = await drawn(page);
  const { token, x, y } = tokens.find(({ at, role }) => at === "operation" && role === "queue");
  const least = await smallestText(page, async () => {
    await page.mouse.click(...(await onScreen(page, x, y)));
    await page.waitForFunction(() => document.querySelector(".scene canvas").width < 1000);
  });
  assert.ok(least > 11.99, `beside the panel, text has ${least} pixels`);
  await sees(page, ".scene aside h2", token);
  await sees(page, ".details .place", "hold = { beds = 1 }");
  await sees(page, ".reason", "Waits for beds: 3 of 3 in use.");
  assert.deepEqual((await page.locator(".reason").first().locator(".chip").allTextContents()).sort(), places.beds.servers.map(({ holder }) => holder).sort());
  await sees(page, ".details .variable", "urgency = ");
  await sees(page, ".life .record", "End at examination");
  await page.getByRole("button", { name: "Show in flowchart and source" }).first().click();
  await sees(page, ".sentence", `${token} asks for`);
  await page.getByText("[nodes.operation]").waitFor();
  await sees(page, ".listing .here", "hold = { beds = 1 }");

  await page.keyboard.press("v");
  await page.selectOption("[aria-label='Place to inspect']", "beds");
  await page.waitForSelector('.scene .skyline[data-level="beds.queue_length"]');
});

test("playback goes by time, stops at a breakpoint, steps back, and saves a video and a picture", async () => {
  const { steps, page: file } = clinic();
  const page = await scene(file);
  await page.emulateMedia({ reducedMotion: "reduce" });
  const time = async () => Number(await page.getAttribute(".scene canvas", "data-time"));
  await page.selectOption("[aria-label=Pace]", "0.5");
  await page.getByRole("button", { name: "Video" }).click();
  await page.waitForFunction(() => document.querySelector(".scene canvas").dataset.time > 0.4);
  const video = await saved(page, "Stop and save");
  assert.match(video.name, /^scene\.(mp4|webm)$/);
  const { width, colours, changes } = await watch(await open("about:blank"), video.bytes);
  assert.ok(width === Number(await page.getAttribute(".scene canvas", "width")) && colours > 100 && changes, String([width, colours, changes]));
  const paused = await time();
  await atStep(page, steps.findLastIndex(({ t }) => t <= paused));
  assert.ok(steps.every(({ t }) => t !== paused), "it stands between events");
  assert.equal((await saved(page, "PNG")).bytes.subarray(1, 4).toString(), "PNG");

  await page.evaluate((hash) => (location.hash = hash), `view=scene&step=0&break=${JSON.stringify([{ event: "End at recovery" }])}`);
  await atStep(page, 0);
  await page.selectOption("[aria-label=Pace]", "20");
  await page.getByRole("button", { name: "Play or pause" }).click();
  const hit = steps.findIndex(({ type, event }) => type === "execute" && event === "End at recovery");
  await page.waitForSelector(`canvas[data-step="${hit}"][data-time="${steps[hit].t}"]`);
  await page.waitForSelector('[data-action=play][aria-pressed="false"]');
  await atStep(page, hit);
  await press(page, "ArrowLeft");
  assert.equal(await time(), steps[await position(page)].t);
  assert.ok((await position(page)) < hit);
});

test("a dragged place, an icon and a floor plan come back in the next run, and a bad layout is refused", async () => {
  const [model, layout] = [scratch("line.toml"), scratch("line.scene.json")];
  copyFileSync(`${networks}/assembly.toml`, model);
  copyFileSync(`${root}/tests/traces/stored/version-1.scene.json`, layout);
  const again = () => run(desim, ["run", model, "--until=60", "--view"]) && scene(scratch("line.network.html"));
  let page = await again();
  const before = await drawn(page);
  assert.ok(before.texts.includes("Paint <b>oven</b>") && before.texts.includes("🚲"));
  const [x, y] = await onScreen(page, Number(before.places.oven.x) + 20, Number(before.places.oven.y) + 15);
  await page.mouse.move(x, y);
  await page.mouse.down();
  await page.mouse.move(x + 40, y + 60, { steps: 3 });
  await page.mouse.up();
  await page.getByRole("button", { name: "Layout…" }).click();
  await page.selectOption("[aria-label='Icon of Bicycle']", "truck");
  const plan = '<svg xmlns="http://www.w3.org/2000/svg" width="80" height="40"><script>throw 1</script><rect width="80" height="40" fill="tan"/></svg>';
  await page.setInputFiles("[aria-label='Choose a floor plan…']", { name: "plan.svg", mimeType: "image/svg+xml", buffer: Buffer.from(plan) });
  while (!(await drawn(page)).images[0].startsWith("data:image/webp")) await page.waitForTimeout(50);
  const file = await saved(page, "Save line.scene.json");
  assert.equal(JSON.parse(file.bytes).types.Bicycle.icon, "truck");
  const moved = await drawn(page);
  assert.ok(moved.places.oven.y > before.places.oven.y);
  writeFileSync(scratch(file.name), file.bytes);
  page = await again();
  assert.deepEqual(await drawn(page), moved);

  run(desim, ["run", model, "--until=60", "--warmup=0", "--replay=0"], { env: { DESIM_TRACE: "replay.html" } });
  assert.ok(readFileSync(scratch("replay.html"), "utf8").includes('"icon":"truck"'), "a replay has the model's layout too");

  writeFileSync(layout, file.bytes.toString().replace('"truck"', '"lorry"'));
  assert.match(run(desim, ["run", model, "--view=refused.html"], { status: 2 }).stderr, /line\.scene\.json:\d+: an icon is/);
  assert.ok(!existsSync(scratch("refused.html")));
});

test("a queue of 3,000 is a count, and a long served trace is read in stretches", async () => {
  const join = (number) => ({ type: "queue", t: number, object: "desk", action: "join", request: number, process: `job#${number}` });
  const filler = Array.from({ length: 175_000 }, (_, index) => ({ type: "draw", t: 3000 + index / 100 }));
  const records = [...Array.from({ length: 3000 }, (_, number) => join(number)), ...filler, { ...join(0), t: 5000, action: "grant" }, { type: "end", t: 6000 }];
  const page = await scene(`${(await serve(desim, ["view", writeTrace("long.jsonl", records)])).url}#view=scene&time=5500`);
  const { places, texts } = await drawn(page);
  assert.deepEqual([places.desk.waiting, places.desk.servers[0].holder], ["2999", "job#0"]);
  assert.ok(texts.includes("2,999 waiting"));
});
