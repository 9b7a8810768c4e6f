// Runs the built programs and drives Chromium. `scripts/test` builds what these tests run.

import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, afterEach } from "node:test";
import { pathToFileURL } from "node:url";

import { launchChromium } from "./chromium.js";

export const root = resolve(import.meta.dirname, "../..");
const built = resolve(root, process.env.CARGO_TARGET_DIR ?? "target", "debug");

/** The path of the `desim` command. */
export const desim = join(built, "desim");

/** The path of a built example. */
export const example = (name) => join(built, "examples", name);

const scratchFolder = mkdtempSync(join(tmpdir(), "desim-test-"));

/** A path in a folder that is removed after the tests. */
export const scratch = (name) => join(scratchFolder, name);

const options = (env) => ({ cwd: scratchFolder, env: { ...process.env, DESIM_NO_OPEN: "1", ...env } });

/** Runs a program to its end, checks its exit status and returns its output. */
export function run(program, args = [], { env = {}, status = 0 } = {}) {
  const result = spawnSync(program, args, { ...options(env), encoding: "utf8", maxBuffer: 1 << 28 });
  assert.ifError(result.error);
  assert.equal(result.status, status, result.stderr);
  return result;
}

let browser;
const children = [];
const pages = [];
const pageErrors = [];

/** Starts a program that serves a page, and waits for the address that it prints. */
export async function serve(program, args = [], { env = {} } = {}) {
  const child = spawn(program, args, options(env));
  children.push(child);
  const server = { child, stdout: "", stderr: "", url: "" };
  server.exited = new Promise((done) => child.on("close", (code, signal) => done(code ?? signal)));
  server.url = await new Promise((found, failed) => {
    for (const stream of ["stdout", "stderr"]) {
      child[stream].on("data", (text) => {
        server[stream] += text;
        const address = server[stream].match(/(http:\/\/127\.0\.0\.1:\S+)\s/);
        if (address) found(address[1]);
      });
    }
    child.on("error", failed);
    server.exited.then(() => failed(new Error(`${program} served nothing: ${server.stderr}`)));
  });
  return server;
}

/** Opens a file or an address at 1280 by 720. An error in the page fails the test. */
export async function open(target, { colorScheme = "light" } = {}) {
  browser ??= await launchChromium();
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 }, colorScheme });
  pages.push(page);
  page.setDefaultTimeout(20_000);
  page.on("pageerror", (error) => pageErrors.push(error.stack));
  await page.goto(existsSync(target) ? pathToFileURL(target).href : target);
  return page;
}

/** Saves `NAME.png` in the folder that DESIM_SCREENSHOTS names, if it is set. */
export async function screenshot(page, name) {
  const folder = process.env.DESIM_SCREENSHOTS;
  if (!folder) return;
  mkdirSync(folder, { recursive: true });
  await page.screenshot({ path: join(folder, `${name}.png`) });
}

/** Waits until the transport shows a step. */
export const atStep = (page, step) => page.waitForSelector(`.transport[data-step="${step}"]`);

afterEach(async () => {
  for (const page of pages.splice(0)) await page.close();
  for (const child of children.splice(0)) child.kill();
  assert.deepEqual(pageErrors.splice(0), []);
});

after(async () => {
  await browser?.close();
  rmSync(scratchFolder, { recursive: true });
});
