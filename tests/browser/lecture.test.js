// The viewer in a lecture hall: presentation mode, the quiz, and screens of all sizes.

import assert from "node:assert/strict";
import { test } from "node:test";

import { assertAccessible, assertFits } from "./audit.js";
import { desim, example, open, root, run, scratch, screenshot, serve } from "./harness.js";
import { goTo, position, press, record, sees, texts, view, writeTrace } from "./viewer.js";

const choose = (page, text) => page.click(`.quiz .choices button:has(b:text-is("${text}"))`);

test("a presentation has large type and the chosen panels, and a clicker steps it", async () => {
  const page = await view(record("classroom", "html"));
  await assertFits(page, "projector");
  const height = async () => (await page.locator(".trajectory").boundingBox()).height;
  const usual = await height();
  await page.click('[aria-label="Presentation"]');
  await page.uncheck("dialog >> text=Event graph");
  await page.check("dialog >> text=Source");
  await page.keyboard.press("Escape");
  const visible = await Promise.all(["flowcharts", "source", "graph", "trajectory", "tabs"].map((name) => page.isVisible(`main > .${name}`)));
  assert.deepEqual(visible, [true, true, false, true, false]);
  assert.ok((await height()) > 1.25 * usual);
  await assertFits(page, "projector");
  for (let click = 0; click < 8; click++) await press(page, "PageDown");
  const reached = await position(page);
  await screenshot(page, "presentation");
  await press(page, "PageUp");
  assert.ok((await position(page)) < reached);
  await page.keyboard.press("m");
  assert.ok(await page.isVisible("main > .tabs"));
});

test("the quiz asks what runs next and what it schedules, and gives the rule that decides", async () => {
  const schedule = (id, t, at, event, more = {}) => ({ type: "schedule", id, t, at, process: `p#${id}`, event, ...more });
  const execute = (id, t, event) => ({ type: "execute", id, t, process: `p#${id}`, event });
  const trace = writeTrace("quiz.jsonl", [
    schedule(1, 0, 5, "Late"), schedule(2, 0, 5, "Urgent", { priority: -1 }), schedule(3, 0, 2, "Early"),
    execute(3, 2, "Early"), schedule(4, 2, 5, "Last", { cause: 3 }),
    execute(2, 5, "Urgent"), execute(1, 5, "Late"), execute(4, 5, "Last"),
  ]);
  const page = await view((await serve(desim, ["view", trace])).url);
  await page.keyboard.press("q");
  for (const [choice, verdict] of [
    ["Late of p#1", /No\. The earliest event runs first: Early of p#3 is due at 2, before Late of p#1 at 5/],
    ["Last", /Right\. .*Last/],
    ["Late of p#1", /No\. .*both due at 5\. The lower priority number goes first: -1 before 0/],
    ["Last", /No\. It schedules nothing/],
    ["Late of p#1", /Right\. .*scheduled first runs first/],
    ["Nothing", /Right/],
    ["Nothing", /Right/],
  ]) {
    await page.waitForSelector(".verdict:empty", { state: "attached" });
    assert.equal(await page.locator(".future .entry:visible").count(), 0);
    await choose(page, choice);
    await sees(page, ".verdict", verdict);
    await page.click("text=Next question");
  }
  await sees(page, ".quiz", "You had 4 of 7 right");
});

test("the quiz follows a live run, and starts again from any step of a recorded one", async () => {
  const live = await view((await serve(example("classroom"), [], { env: { DESIM_TRACE: "live" } })).url);
  const recorded = await view(record("classroom", "html"));
  const asked = [[], []];
  for (const [index, page] of [live, recorded].entries()) {
    await page.keyboard.press("q");
    for (let question = 0; question < 8; question++) {
      await page.waitForSelector(".verdict:empty", { state: "attached" });
      await page.click(".quiz .choices button");
      await page.waitForSelector(".verdict button");
      asked[index].push(await texts(page, ".quiz h2, .quiz .right"));
      if (question < 7) await page.click("text=Next question");
    }
  }
  assert.deepEqual(asked[0], asked[1]);
  await screenshot(recorded, "quiz");
  await assertAccessible(recorded);
  await goTo(recorded, 0);
  await recorded.click("text=Ask from here");
  await sees(recorded, ".quiz h2", asked[1][0][0]);
});

test("the viewer, a report and an exploration fit their screens, and axe-core finds nothing serious", async () => {
  run(desim, ["run", `${root}/examples/networks/clinic.toml`, "--replications=3", "--html=report.html"]);
  run(desim, ["explore", `${root}/examples/networks/gridlock.toml`, "--html=threads.html"], { status: 1 });
  const viewer = await view(record("queue", "html"));
  await goTo(viewer, 200);
  const pages = { viewer, report: await open(scratch("report.html")), threads: await open(scratch("threads.html"), { colorScheme: "dark" }) };
  await sees(pages.threads, ".caption", /\d+ ends? in a deadlock/);
  for (const [name, page] of Object.entries(pages)) {
    await page.waitForSelector("main");
    await assertAccessible(page);
    for (const screen of [...(name === "viewer" ? [] : ["phone"]), "tablet", "projector", "4k"]) {
      await assertFits(page, screen);
      await screenshot(page, `${screen}-${name}`);
    }
    assert.ok((await page.locator(".top-bar").boundingBox()).height > 90, "the text grows with the screen");
  }
});
