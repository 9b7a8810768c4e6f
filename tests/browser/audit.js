// Checks that any page must pass: axe-core's rules, and fitting its window.

import assert from "node:assert/strict";

import axe from "axe-core";

export const SCREENS = { phone: [390, 844], tablet: [768, 1024], projector: [1024, 768], "4k": [3840, 2160] };

/** Fails on any finding of axe-core that is serious or critical. Pages in frames are checked on their own. */
export async function assertAccessible(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run({ iframes: false, resultTypes: ["violations"] }));
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  assert.deepEqual(serious.flatMap(({ id, nodes }) => nodes.slice(0, 3).map((node) => `${id}: ${node.html.slice(0, 120)} ${node.failureSummary}`)), [], page.url());
}

/** Gives the window a size, and fails if the page then scrolls sideways. */
export async function assertFits(page, screen) {
  const [width, height] = SCREENS[screen];
  await page.setViewportSize({ width, height });
  await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
  assert.ok((await page.evaluate(() => document.documentElement.scrollWidth)) <= width, `${page.url()} is too wide for a ${screen}`);
}
