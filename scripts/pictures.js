// Makes pictures of the manual from the debug build: `node scripts/pictures.js [NAME...]`.

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

import { launchChromium } from "../tests/browser/chromium.js";

const root = resolve(import.meta.dirname, "..");
const desim = resolve(root, process.env.CARGO_TARGET_DIR ?? "target", "debug/desim");
const folder = mkdtempSync(join(tmpdir(), "desim-pictures-"));

/** Writes the scene of an example network, and returns the page's address. */
function sceneOf(name, ...flags) {
  const page = join(folder, `${name}.html`);
  execFileSync(desim, ["run", `examples/networks/${name}.toml`, `--view=${page}`, ...flags], { cwd: root, env: { ...process.env, DESIM_NO_OPEN: "1" }, stdio: "pipe" });
  return pathToFileURL(page).href;
}

const clinic = () => sceneOf("clinic", "--set=resources.beds.capacity=3", "--until=480");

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
};

const browser = await launchChromium();
try {
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PICTURES)) {
    const page = await browser.newPage({ viewport: { width: 1280, height: 640 }, deviceScaleFactor: 1.5 });
    await PICTURES[name](page);
    await page.mouse.move(0, 0);
    await page.screenshot({ path: join(root, "docs/images", `${name}.png`) });
    await page.close();
  }
} finally {
  await browser.close();
  rmSync(folder, { recursive: true });
}
