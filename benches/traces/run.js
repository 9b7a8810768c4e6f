// Measures recording and viewing of large traces: `node benches/traces/run.js [--quick]`.
// It needs what `scripts/test` installs, Linux for the memory figure, and 2 GB of temporary disk.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

import { launchChromium } from "../../tests/browser/chromium.js";

const CASES = [
  { name: "queue, 1M", model: "queue", until: 100_000 },
  { name: "20 types, 10,000 live, 1M", model: "crowd", until: 740 },
  { name: "queue, 10M", model: "queue", until: 1_000_000 },
].slice(0, process.argv.includes("--quick") ? 2 : 3);
const MOVES = 40;
const RECORDINGS = 7;

function build() {
  const args = ["build", "--release", "--workspace", "--bin", "desim", "--bench", "traces", "--message-format=json-render-diagnostics"];
  const options = { cwd: resolve(import.meta.dirname, "../.."), encoding: "utf8", stdio: ["ignore", "pipe", "inherit"], maxBuffer: 1 << 26 };
  const messages = execFileSync("cargo", args, options).trim().split("\n").map((line) => JSON.parse(line));
  return ["desim", "traces"].map((name) => messages.find((m) => m.executable && m.target.name === name).executable);
}

/** Runs in the page: the milliseconds from each input until its step is drawn. */
async function timeMoves({ moves, seeks }) {
  const transport = document.querySelector(".transport");
  const scrubber = document.querySelector(".scrubber");
  const times = [];
  for (let move = 1; move <= moves; move++) {
    await new Promise(requestAnimationFrame);
    const drawn = new Promise((done) => new MutationObserver((_, observer) => done(observer.disconnect())).observe(transport, { attributes: true }));
    const start = performance.now();
    if (seeks) {
      scrubber.value = Math.floor(((move * 0.618034) % 1) * scrubber.max);
      scrubber.dispatchEvent(new Event("input"));
    } else {
      document.querySelector("[data-action=forward]").click();
    }
    const goal = seeks ? scrubber.value : String(Number(transport.dataset.step) + 1);
    await drawn;
    while (transport.dataset.step !== goal) await new Promise(requestAnimationFrame);
    // A task that is queued in an animation frame runs after that frame is painted.
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    times.push(performance.now() - start);
  }
  return times.sort((a, b) => a - b);
}

async function measure(browser, [desim, models], file, { model, until }) {
  const run = (trace) => Number(execFileSync(models, [model, until], { env: { ...process.env, DESIM_TRACE: trace }, stdio: "pipe" }));
  const record = () => {
    // Emptying the last file is no part of recording.
    rmSync(file, { force: true });
    return run(file);
  };
  const untraced = run("off");
  const times = Array.from({ length: RECORDINGS }, record).sort((a, b) => a - b);
  const traced = times[RECORDINGS >> 1];

  const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
  const start = performance.now();
  const server = spawn(desim, ["view", file], { env: { ...process.env, DESIM_NO_OPEN: "1" } });
  try {
    let printed = "";
    while (!/http\S+\s/.test(printed)) printed += await once(server.stderr, "data", { signal: AbortSignal.timeout(300_000) });
    await page.goto(printed.match(/http\S+/)[0]);
    await page.waitForSelector(".status .badge:not(:empty)");
    const firstFrame = (performance.now() - start) / 1000;
    const records = Number(await page.getAttribute(".scrubber", "max")) + 1;
    const time = async (seeks) => {
      const times = await page.evaluate(timeMoves, { moves: MOVES, seeks });
      return `${times[MOVES / 2].toFixed(0)} / ${times.at(-1).toFixed(0)}`;
    };
    const [seek, step] = [await time(true), await time(false)];
    const peak = process.platform === "linux" ? readFileSync(`/proc/${server.pid}/status`, "utf8").match(/VmHWM:\s*(\d+)/)[1] * 1024 : NaN;
    return {
      records,
      "file MB": Math.round(statSync(file).size / 1e6),
      "written M/s": [traced, times.at(-1)].map((seconds) => (records / seconds / 1e6).toFixed(1)).join(" / "),
      "traced ÷ untraced": Math.round(traced / untraced),
      "first frame s": Number(firstFrame.toFixed(2)),
      "step ms": step,
      "seek ms": seek,
      "server MB": Math.round(peak / 1e6),
    };
  } finally {
    server.kill();
    await page.close();
  }
}

const programs = build();
const folder = mkdtempSync(join(tmpdir(), "desim-bench-"));
const browser = await launchChromium();
try {
  const table = {};
  for (const one of CASES) table[one.name] = await measure(browser, programs, join(folder, "run.jsonl"), one);
  console.table(table);
  console.log(`Written: median / slowest of ${RECORDINGS} recordings.`);
  console.log(`Steps and seeks: median / slowest of ${MOVES}, from the input to the painted frame.`);
} finally {
  await browser.close();
  rmSync(folder, { recursive: true });
}
