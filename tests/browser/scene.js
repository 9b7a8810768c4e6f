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
      labels: [...svg.querySelectorAll("[data-label]")].map((label) => ({ ...label.dataset, lines: [...label.children].map(({ textContent }) => textContent) })),
      lines: [...svg.querySelectorAll("polyline")].map(({ points }) => [...points].map(({ x, y }) => [x, y])),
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

/** The size in pixels of the smallest text that the scene draws on its canvas while `act` runs. */
export async function smallestText(page, act) {
  await page.evaluate(() => {
    const { fillText } = CanvasRenderingContext2D.prototype;
    window.textSizes = [];
    CanvasRenderingContext2D.prototype.fillText = function (...args) {
      window.textSizes.push(parseFloat(this.font.match(/[\d.]+px/)) * this.getTransform().a);
      fillText.apply(this, args);
    };
  });
  await act();
  return page.evaluate(() => window.textSizes.reduce((least, size) => Math.min(least, size)));
}

/** Decodes a video in a page of its own. Gives its width, the fewer colours of its first and last frame, and whether those differ. */
export function watch(page, bytes) {
  return page.evaluate(async (base64) => {
    const video = Object.assign(document.createElement("video"), { src: URL.createObjectURL(new Blob([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))])) });
    await new Promise((onloadeddata, onerror) => Object.assign(video, { onloadeddata, onerror }));
    const frames = [];
    for (const currentTime of [0, 1e6]) {
      await new Promise((onseeked) => Object.assign(video, { onseeked, currentTime }));
      const context = new OffscreenCanvas(video.videoWidth, video.videoHeight).getContext("2d");
      context.drawImage(video, 0, 0);
      frames.push(new Uint32Array(context.getImageData(0, 0, video.videoWidth, video.videoHeight).data.buffer));
    }
    return { width: video.videoWidth, colours: Math.min(...frames.map((frame) => new Set(frame).size)), changes: frames[0].some((pixel, index) => pixel !== frames[1][index]) };
  }, bytes.toString("base64"));
}
