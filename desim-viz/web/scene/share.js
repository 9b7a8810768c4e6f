// Saves a frame as SVG or PNG, and a stretch of playback as a video.

import { download, h } from "../shell/dom.js";
import { CanvasPainter, SvgPainter } from "./painters.js";
import { drawPicture, MARGINS } from "./picture.js";

/** @import { Subject } from "./picture.js" */

/** The longest side of a PNG, in pixels. */
const LARGEST_PNG = 8000;
const VIDEO_TYPES = ["video/mp4;codecs=avc1", "video/webm;codecs=vp8", "video/webm", "video/mp4"];

/**
 * A view of the whole stage at its natural size.
 * @param {Subject} subject
 */
function wholeView({ stage }) {
  const bounds = stage.bounds();
  const [width, height] = [Math.ceil(Math.max(900, bounds.width)), Math.ceil(bounds.height + MARGINS.top + MARGINS.bottom)];
  return { width, height, camera: { scale: 1, x: (width - bounds.width) / 2 - bounds.x, y: MARGINS.top - bounds.y } };
}

/** @param {Subject} subject */
export function saveSvg(subject) {
  const view = wholeView(subject);
  const painter = new SvgPainter(view.width, view.height);
  drawPicture(painter, subject, view);
  download("scene.svg", "image/svg+xml", new XMLSerializer().serializeToString(painter.root));
}

/** @param {Subject} subject */
export function savePng(subject) {
  const view = wholeView(subject);
  const scale = Math.min(2, LARGEST_PNG / Math.max(view.width, view.height));
  const canvas = h("canvas", { width: Math.floor(view.width * scale), height: Math.floor(view.height * scale) });
  const painter = new CanvasPainter(canvas, () => {});
  painter.transformed(scale, 0, 0, () => drawPicture(painter, subject, view));
  canvas.toBlob((blob) => blob && download("scene.png", "image/png", blob));
}

/** The format in which this browser can record, if it can. */
export const videoType = () => (typeof MediaRecorder === "undefined" ? undefined : VIDEO_TYPES.find((type) => MediaRecorder.isTypeSupported(type)));

/**
 * Records what a canvas shows. The video is saved when the returned function is called.
 * @param {HTMLCanvasElement} canvas
 */
export function recordVideo(canvas) {
  const [mimeType = "", stream] = [videoType(), canvas.captureStream(30)];
  const recorder = new MediaRecorder(stream, { mimeType, videoBitsPerSecond: 6e6 });
  const [type] = mimeType.split(";");
  recorder.addEventListener("dataavailable", ({ data }) => {
    download(`scene.${type.split("/")[1]}`, type, data);
    for (const track of stream.getTracks()) track.stop();
  });
  recorder.start();
  return () => recorder.stop();
}
