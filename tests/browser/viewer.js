// What the viewer's tests share.

import { readFileSync, writeFileSync } from "node:fs";

import { atStep, example, open, run, scratch } from "./harness.js";

/** Records an example to a file of that extension, and returns its path. */
export function record(name, extension, env = {}) {
  const file = scratch(`${name}.${extension}`);
  run(example(name), [], { env: { DESIM_TRACE: file, ...env } });
  return file;
}

/** The records of a trace file that are steps. */
export function stepsOf(file) {
  const records = readFileSync(file, "utf8").trim().split("\n").map((line) => JSON.parse(line));
  return records.filter(({ type }) => !["header", "model", "object"].includes(type));
}

/** Writes a trace file with a header, and returns its path. */
export function writeTrace(name, records, header = {}) {
  const lines = [{ type: "header", format: "desim-trace", version: 1, ...header }, ...records];
  writeFileSync(scratch(name), lines.map((line) => `${JSON.stringify(line)}\n`).join(""));
  return scratch(name);
}

/** Opens a page and waits for its first frame. */
export async function view(target, options) {
  const page = await open(target, options);
  await page.waitForSelector(".status .badge:not(:empty)");
  return page;
}

/** Follows a link within the page. */
export async function goTo(page, step, more = "") {
  await page.evaluate((hash) => (location.hash = hash), `step=${step}${more}`);
  await atStep(page, step);
}

/** Makes stepping stop at every record. */
export const stepByRecord = (page) => page.selectOption("[aria-label='Where stepping stops']", "records");

export const position = async (page) => Number(await page.getAttribute(".transport", "data-step"));

/** Presses a key, and waits for another step to show. */
export async function press(page, key) {
  const before = await position(page);
  await page.keyboard.press(key);
  await page.waitForSelector(`.transport:not([data-step="${before}"])`);
}

export const texts = (page, selector) => page.locator(selector).allTextContents();

export const sentence = (page) => page.textContent(".sentence");

/** Waits until an element holds some text. */
export const sees = (page, selector, text) => page.locator(selector, { hasText: text }).first().waitFor();
