// Makes the pictures of the manual from the debug build: `node scripts/pictures.js [NAME...]`.
// Run `scripts/test` first. The editor's picture also needs the site that `.ci/run` builds.

import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

import { launchChromium } from "../tests/browser/chromium.js";
import { snippets } from "../tests/browser/snippets.js";

const root = resolve(import.meta.dirname, "..");
const desim = resolve(root, process.env.CARGO_TARGET_DIR ?? "target", "debug/desim");
const folder = mkdtempSync(join(tmpdir(), "desim-pictures-"));

const env = { ...process.env, DESIM_NO_OPEN: "1" };

/** Runs the command so that it writes a page, and returns the page's address. */
function pageOf(flag, ...args) {
  const page = join(folder, "page.html");
  execFileSync(desim, [...args, `${flag}=${page}`], { cwd: root, env, stdio: "pipe" });
  return pathToFileURL(page).href;
}

const clinic = () => pageOf("--view", "run", "examples/networks/clinic.toml", "--set=resources.beds.capacity=3", "--until=480");

/** These are states that a test brings a page to: each with the file of the test and the name of its screenshot. */
const SCREENSHOTS = {
  viewer: ["browser/viewer", "departure-2"],
  "missed-trigger": ["browser/debugging", "bug-trigger"],
  deadlock: ["browser/debugging", "bug-deadlock"],
  "wrong-branch": ["browser/debugging", "bug-branch"],
  lesson: ["browser/lessons", "lesson-queue-three"],
};

/** Runs only the test that takes a screenshot, and returns the screenshot's path. */
function screenshotOfTest(tests, screenshot) {
  const file = join(root, `tests/${tests}.test.js`);
  const test = readFileSync(file, "utf8").split(/^test\("/m).find((text) => text.includes(`, "${screenshot}");`));
  if (!test) throw new Error(`no test in ${file} takes the screenshot ${screenshot}`);
  // A dot in the pattern matches whatever punctuation the title has there.
  const title = test.slice(0, test.indexOf('", ')).replace(/\W/g, ".");
  const ran = spawnSync("node", ["--test", `--test-name-pattern=^${title}$`, file], { cwd: root, env: { ...env, DESIM_SCREENSHOTS: folder }, encoding: "utf8" });
  if (ran.status !== 0) throw new Error(`the test that takes ${screenshot} failed:\n${ran.stdout}`);
  return join(folder, `${screenshot}.png`);
}

/** Each brings a page to what its picture shows. */
const PICTURES = {
  async scene(page) {
    await page.goto(`${clinic()}#time=443.4`);
    await page.waitForSelector("canvas[data-step]");
  },
  async "scene-why"(page) {
    await page.goto(`${clinic()}#time=443.4`);
    await page.selectOption("[aria-label='Place to inspect']", "operation");
    await page.locator(".details .chip").filter({ hasText: "Patient" }).first().click();
    await page.waitForSelector(".reason");
  },
  async editor(page) {
    await page.setViewportSize({ width: 1280, height: 720 });
    await page.goto(pathToFileURL(join(root, "target/site/tested/editor.html")).href);
    await page.waitForSelector('.model-text[aria-busy="false"]');
    await page.getByLabel("More flags").fill("--until 480");
    await page.waitForSelector('.model-text[aria-busy="false"]');
    await page.getByRole("button", { name: "Scene", exact: true }).click();
    const scene = page.frameLocator("iframe");
    await scene.locator("canvas[data-step]").waitFor();
    const clock = scene.getByLabel("Time", { exact: true });
    await clock.fill("200");
    await clock.press("Enter");
    await scene.locator(".transport:not([data-step='0'])").waitFor();
    // Tokens glide to their new places.
    await page.waitForTimeout(1000);
  },
  async results(page) {
    await page.setViewportSize({ width: 1280, height: 1030 });
    await page.goto(pageOf("--html", "run", "examples/networks/treatment_centre.toml"));
    await page.waitForSelector("svg");
  },
  async study(page) {
    copyFileSync(join(root, "examples/networks/hospital.xlsx"), join(folder, "hospital.xlsx"));
    writeFileSync(join(folder, "centre.toml"), snippets("docs/study.md", "toml")[0]);
    await page.goto(`${pageOf("--view", "run", join(folder, "centre.toml"), "--until=2 d")}#time=2300`);
    await page.waitForSelector("canvas[data-step]");
    await page.selectOption("[aria-label='Colour by']", { label: "kind" });
  },
};

const known = Object.keys({ ...PICTURES, ...SCREENSHOTS });
const names = process.argv.length > 2 ? process.argv.slice(2) : known;
if (names.some((name) => !known.includes(name))) throw new Error(`the pictures are called ${known.join(", ")}`);
const picture = (name) => join(root, "docs/images", `${name}.png`);
const browser = await launchChromium();
try {
  for (const name of names.filter((name) => name in SCREENSHOTS)) copyFileSync(screenshotOfTest(...SCREENSHOTS[name]), picture(name));

  for (const name of names.filter((name) => name in PICTURES)) {
    const page = await browser.newPage({ viewport: { width: 1280, height: 640 }, deviceScaleFactor: 1.5 });
    await PICTURES[name](page);
    await page.mouse.move(0, 0);
    await page.screenshot({ path: picture(name) });
    await page.close();
  }
} finally {
  await browser.close();
  rmSync(folder, { recursive: true });
}
