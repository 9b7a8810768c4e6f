// Reads what the scene has drawn, from the SVG that it saves.

import { readFileSync } from "node:fs";

/** Presses a button, and returns the name and the contents of the file that it saves. */
export async function saved(page, button) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name: button }).click()]);
  return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) };
}

/** The places, tokens and texts of the present frame. */
export async function drawn(page) {
  // Chromium drops downloads that come in quick succession, so the file is taken before it is offered.
  return page.evaluate(async () => {
    const { createObjectURL } = URL;
    let blob;
    URL.createObjectURL = (offered) => ((blob = offered), "javascript:void 0");
    const { click } = HTMLAnchorElement.prototype;
    HTMLAnchorElement.prototype.click = () => {};
    document.querySelector(".scene [title='Save this frame as SVG']").click();
    [URL.createObjectURL, HTMLAnchorElement.prototype.click] = [createObjectURL, click];
    const svg = new DOMParser().parseFromString(await blob.text(), "image/svg+xml");
    const all = (within, name) => [...within.querySelectorAll(`[data-${name}]`)].map(({ dataset }) => ({ ...dataset }));
    const place = (card) => {
      const servers = all(card, "server");
      return { ...card.dataset, ...all(card, "wait")[0], ...all(card, "utilization")[0], ...all(card, "level")[0], ...all(card, "items")[0], servers, states: servers.map(({ server }) => server).sort() };
    };
    return {
      places: Object.fromEntries([...svg.querySelectorAll("[data-place]")].map((card) => [card.dataset.place, place(card)])),
      tokens: all(svg, "token"),
      deadlocked: all(svg, "deadlocked").map(({ deadlocked }) => deadlocked),
      texts: [...svg.querySelectorAll("text")].map(({ textContent }) => textContent),
      images: [...svg.querySelectorAll("image")].map((image) => image.getAttribute("href")),
    };
  });
}

/** Shows the scene at a time. */
export async function showAt(page, time) {
  await page.evaluate((hash) => (location.hash = hash), `view=scene&time=${time}`);
  await page.waitForSelector(`canvas[data-time="${time}"][data-moving="false"]`);
}

/** The position in the window of a point of the stage. */
export async function onScreen(page, x, y) {
  const canvas = page.locator(".scene canvas");
  const [box, [scale, left, top]] = [await canvas.boundingBox(), (await canvas.getAttribute("data-camera")).split(" ").map(Number)];
  return [box.x + left + Number(x) * scale, box.y + top + Number(y) * scale];
}
