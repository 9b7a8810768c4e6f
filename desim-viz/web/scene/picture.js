// Draws a whole frame: the floor plan, the links, the places, the tokens, the clock and the legend.

import { formatCount, formatNumber } from "../shell/dom.js";
import { formatDate, formatSpan } from "../viewer/time.js";
import { Card, drawIcon, drawSeat, OUTLINED, READABLE } from "./cards.js";
import { labelsOf } from "./labels.js";
import { CanvasPainter, legible, SMALLEST_ICON, widthOf } from "./painters.js";
import { along } from "./routes.js";

/** @import { Outline, Row } from "../viewer/trace.js" */
/** @import { Box, Point, Route } from "./arrange.js" */
/** @import { Looks, Theme } from "./looks.js" */
/** @import { Motion } from "./motion.js" */
/** @import { Painter } from "./painters.js" */
/** @import { ServerState, Snapshot } from "./snapshot.js" */
/** @import { Stage } from "./stage.js" */
/** @import { Entity, Happening } from "./state.js" */

/** @typedef {{entity: Entity, x: number, y: number, size: number, role: string, place: string, alpha?: number}} Token */
/** @typedef {{scale: number, x: number, y: number}} Camera */

/**
 * What a frame shows.
 * @typedef {object} Subject
 * @property {Outline} outline
 * @property {Stage} stage
 * @property {Snapshot} snapshot
 * @property {Looks} looks
 * @property {Theme} theme
 * @property {number} now
 * @property {string} selection The chosen place.
 * @property {string} followed The chosen entity.
 * @property {Map<string, Row>} deadlock
 */

/** @typedef {Subject & {painter: Painter, unit: string, isCrowded: boolean, tokens: Token[], ghosts: Token[]}} Drawing */

/** The heights of the clock's strip and of the legend's, in pixels. */
export const MARGINS = { top: 46, bottom: 34 };
/** With more entities inside, queues and crowds are shown as counts. */
const MAX_TOKENS = 8000;

/** @type {[ServerState, string][]} From right to left. */
const SERVER_LEGEND = [["off", "off shift"], ["down", "down"], ["blocked", "blocked"], ["idle", "idle"], ["busy", "busy, and time left"]];
const SERVER_LEGEND_WIDTH = 440;

/** @type {Record<string, string>} */
const FLASHES = { balked: "balks", reneged: "reneges", preempted: "preempted", stopped: "stopped", batched: "batch forms", split: "comes apart" };

/** @type {(painter: Painter, points: Point[], colour: string, width: number) => void} */
function drawArrow(painter, points, colour, width) {
  const [x, y] = points[points.length - 1];
  const [x0, y0] = points.findLast(([px, py]) => Math.hypot(px - x, py - y) > 4) ?? [x - 1, y];
  const [length, size] = [Math.hypot(x - x0, y - y0) || 1, 5 + 2 * width];
  const [dx, dy] = [((x - x0) / length) * size, ((y - y0) / length) * size];
  painter.line([...points.slice(0, -1).filter(([px, py]) => Math.hypot(px - x, py - y) > size), [x - dx, y - dy]], { stroke: colour, width });
  painter.line([[x, y], [x - dx - dy / 2, y - dy + dx / 2], [x - dx + dy / 2, y - dy - dx / 2]], { fill: colour });
}

/** @type {(painter: Painter, text: string, at: Point, colours: [text: string, fill: string], alpha?: number) => void} */
function drawTag(painter, text, [x, y], [colour, fill], alpha = 1) {
  const size = legible(12, painter.scale);
  const width = Math.min(widthOf(text, size, true), 15 * size) + size;
  painter.rect({ x: x - width / 2, y: y - 0.75 * size, width, height: 1.5 * size }, { fill, radius: 0.75 * size, alpha });
  painter.text(text, x, y, { fill: colour, size, bold: true, align: "center", room: 15 * size, alpha });
}

/** @param {Drawing} drawing */
function drawLinks({ painter, stage, snapshot, theme, selection }) {
  for (const { place, isBottleneck } of snapshot.contents.values()) {
    const pool = stage.box(place.name);
    for (const user of place.users.filter((name) => stage.boxes.has(name))) {
      const node = stage.box(user);
      const isBelow = pool.y > node.y;
      const reach = (/** @type {Box} */ box, /** @type {Box} */ other) => box.x + box.width / 2 + Math.max(-0.36, Math.min(0.36, (other.x + other.width / 2 - box.x - box.width / 2) / 900)) * box.width;
      const [x0, y0, x1, y1] = [reach(pool, node), pool.y + (isBelow ? 0 : pool.height), reach(node, pool), node.y + (isBelow ? node.height : 0)];
      const points = Array.from({ length: 17 }, (_, index) => index / 16).map((s) => /** @type {Point} */ ([x0 + (x1 - x0) * s * s * (3 - 2 * s), y0 + (y1 - y0) * (1.5 * s - 1.5 * s * s + s ** 3)]));
      const isLacking = snapshot.contents.get(user)?.lacks.includes(place.name);
      painter.line(points, isLacking ? { stroke: isBottleneck ? theme.red : theme.amber, width: isBottleneck ? 4 : 2 } : { stroke: theme.line, width: 1.2, dash: [3, 4] });
    }
  }
  const blocked = new Set([...snapshot.contents.values()].flatMap(({ servers, leaving }) => [...servers.map(({ entity }) => entity), ...leaving]).filter((entity) => entity?.stage === "blocked" || entity?.stage === "output").map((entity) => `${entity?.via || entity?.place}\n${entity?.goal}`));
  // Links may share a stretch, so those that stand out come last. Of a chosen place, they show where its entities go next.
  const colourOf = (/** @type {Route} */ { from, to }) => (blocked.has(`${from}\n${to}`) ? theme.amber : from === selection ? theme.accent : "");
  for (const route of [...stage.routes.filter((one) => !colourOf(one)), ...stage.routes.filter(colourOf)]) {
    const colour = colourOf(route);
    // From afar an arrowhead cannot be seen, and a hairline is the quickest to draw.
    if (painter.scale < OUTLINED) painter.line(route.points, { stroke: colour || theme.line, width: 0.7 / painter.scale });
    else drawArrow(painter, route.points, colour || theme.line, colour ? 2.6 : 1.5);
  }
  if (painter.scale < READABLE) return;
  // In an aisle the labels would lie on each other. Those of the chosen place stand where their links end.
  for (const { from, label, points, isInAisle } of stage.routes) {
    if (isInAisle && label && from === selection) drawTag(painter, label, along(points, 0.97), [theme.panel, theme.accent]);
  }
  const size = legible(12, painter.scale);
  for (const { link, lines, box } of labelsOf(stage, size)) {
    const middleOf = (/** @type {number} */ row) => box.y + ((row + 0.5) * box.height) / lines.length;
    painter.group(
      () => ({ label: link.label, from: link.from, to: link.to, ...box }),
      () => lines.forEach((line, row) => painter.text(line, box.x + box.width / 2, middleOf(row), { fill: theme.muted, size, align: "center" })),
    );
  }
}

/** @type {(drawing: Drawing, token: Token) => void} */
function drawToken({ painter, looks, theme, now }, { entity, x, y, size, alpha = 1 }) {
  const { icon, colour } = looks.of(entity, now);
  if (entity.parts && size * painter.scale >= 9) {
    painter.rect({ x: x - size * 0.55, y: y - size * 0.55, width: size * 1.1, height: size * 1.1 }, { fill: colour, radius: size / 5, alpha });
    painter.text(entity.parts.size ? `×${entity.parts.size}` : "", x, y, { fill: "#fff", size: size * (entity.parts.size > 9 ? 0.48 : 0.62), bold: true, align: "center", alpha, isIcon: true });
  } else drawIcon(painter, icon, x, y, size, colour, alpha);
  if (entity.displaced && !entity.hasEnded) painter.arc(x, y, size * 0.66, 1, { stroke: theme.red, width: 1.6, dash: [3, 2] });
}

/**
 * Draws the tokens that are too small for their icons, colour by colour, and returns the others.
 * @type {(painter: CanvasPainter, drawing: Drawing) => Token[]}
 */
function drawDots(painter, { tokens, looks, now }) {
  const byColour = Map.groupBy(tokens, ({ entity, size }) => (size * painter.scale < SMALLEST_ICON ? looks.colourOf(entity, now) : ""));
  for (const [colour, dots] of byColour) if (colour) painter.dots(dots, colour);
  return byColour.get("") ?? [];
}

/** @param {Drawing} drawing */
function drawDeadlock({ painter, snapshot, theme, tokens, deadlock }) {
  const members = new Map(tokens.filter(({ entity }) => deadlock.has(entity.name) || snapshot.deadlocked.some(({ name }) => deadlock.get(name)?.holders?.includes(entity.name))).map((token) => [token.entity.name, token]));
  for (const { name } of snapshot.deadlocked) {
    const from = members.get(name);
    if (!from) continue;
    painter.group(
      () => ({ deadlocked: name }),
      () => painter.arc(from.x, from.y, from.size * 0.6 + 6, 1, { stroke: theme.red, width: 3 }),
    );
    for (const to of (deadlock.get(name)?.holders ?? []).slice(0, 4).flatMap((holder) => members.get(holder) ?? []).filter((to) => to !== from)) {
      // Each arrow bows to its own side, so that a pair of them makes a visible loop.
      const [dx, dy, length] = [to.x - from.x, to.y - from.y, Math.hypot(to.x - from.x, to.y - from.y)];
      const bow = Array.from({ length: 41 }, (_, index) => index / 40).map((s) => /** @type {Point} */ ([from.x + dx * s + (dy / length) * 440 * s * (1 - s), from.y + dy * s - (dx / length) * 440 * s * (1 - s)]));
      const points = bow.filter(([x, y]) => Math.hypot(x - from.x, y - from.y) > 17 && Math.hypot(x - to.x, y - to.y) > 17);
      if (points.length < 2) continue;
      drawArrow(painter, points, theme.red, 2.6);
      drawTag(painter, `${name} waits`, bow[20], [theme.panel, theme.red]);
    }
  }
}

/** @type {(drawing: Drawing, flashes: (Happening & {began?: number})[]) => void} */
function drawFlashes({ painter, stage, theme }, flashes) {
  for (const [place, here] of Map.groupBy(flashes, ({ place }) => place)) {
    const [{ kind }, { x, y }] = [here[here.length - 1], stage.box(place)];
    const isLoss = kind !== "batched" && kind !== "split";
    const text = kind === "split" && stage.places.get(place)?.described?.makes ? "makes products" : FLASHES[kind];
    drawTag(painter, text, [x + widthOf(text, legible(12, painter.scale), true) / 2 + 14, y - 3], [theme.panel, isLoss ? theme.red : theme.accent]);
  }
}

/** @type {(drawing: Drawing, view: Box, motion?: Motion) => void} */
function drawStage(drawing, view, motion) {
  const { painter, stage, snapshot, theme, tokens, now } = drawing;
  const { floor } = stage.layout;
  if (floor) painter.image(floor.image, { x: floor.at[0], y: floor.at[1], width: floor.size[0], height: floor.size[1] }, 0.6);
  drawLinks(drawing);
  for (const [name, contents] of snapshot.contents) {
    const box = stage.box(name);
    if (box.x > view.x + view.width || box.y > view.y + view.height || box.x + box.width < view.x || box.y + box.height < view.y) continue;
    painter.group(
      () => ({ place: name, waiting: contents.waiting, bottleneck: contents.isBottleneck ? "true" : undefined, ...box }),
      () => new Card(drawing, contents, box).draw(),
    );
  }
  for (const [entity, { from, to, start, end }] of snapshot.travellers.slice(0, MAX_TOKENS)) {
    const [x, y] = along(stage.way(from, to), Math.max(0, Math.min(1, (now - start) / (end - start || 1))));
    tokens.push({ entity, x, y, size: 20, role: "travel", place: to });
  }
  const { happenings } = snapshot.state;
  motion?.apply(tokens, happenings, snapshot.step, stage);
  for (const token of painter instanceof CanvasPainter ? drawDots(painter, drawing) : tokens) {
    painter.group(
      () => ({ token: token.entity.name, at: token.place, role: token.role, type: token.entity.presentType, parts: token.entity.parts?.size, x: token.x, y: token.y }),
      () => drawToken(drawing, token),
    );
  }
  if (snapshot.deadlocked.length) drawDeadlock(drawing);
  if (painter.scale >= OUTLINED) drawFlashes(drawing, [...happenings.filter(({ t, kind, place }) => t === now && kind !== "left" && stage.boxes.has(place)), ...(motion?.flashes ?? [])]);
  let followed = snapshot.state.entities.get(drawing.followed);
  while (followed?.batch && !followed.batch.hasEnded) followed = followed.batch;
  for (const { entity, x, y, size, role, place } of followed ? [...drawing.ghosts, ...tokens] : []) {
    if (entity !== followed) continue;
    painter.arc(x, y, role === "holder" ? size / 2 + 3 : size * 0.6 + 5, 1, { stroke: theme.accent, width: role === "holder" ? 1.5 : 3 });
    if (role === "holder") continue;
    // On a card the name would cover the figures, so it stands on the top edge, with a line to the token.
    const ring = y - size * 0.6 - 5;
    const top = role === "travel" ? ring : Math.min(ring, stage.box(place).y + 10);
    painter.line([[x, ring], [x, top - 4]], { stroke: theme.accent, width: 1.2, alpha: 0.6 });
    drawTag(painter, drawing.followed, [x, top - legible(12, painter.scale)], [theme.panel, theme.accent]);
  }
}

/**
 * A run in minutes or hours that has no start date begins at midnight.
 * @type {(outline: Outline, now: number) => string}
 */
function dayAndTime({ scale: { seconds } }, now) {
  if (seconds !== 60 && seconds !== 3600) return "";
  const minutes = Math.floor((now * seconds) / 60 + 1e-6);
  return `day ${Math.floor(minutes / 1440) + 1}, ${[Math.floor(minutes / 60) % 24, minutes % 60].map((part) => String(part).padStart(2, "0")).join(":")}`;
}

/** @type {(drawing: Drawing, width: number, height: number) => void} */
function drawMargins({ painter, outline, snapshot, looks, theme, now }, width, height) {
  // Seconds would only flicker, unless they are the model's unit.
  const minute = 60 / (outline.scale.seconds ?? 60);
  const date = formatDate(outline, minute > 1 ? now : Math.floor(now / minute + 1e-6) * minute);
  const clock = date || `t = ${now.toFixed(now >= 1e4 ? 0 : now >= 100 ? 1 : 2)} ${outline.scale.unit}`.trimEnd();
  painter.rect({ x: 0, y: 0, width, height: MARGINS.top - 6 }, { fill: theme.page, alpha: 0.88 });
  painter.text(clock, 16, 22, { fill: theme.text, size: 22, bold: true });
  const { countsFrom } = snapshot.state;
  const facts = [date ? formatSpan(outline, Number(now.toFixed(1))) : dayAndTime(outline, now), `${formatCount(snapshot.inside)} inside`, countsFrom > 0 && `counts since ${formatDate(outline, countsFrom) || `t = ${formatNumber(countsFrom)}`}`];
  painter.text(facts.filter(Boolean).join(" · "), 30 + widthOf(clock.replace(/\d/g, "0"), 22, true), 24, { fill: theme.muted, size: 14 });
  if (snapshot.deadlocked.length) painter.text(`Deadlock: ${snapshot.deadlocked.map(({ name }) => name).join(", ")} can never go on`, width - 16, 23, { fill: theme.red, size: 15, bold: true, align: "right", room: width / 2 });
  else painter.text(outline.title, width - 16, 23, { fill: theme.muted, size: 15, bold: true, align: "right", room: width / 3 });

  const y = height - MARGINS.bottom / 2;
  painter.rect({ x: 0, y: height - MARGINS.bottom, width, height: MARGINS.bottom }, { fill: theme.page, alpha: 0.88 });
  let right = width - 16;
  // The servers have captions of their own, so their legend gives way to that of the entities.
  const needed = looks.legend.reduce((sum, { label }) => sum + Math.min(widthOf(label, 13), 170) + 36, 50);
  for (const [state, label] of width - needed > SERVER_LEGEND_WIDTH ? SERVER_LEGEND : []) {
    painter.text(label, right, y, { fill: theme.muted, size: 13, align: "right" });
    right -= widthOf(label, 13) + 13;
    drawSeat(painter, theme, state, right, y, 8);
    if (state === "busy") painter.arc(right, y, 8, 0.7, { stroke: theme.green, width: 2 });
    right -= 22;
  }
  let left = 16;
  for (const [index, { label, icon, colour }] of looks.legend.entries()) {
    const room = Math.min(widthOf(label, 13), 170) + 1;
    if (left + room + 50 > right) return painter.text(`+ ${looks.legend.length - index}`, left, y, { fill: theme.muted, size: 13 });
    drawIcon(painter, icon, left + 8, y, 16, colour);
    painter.text(label, left + 21, y, { fill: theme.text, size: 13, room });
    left += room + 35;
  }
}

/**
 * Returns what was drawn of each entity, in the stage's coordinates.
 * @param {Painter} painter
 * @param {Subject} subject
 * @param {{width: number, height: number, camera: Camera, motion?: Motion}} view
 */
export function drawPicture(painter, subject, { width, height, camera: { scale, x, y }, motion }) {
  /** @type {Drawing} */
  const drawing = { ...subject, painter, unit: subject.outline.scale.unit, isCrowded: subject.snapshot.inside > MAX_TOKENS, tokens: [], ghosts: [] };
  painter.rect({ x: 0, y: 0, width, height }, { fill: subject.theme.page });
  painter.transformed(scale, x, y, () => drawStage(drawing, { x: -x / scale, y: -y / scale, width: width / scale, height: height / scale }, motion));
  drawMargins(drawing, width, height);
  return [...drawing.ghosts, ...drawing.tokens];
}
