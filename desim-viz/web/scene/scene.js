// The scene as a view of the viewer: it puts the reel, the stage, the picture and their controls together.

import { bindKeys } from "../shell/chrome.js";
import { counted, fill, h } from "../shell/dom.js";
import { formatTime } from "../viewer/time.js";
import { clockOf } from "../viewer/trace.js";
import { hint, patch } from "../viewer/widgets.js";
import { Camera, listenToPointer } from "./camera.js";
import { customize, emptyLayout, entryOf } from "./customize.js";
import { aboutEntity, aboutPlace } from "./inspector.js";
import { BY_TYPE, BY_WAIT, Looks, readTheme } from "./looks.js";
import { Motion } from "./motion.js";
import { CanvasPainter } from "./painters.js";
import { drawPicture } from "./picture.js";
import { Playback } from "./playback.js";
import { Reel } from "./reel.js";
import { recordVideo, savePng, saveSvg, videoType } from "./share.js";
import { Snapshot } from "./snapshot.js";
import { Stage } from "./stage.js";
import { MAX_PLACES } from "./survey.js";

/** @import { Frame, Navigator } from "../viewer/navigator.js" */
/** @import { Point } from "./arrange.js" */
/** @import { Subject, Token } from "./picture.js" */

/** Tokens glide after a step forward of up to this many records, and jump after a longer one. */
const LONGEST_GLIDE = 100;

/**
 * How much of the run there is to see.
 * @param {Navigator} navigator
 */
async function coverage({ ask, outline, status }) {
  const [first, last] = await Promise.all([0, status.steps - 1].map((step) => ask("row", { step })));
  const bounds = [first, last].map(clockOf);
  const edges = [bounds[0], ...outline.gaps.flatMap(({ from, to }) => [from, to]), bounds[1]];
  const stretches = edges.flatMap((from, index) => (index % 2 || !(edges[index + 1] > from) ? [] : `${formatTime(outline, from)} to ${formatTime(outline, edges[index + 1])}`));
  const extent = status.live ? "The run so far" : outline.is_partial ? "Part of the run" : last.type === "end" ? "The whole run" : "The trace";
  return `${extent}: ${stretches.slice(0, 3).join(", and ") || formatTime(outline, bounds[0])}.`;
}

export class Scene {
  #canvas = h("canvas", { role: "img", "aria-label": "The scene. The menu of places tells what is in each." });
  #inspector = { title: h("h2"), body: h("div", { class: "details" }) };
  #aside = h("aside", { hidden: true });
  #colours = h("select", { "aria-label": "Colour by" });
  #places = h("select", { "aria-label": "Place to inspect" });
  #remark = h("span", { class: "muted extent" });
  #empty = hint("Nothing has a place so far. The scene shows resources, stores, containers and the nodes of a network.");
  #video = h("button", { class: "quiet small", title: "Play from here and record, until you pause", hidden: !videoType(), onclick: () => this.#toggleVideo() }, "Video");
  #camera = new Camera();
  #motion = new Motion();
  #painter = new CanvasPainter(this.#canvas, () => this.#redraw());
  /** @type {Subject | null} */
  #subject = null;
  /** @type {Token[]} */
  #tokens = [];
  /** @type {(() => void) | null} */
  #stopVideo = null;
  #selection = "";
  #revision = -1;
  #pendingFrame = 0;
  #bounds = { x: 0, y: 0, width: 1, height: 1 };
  #size = { width: 0, height: 0 };
  #asideWidth = 0;
  #navigator;
  #reel;
  #layout;
  #playback;

  /** @param {Navigator} navigator */
  constructor(navigator) {
    this.#navigator = navigator;
    this.#reel = new Reel(navigator);
    this.#layout = navigator.outline.scene.layout ?? emptyLayout();
    this.#playback = new Playback(navigator, this.#reel, (step, time) => this.#show(step, time));
    navigator.player = { play: () => this.#play(), paused: () => this.#paused() };
    this.switch = h("button", { "data-action": "view", title: "Switch between the scene and the debugger (v)", onclick: () => this.#toggle() }, "Scene");
    bindKeys(["v"], "Switch between the scene and the debugger", () => this.#toggle());
    fill(this.#aside, h("header", {}, this.#inspector.title, h("button", { class: "quiet", "aria-label": "Close", onclick: () => this.#choose("", "") }, "✕")), this.#inspector.body);
    const stage = h("div", { class: "stage" }, this.#canvas, this.#empty);
    this.element = h("section", { class: "panel scene", hidden: true }, this.#toolbar(), h("div", { class: "scene-body" }, stage, this.#aside));
    new ResizeObserver(([{ contentRect }]) => {
      this.#size = { width: Math.floor(contentRect.width), height: Math.floor(contentRect.height) };
      this.#asideWidth = this.#aside.offsetWidth;
      this.#draw();
    }).observe(stage);
    const restyle = () => {
      if (this.#subject) this.#subject.theme = readTheme();
      this.#redraw();
    };
    new MutationObserver(restyle).observe(document.documentElement, { attributes: true });
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", restyle);
    listenToPointer(this.#canvas, this.#camera, {
      describe: (at) => this.#tokenAt(at)?.entity.name ?? this.#placeAt(at),
      click: (at) => this.#choose(this.#tokenAt(at)?.entity.name ?? "", this.#placeAt(at)),
      grab: (at) => this.#grab(this.#placeAt(at)),
      redraw: () => this.#redraw(),
    });
  }

  #toolbar() {
    /** @type {(label: string, title: string, action: (subject: Subject) => unknown) => HTMLElement} */
    const button = (label, title, action) => h("button", { class: "quiet small", title, onclick: () => this.#subject && [action(this.#subject), this.#redraw()] }, label);
    const zoom = (/** @type {number} */ factor) => this.#camera.zoom(factor, [this.#size.width / 2, this.#size.height / 2]);
    const skip = h("input", { type: "checkbox" });
    skip.addEventListener("change", () => {
      this.#playback.skipsIdle = skip.checked;
      skip.blur();
    });
    this.#colours.addEventListener("change", () => {
      this.#layout.colour_by = this.#colours.value;
      this.#colours.blur();
      this.#rebuild();
    });
    this.#places.addEventListener("change", () => this.#choose("", this.#places.value));
    const file = this.#navigator.outline.scene.file ?? "layout.scene.json";
    return h(
      "header",
      {},
      h("h2", {}, "Scene"),
      h("label", {}, "Colour by", this.#colours),
      this.#places,
      h("label", { title: "Jump over any stretch in which nothing happens" }, skip, "Skip idle time"),
      this.#remark,
      button("Layout…", "Choose icons and a floor plan, and save the layout", ({ stage, looks }) => customize(stage, looks, file, () => this.#rebuild())),
      button("SVG", "Save this frame as SVG", saveSvg),
      button("PNG", "Save this frame as PNG", savePng),
      this.#video,
      button("−", "Zoom out", () => zoom(0.8)),
      button("+", "Zoom in", () => zoom(1.25)),
      button("Fit", "Fit all in", () => (this.#camera.isFitting = true)),
    );
  }

  #toggle() {
    this.#navigator.transport.pause();
    return this.#navigator.choose({ view: this.#navigator.choices.view === "scene" ? "debugger" : "scene" });
  }

  /** @type {(process: string, place: string) => unknown} An entity goes before the place that it is in. */
  #choose(process, place) {
    this.#selection = process ? "" : place;
    return this.#navigator.choose({ process });
  }

  /** @param {Point} at */
  #tokenAt([x, y]) {
    const distance = (/** @type {Token} */ token) => Math.hypot(token.x - x, token.y - y);
    return this.#tokens.filter((token) => token.role !== "gone" && distance(token) <= token.size * 0.7).sort((a, b) => distance(a) - distance(b)).at(0);
  }

  /** @param {Point} at */
  #placeAt([x, y]) {
    return [...(this.#subject?.stage.boxes ?? [])].findLast(([, box]) => box.x <= x && x <= box.x + box.width && box.y <= y && y <= box.y + box.height)?.[0] ?? "";
  }

  /** @param {string} name */
  #grab(name) {
    const stage = this.#subject?.stage;
    if (!name || !stage) return null;
    const { x, y } = stage.box(name);
    return (/** @type {Point} */ [dx, dy]) => {
      entryOf(this.#layout.places, name).at = [Math.round(x + dx), Math.round(y + dy)];
      stage.move();
      this.#bounds = stage.bounds();
      this.#motion.cut();
    };
  }

  async #play() {
    const { transport, status } = this.#navigator;
    // This also waits for any seek that is under way, so that playback begins where that leads.
    await transport.seek(!status.live && transport.position >= status.steps - 1 ? 0 : undefined);
    if (transport.playing) await this.#playback.play(this.#subject?.now ?? 0);
  }

  /** Gives the step on show, which may be ahead of the navigator's. */
  #paused() {
    this.#playback.isRunning = false;
    this.#stopVideo?.();
    [this.#stopVideo, this.#video.textContent] = [null, "Video"];
    return this.#reel.state.step;
  }

  #toggleVideo() {
    const { transport } = this.#navigator;
    if (this.#stopVideo) return transport.pause();
    [this.#stopVideo, this.#video.textContent] = [recordVideo(this.#canvas), "● Stop and save"];
    if (!transport.playing) transport.play();
  }

  /** After a change to the survey or the layout. */
  #rebuild() {
    const [{ survey, state }, { outline }] = [this.#reel, this.#navigator];
    const stage = new Stage(survey, this.#layout);
    const looks = new Looks(stage.types, this.#layout, survey, outline);
    const snapshot = new Snapshot(this.#reel, outline, stage);
    this.#subject = { now: state.now, selection: "", followed: "", ...this.#subject, theme: readTheme(), outline, stage, looks, snapshot, deadlock: survey.deadlock };
    [this.#revision, this.#bounds, this.#empty.hidden] = [this.#reel.revision, stage.bounds(), stage.places.size > 0];
    const options = (/** @type {string[]} */ names, /** @type {string | undefined} */ chosen) => names.map((name) => h("option", { value: name, selected: name === chosen }, name));
    patch(this.#colours, options([...new Set([BY_TYPE, BY_WAIT, ...survey.attributes.keys()])], this.#layout.colour_by));
    patch(this.#places, [h("option", { value: "" }, "Inspect a place"), ...options([...stage.places.keys()], "")]);
    this.#redraw();
  }

  /** @type {(step: number, now: number) => void} */
  #show(step, now) {
    this.#reel.moveTo(step);
    if (this.#revision !== this.#reel.revision) this.#rebuild();
    const subject = /** @type {Subject} */ (this.#subject);
    const { state } = this.#reel;
    if (subject.snapshot.state !== state || subject.snapshot.step !== state.step) subject.snapshot = new Snapshot(this.#reel, subject.outline, subject.stage);
    subject.now = now;
    this.#navigator.between = { step, time: now };
    this.#draw();
  }

  #redraw() {
    this.#pendingFrame ||= requestAnimationFrame(() => this.#draw());
  }

  /**
   * How far across the stage the chosen entity or place is.
   * @param {Subject} subject
   */
  #focus({ followed, selection, stage }) {
    const place = stage.boxes.get(selection);
    return place ? place.x + place.width / 2 : followed ? this.#tokens.findLast(({ entity }) => entity.name === followed)?.x : undefined;
  }

  #draw() {
    cancelAnimationFrame(this.#pendingFrame);
    this.#pendingFrame = 0;
    const [subject, canvas, camera, { width, height }] = [this.#subject, this.#canvas, this.#camera, this.#size];
    if (!subject || !width || !height) return;
    // Presentation mode zooms the page. Video encoders want even sides.
    const density = devicePixelRatio * (canvas.currentCSSZoom ?? 1);
    const pixels = [width, height].map((side) => 2 * Math.ceil((side * density) / 2));
    if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) {
      [canvas.width, canvas.height] = pixels;
      Object.assign(canvas.style, { width: `${pixels[0] / density}px`, height: `${pixels[1] / density}px` });
    }
    subject.followed = this.#navigator.choices.process;
    subject.selection = subject.followed ? "" : this.#selection;
    if (camera.isFitting) camera.fit(this.#bounds, width, height, this.#asideWidth, this.#focus(subject));
    this.#painter.transformed(density, 0, 0, () => {
      // How much detail can be read depends on the size on the page, not on the screen's density.
      this.#painter.scale = 1;
      this.#tokens = drawPicture(this.#painter, subject, { width: width + 1, height: height + 1, camera, motion: this.#motion });
    });
    Object.assign(canvas.dataset, { step: subject.snapshot.step, time: subject.now, camera: `${camera.scale} ${camera.x} ${camera.y}`, moving: this.#motion.isMoving });
    const followed = subject.followed && !camera.isFitting && this.#navigator.transport.playing && this.#tokens.findLast(({ entity }) => entity.name === subject.followed);
    if ((followed && camera.keepInSight([followed.x, followed.y], width, height)) || this.#motion.isMoving) this.#redraw();
  }

  /** @param {Frame} frame */
  async update(frame) {
    const navigator = this.#navigator;
    const isShown = navigator.choices.view === "scene";
    document.body.classList.toggle("on-scene", isShown);
    [this.element.hidden, this.switch.textContent] = [!isShown, isShown ? "Debugger" : "Scene"];
    if (!isShown) return this.#playback.offerSpeeds(false);
    this.#reel.known = navigator.status.steps;
    const isFollowing = navigator.transport.playing && this.#playback.isRunning;
    await this.#reel.cover(isFollowing ? this.#reel.state.step : frame.settled);
    if (!isFollowing) {
      const ahead = frame.settled - (this.#subject?.snapshot.step ?? -Infinity);
      if (ahead < 0 || ahead > LONGEST_GLIDE) this.#motion.cut();
      this.#show(frame.settled, frame.now);
    }
    this.#playback.offerSpeeds(true);
    const { leftOut } = this.#reel.survey;
    this.#remark.title = this.#remark.textContent = `${await coverage(navigator)}${leftOut ? ` Only ${MAX_PLACES} places are drawn, and ${counted(leftOut, "is", "are")} not.` : ""}`;
    await this.#inspect(frame);
  }

  /** @param {Frame} frame */
  async #inspect(frame) {
    const [subject, { process }] = [this.#subject, this.#navigator.choices];
    if (process) this.#selection = "";
    this.#places.value = this.#selection;
    this.#inspector.title.textContent = process || this.#selection;
    if (subject && (process || this.#selection)) patch(this.#inspector.body, await (process ? aboutEntity : aboutPlace)(this.#navigator, frame, subject, process || this.#selection));
    this.#aside.hidden = !process && !this.#selection;
  }
}
