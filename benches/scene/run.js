// Measures the scene's frame rate with many places and entities: `node benches/scene/run.js`.
// It uses the debug build of `desim`, since all that it times runs in the browser.

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

import { launchChromium } from "../../tests/browser/chromium.js";

const CASES = [
  { places: 10, entities: 100 },
  { places: 200, entities: 5000 },
  { places: 200, entities: 15_000 },
];
const LINE = 10;
const SECONDS = 5;
const desim = resolve(import.meta.dirname, "../..", process.env.CARGO_TARGET_DIR ?? "target", "debug/desim");

/** A closed system: rings of ten stations with one server each, where a service takes 1. */
function traceOf({ places, entities }) {
  const records = [{ type: "header", format: "desim-trace", version: 1 }];
  const queues = Array.from({ length: places }, () => []);
  let [requests, events] = [0, 0];
  const tell = (t, place, action, { process, request }) => records.push({ type: "queue", t, object: `station ${place}`, action, request, process });
  const enter = (t, place, process) => tell(t, place, "join", queues[place][queues[place].push({ process, request: ++requests }) - 1]);
  const start = (t, place, at) => {
    const [first] = queues[place];
    tell(t, place, "grant", first);
    records.push({ type: "schedule", t, at, id: (first.id = ++events), process: first.process, event: "End" });
  };
  for (let number = 0; number < entities; number++) enter(0, number % places, `${["job", "order", "part"][number % 3]}#${number}`);
  queues.forEach((_, place) => start(0, place, 1 + place / places));
  for (let round = 1; round <= 30; round++) {
    queues.forEach((queue, place) => {
      const [t, done] = [round + place / places, queue.shift()];
      records.push({ type: "execute", t, id: done.id, process: done.process, event: "End" });
      tell(t, place, "release", done);
      enter(t, place - (place % LINE) + ((place + 1) % LINE), done.process);
      start(t, place, round + 1 + place / places);
    });
  }
  return records.map((record) => `${JSON.stringify(record)}\n`).join("");
}

/** Runs in the page: how many different frames it draws while it plays. */
async function countFrames(seconds) {
  const [canvas, times, end] = [document.querySelector(".scene canvas"), new Set(), performance.now() + seconds * 1000];
  while (performance.now() < end) times.add(await new Promise((done) => requestAnimationFrame(() => done(canvas.dataset.time))));
  return times.size;
}

const folder = mkdtempSync(join(tmpdir(), "desim-bench-"));
const browser = await launchChromium();
try {
  const table = [];
  for (const one of CASES) {
    writeFileSync(join(folder, "run.jsonl"), traceOf(one));
    execFileSync(desim, ["view", "run.jsonl", "--html", "run.html"], { cwd: folder, stdio: "pipe" });
    const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
    await page.goto(`${pathToFileURL(join(folder, "run.html"))}#view=scene&time=2`);
    await page.waitForSelector("canvas[data-step]");
    const session = await page.context().newCDPSession(page);
    await session.send("Performance.enable", { timeDomain: "threadTicks" });
    const busy = async () => (await session.send("Performance.getMetrics")).metrics.find(({ name }) => name === "TaskDuration").value;
    await page.selectOption("[aria-label=Pace]", "1");
    await page.click("[data-action=play]");
    const before = await busy();
    const frames = await page.evaluate(countFrames, SECONDS);
    table.push({ ...one, "frames a second": Math.round(frames / SECONDS), "CPU ms a frame": Number(((1000 * ((await busy()) - before)) / frames).toFixed(1)) });
    await page.close();
  }
  console.table(table);
  console.log("CPU time is that of the page's main thread, which also paints.");
} finally {
  await browser.close();
  rmSync(folder, { recursive: true });
}
