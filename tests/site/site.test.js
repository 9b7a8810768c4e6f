// The course site, used from its folder as a student would. It needs the programs that `scripts/test`
// builds, and `scripts/site target/site/tested --draft --model tests/site/mishaps.rs`.

import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { gunzipSync } from "node:zlib";

import { examples } from "../../desim-site/programs.js";
import { runProgram } from "../../desim-site/web/wasi.js";
import { assertAccessible, assertFits, SCREENS } from "../browser/audit.js";
import { atStep, desim, example, open, root, run, scratch, screenshot } from "../browser/harness.js";
import { record, sees, writeTrace } from "../browser/viewer.js";

const site = join(root, "target/site/tested");
const address = (path, hash = "") => `${pathToFileURL(join(site, path))}${hash}`;
const button = (page, name) => page.getByRole("button", { name, exact: true });
const printed = (page) => page.textContent(".printed samp");
const checked = (page) => page.waitForSelector('.model-text[aria-busy="false"]');

/** Presses a button that runs a command, and checks the exit status. */
async function press(page, name, status = 0) {
  await button(page, name).click();
  await page.waitForSelector(".output[data-status]", { timeout: 120_000 });
  assert.equal(await page.getAttribute(".output", "data-status"), String(status), await page.textContent(".printed"));
}

/** The page that the latest command has written, once it has drawn itself. */
async function shown(page, selector = ".status .badge:not(:empty)") {
  const frame = await (await page.waitForSelector(".output iframe")).contentFrame();
  await frame.waitForSelector(selector);
  return frame;
}

async function editor(hash) {
  const page = await open(address("editor.html", hash));
  await checked(page);
  return page;
}

async function edit(page, from, to) {
  await page.fill("textarea", (await page.inputValue("textarea")).replace(from, to));
  await checked(page);
}

test("a lesson's setting changes its run, and stays in the address", async () => {
  const page = await open(address("index.html"));
  await screenshot(page, "site-index");
  await page.click('a[href="lessons/queue.html"]');
  await atStep(page, 0);
  await page.fill("[name=servers]", "2");
  await page.waitForSelector(".server >> nth=1");
  // The service time has stayed at 0.9, so this is Erlang's wait for two servers.
  assert.equal(await page.textContent('[data-row="Wait"] td:last-child'), "0.2285");
  assert.ok(page.url().endsWith("#servers=2"));
  await page.click('[aria-label="Light or dark"]');
  await page.reload();
  await page.waitForSelector(".server >> nth=1");
  assert.equal(await page.getAttribute("html", "data-theme"), "dark");
  const [viewer] = await Promise.all([page.waitForEvent("popup"), page.click("text=Show as processes and events")]);
  await sees(viewer, ".flowcharts", "customer");
  await page.fill("[name=service]", "exponentail(mean = 1)");
  await sees(page, ".field:has([name=service]) + .error", "did you mean `exponential`");
});

test("a mistake in a network shows at its line, and the mended network runs", async () => {
  const page = await editor();
  await edit(page, "capacity = 2", "capacty = 3");
  const line = (await page.inputValue("textarea")).split("\n").findIndex((text) => text.startsWith("capacty")) + 1;
  assert.match(await page.textContent(`[data-line="${line}"].mistake .bubble`), /did you mean `capacity`/);
  await press(page, "Experiment", 2);
  assert.match(await page.textContent(".problem"), /capacty/);
  await screenshot(page, "site-editor-mistake");
  await edit(page, "capacty", "capacity");
  assert.match(await page.textContent(".messages"), /no mistakes in 4 nodes/);
  await press(page, "Experiment");
  await sees(await shown(page, "main"), "main", "clerks");
  await screenshot(page, "site-editor-experiment");
  writeFileSync(scratch("mended.toml"), await page.inputValue("textarea"));
  assert.equal(await printed(page), run(desim, ["run", "mended.toml"]).stdout);
  await press(page, "Viewer");
  await shown(page);
  await screenshot(page, "site-editor-viewer");
  await press(page, "Scene");
  await shown(page, ".on-scene canvas");
  await screenshot(page, "site-editor-scene");
  await edit(page, "seed = 1", "seed = 2");
  assert.ok(await page.isVisible(".output.stale"));
  await edit(page, /triangular\(.*\)/, "10 - now");
  await press(page, "Experiment", 101);
  assert.match(await page.textContent(".problem"), /^The run failed: `nodes\.desk\.duration` came out as -/);
});

test("a fit comes in the model's unit, unless its flags name another", async () => {
  const page = await editor();
  writeFileSync(scratch("calls.csv"), "took\n00:02:00\n00:03:30\n00:01:00\n00:05:30\n");
  await page.setInputFiles("[type=file]", scratch("calls.csv"));
  for (const [flags, mean] of [["", "3 min"], ["--unit s", "180 s"]]) {
    await button(page, "Data (1)").click();
    await page.getByLabel("More flags of desim fit").fill(flags);
    await press(page, "Fit");
    assert.ok((await printed(page)).includes(`with mean ${mean}\n`), await printed(page));
  }
});

test("a model takes a data file and a fit of it, and is saved and shared with it", async () => {
  const page = await editor();
  writeFileSync(scratch("log.csv"), `took\n${run(desim, ["sample", "gamma(shape = 3, scale = 0.8)", "-n", "500"]).stdout}`);
  await edit(page, /triangular\(.*\)/, "empirical(file = 'log.csv', column = 'took')");
  assert.match(await page.textContent(".mistake .bubble"), /log\.csv/);
  await page.setInputFiles("[type=file]", scratch("log.csv"));
  await sees(page, ".messages", "no mistakes");
  await button(page, "Data (1)").click();
  await screenshot(page, "site-editor-data");
  await press(page, "Fit");
  assert.equal(await printed(page), run(desim, ["fit", "--unit=min", "log.csv"]).stdout);

  const [saved] = await Promise.all([page.waitForEvent("download"), button(page, "Save").click()]);
  await saved.saveAs(scratch("saved.toml"));
  await button(page, "Share").click();
  const other = await open(await page.inputValue(".link"));
  await checked(other);
  await press(other, "Experiment");
  assert.equal(await printed(other), run(desim, ["run", "saved.toml"]).stdout);

  await other.setInputFiles("[type=file]", join(root, "examples/networks/gridlock.toml"));
  await sees(other, ".copy", "Mill and wash");
  await press(other, "Explore", 1);
  await sees(await shown(other, ".caption"), ".caption", "in a deadlock");
  await other.goBack();
  await sees(other, ".copy", "empirical(file");
  await sees(await editor("#model=cut"), ".problem", "damaged");
});

test("a long experiment shows its progress, and can be cancelled", async () => {
  const page = await editor();
  await page.fill('[aria-label="More flags"]', "--replications 1000000");
  await button(page, "Experiment").click();
  await sees(page, ".output", /[1-9][\d,]* of 1,000,000 runs/);
  await button(page, "Cancel").click();
  await sees(page, ".output", "was cancelled");
  await page.fill('[aria-label="More flags"]', "--replications 2 --entities 'all objects.csv'");
  await press(page, "Experiment");
  assert.ok(await button(page, "Save all objects.csv").isVisible());
});

test("an example's option changes its run, which can be stepped through", async () => {
  const page = await open(address("examples/bank.html"));
  await page.fill("[name=tellers]", "7");
  await page.selectOption("[name=book]", "yes");
  await page.reload();
  await press(page, "Run");
  assert.equal(await printed(page), run(example("bank"), ["--tellers=7", "--book"]).stdout);
  await press(page, "Step through");
  const viewer = await shown(page);
  await viewer.click('[data-action="last"]');
  await viewer.click('[data-action="first"]');
  await atStep(viewer, 0);
  for (let step = 0; step < 6; step++) await page.keyboard.press("PageDown");
  await viewer.waitForFunction(() => Number(document.querySelector(".transport").dataset.step) >= 6);
  assert.ok((await viewer.locator(".flowcharts svg.diagram").count()) > 0);
  await screenshot(page, "site-example");
});

test("a lecturer's model is listed, and its panic or endless run is only a message", async () => {
  const page = await open(address("index.html"));
  await page.click("section:first-child >> text=mishaps");
  await page.selectOption("[name=mishap]", "panic");
  await press(page, "Run", 101);
  assert.match(await page.textContent(".problem"), /mishaps\.rs:17[^]*dropped the ledger/);
  await page.selectOption("[name=mishap]", "recursion");
  await press(page, "Run", 101);
  assert.match(await page.textContent(".problem"), /The program was stopped/);
  await page.selectOption("[name=mishap]", "loop");
  await button(page, "Run").click();
  await button(page, "Cancel").click();
  await page.selectOption("[name=mishap]", "nothing");
  await press(page, "Step through");
  await sees(await shown(page), ".graph", "Slip");
});

test("a trace that is dropped onto the page opens in the viewer", async () => {
  const page = await open(address("trace.html"));
  const drop = (name, text) =>
    page.evaluate(([name, text]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([text], name));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }, [name, text]);
  await drop("notes.jsonl", "not a trace\n");
  await sees(page, ".problem", "notes.jsonl");
  await drop("classroom.jsonl", readFileSync(record("classroom", "jsonl"), "utf8"));
  await sees(await shown(page), ".flowcharts", "customer");
  await screenshot(page, "site-trace");
  await page.setInputFiles("[type=file]", writeTrace("long.jsonl", Array.from({ length: 50_100 }, (_, t) => ({ type: "level", t, name: "stock", value: t % 7 }))));
  await sees(page, ".problem", "only its first 50000 lines");
});

test("each Rust example prints in the page what it prints as a command", async () => {
  const page = await open(address("index.html"));
  for (const { name, path } of examples()) {
    // `cargo test --test examples` holds the command to this file.
    const [command, ...expected] = readFileSync(join(root, path.replace(/rs$/, "out")), "utf8").split("\n");
    await page.goto(address(`examples/${name}.html`, `#${new URLSearchParams({ "more-flags": command.split(" -- ")[1] ?? "" })}`));
    await press(page, "Run");
    assert.equal((await page.locator(".printed > :not(b)").allTextContents()).join(""), expected.join("\n"), name);
  }
});

test("each network gives in the page what it gives to the command", async () => {
  const page = await editor();
  const folder = join(root, "examples/networks");
  for (const file of readdirSync(folder).filter((name) => name.endsWith(".toml"))) {
    const flags = ["--replications=2", "--figures=all"];
    await page.goto(address("editor.html", `#example=${file}`));
    await page.waitForFunction((text) => document.querySelector("textarea").value === text, readFileSync(join(folder, file), "utf8"));
    await page.fill('[aria-label="More flags"]', flags.join(" "));
    await press(page, "Experiment");
    assert.equal(await printed(page), run(desim, ["run", join(folder, file), ...flags]).stdout, file);
  }
});

test("each lesson has the command's numbers, but for the last digits of the platform's logarithm", () => {
  const module = new WebAssembly.Module(gunzipSync(Buffer.from(readFileSync(join(site, "programs/desim.js"), "utf8").split('"')[1], "base64url")));
  const numeral = /-?\d+(?:\.\d+)?(?:e[-+]?\d+)?/g;
  for (const name of readdirSync(join(site, "lessons"))) {
    const args = ["lesson", name.replace(".html", ""), "--json"];
    const [inPage, byCommand] = [runProgram(module, { args: ["desim", ...args] }).stdout, run(desim, args).stdout];
    assert.equal(inPage.replace(numeral, "0"), byCommand.replace(numeral, "0"), name);
    const expected = byCommand.match(numeral).map(Number);
    inPage.match(numeral).forEach((text, i) => assert.ok(Math.abs(text - expected[i]) <= 1e-9 * (1 + Math.abs(expected[i])), `${name}: ${text} is not ${expected[i]}`));
  }
});

test("the site works from a web host too", async (t) => {
  const server = createServer(({ url }, response) => response.end(readFileSync(join(site, url.replace("/course/", "")))));
  t.after(() => server.close());
  await new Promise((ready) => server.listen(0, "127.0.0.1", ready));
  const page = await open(`http://127.0.0.1:${server.address().port}/course/examples/classroom.html`);
  await press(page, "Step through");
  await shown(page);
});

test("the pages fit each screen, and axe-core finds nothing serious", async () => {
  const paths = ["index.html", "editor.html", "trace.html", "examples/c22.html", ...readdirSync(join(site, "lessons")).map((name) => `lessons/${name}`)];
  for (const [index, path] of paths.entries()) {
    const page = await open(address(path), { colorScheme: index % 2 ? "dark" : "light" });
    await page.waitForSelector(".top-bar");
    await page.keyboard.press("End");
    await assertAccessible(page);
    for (const screen of Object.keys(SCREENS)) {
      await assertFits(page, screen);
      await screenshot(page, `${screen}-${path.replace(/\W/g, "-")}`);
    }
    await page.close();
  }
});
