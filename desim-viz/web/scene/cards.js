// Draws one place: its queue, its servers or stock, and its figures. It says where the tokens go.

import { formatCount, formatNumber } from "../shell/dom.js";
import { guessIcon, ICONS } from "./icons.js";
import { legible, widthOf } from "./painters.js";
import { MAX_UNITS } from "./state.js";

/** @import { Box } from "./arrange.js" */
/** @import { Theme } from "./looks.js" */
/** @import { Painter } from "./painters.js" */
/** @import { Drawing } from "./picture.js" */
/** @import { Contents, Server, ServerState } from "./snapshot.js" */
/** @import { Entity } from "./state.js" */
/** @import { Place } from "./survey.js" */

const PAD = 12;
const [HEAD, FOOT, NOTE] = [50, 28, 18];
const TOKEN = 20;
const TEXT_WIDTH = 196;
/** A server with a caption beneath it. A place with more than `CAPTIONED` draws them smaller. */
const SEAT = { width: 44, height: 50 };
const CAPTIONED = 8;
/** No token is smaller than this. A crowd that does not fit then is only counted. */
const SMALLEST = 3;
/** Text keeps its size on the screen as the stage shrinks. Down to this scale a card has room for all of it. */
export const READABLE = 0.7;
/** Below this scale, a card has only its name and the length of its queue as text, and links have no arrowheads. */
export const OUTLINED = 0.45;
/** How much wider a name is in the drawing at the smallest readable scale. */
const NAME_GROWTH = 1.22;

/** @param {Place} place */
const isSmall = ({ kind }) => kind === "entry" || kind === "exit" || kind === "decide";

/**
 * The sizes of a card and its parts. They follow from the most that the place ever holds, so that
 * nothing shifts during playback.
 * @param {Place} place
 * @param {string} label
 * @param {boolean} isFlat Whether its text stands beside the queue, in a column that is `beside` wide.
 */
export function measure(place, label, isFlat = false) {
  const { kind, mostWaiting, mostUnits, described } = place;
  const title = Math.min(widthOf(label, 14, true) * NAME_GROWTH, 260);
  if (isSmall(place)) return { width: Math.ceil(Math.max(62, title + 14)), height: kind === "decide" ? 34 : 46, lane: 0, body: 0, stock: 0, beside: 0 };
  const isPool = place.users.length > 0;
  const longest = Math.max(mostWaiting, described?.queue_capacity ?? 0);
  const canQueue = kind === "processing" ? (described?.servers != null || described?.pools.length) && described?.queue_capacity !== 0 : kind === "resource" && !isPool;
  const lane = longest > 40 ? 6 * TOKEN : longest > 0 || canQueue ? Math.max(3, Math.min(5, longest)) * TOKEN : 0;
  const units = kind === "home" ? CAPTIONED : Math.max(1, mostUnits);
  const hasSeats = (kind === "resource" || kind === "processing") && units <= CAPTIONED;
  const across = isPool || units <= 4 ? units : Math.ceil(units / 2);
  const stock = hasSeats ? across * SEAT.width : kind === "container" ? 110 : units > 60 ? 160 : 120;
  const height = hasSeats ? Math.ceil(units / across) * SEAT.height : kind === "container" ? 64 : units > 10 ? 72 : 50;
  const body = Math.max(height, longest > 40 ? 4 * TOKEN : longest > 10 ? 3 * TOKEN : 0);
  const [inner, note] = [2 * PAD + (lane && lane + 20) + stock + (place.hasOutput ? 28 : 0), place.hasOutcomes ? NOTE : 0];
  if (isFlat && kind !== "home") return { width: TEXT_WIDTH + inner - PAD, height: Math.max(body + 16, 44 + FOOT + note), lane, body, stock, beside: TEXT_WIDTH };
  const width = Math.max(kind === "home" ? 0 : TEXT_WIDTH, title + 48 + (isPool ? 84 : 0), inner);
  return { width: Math.ceil(width), height: HEAD + body + (kind === "home" ? 8 : FOOT) + note, lane, body, stock, beside: 0 };
}

/**
 * The largest square cells of which `count` fit in a box, column by column.
 * @param {Box} box
 * @param {number} count
 */
function grid({ x, y, width, height }, count, largest = TOKEN, fromRight = false) {
  let size = largest;
  while (size > SMALLEST && Math.floor(width / size) * Math.floor(height / size) < count) size -= size > 8 ? 1 : 0.25;
  const columns = Math.max(1, Math.floor(width / size));
  const rows = Math.max(1, Math.min(Math.floor(height / size), Math.ceil(count / columns)));
  const top = y + (height - rows * size) / 2;
  /** @type {(index: number) => [number, number]} */
  const at = (index) => {
    const across = (Math.floor(index / rows) + 0.5) * size;
    return [fromRight ? x + width - across : x + across, top + ((index % rows) + 0.5) * size];
  };
  return { size, room: rows * columns, at };
}

/**
 * An icon of the set, an emoji or an image. The last two get their colour from a disc behind them.
 * @type {(painter: Painter, icon: string, x: number, y: number, size: number, colour: string, alpha?: number) => void}
 */
export function drawIcon(painter, icon, x, y, size, colour, alpha = 1) {
  if (Object.hasOwn(ICONS, icon) || size * painter.scale < 9) return painter.icon(icon, x, y, size, colour, alpha);
  if (colour) painter.arc(x, y, size * 0.56, 1, { fill: colour, alpha: alpha * 0.4 });
  if (icon.startsWith("data:")) painter.image(icon, { x: x - size / 2, y: y - size / 2, width: size, height: size }, alpha);
  else painter.text(icon, x, y, { fill: colour || "#888", size: size * 0.8, align: "center", alpha, isIcon: true });
}

/** @type {(painter: Painter, theme: Theme, state: ServerState, x: number, y: number, radius: number) => void} */
export function drawSeat(painter, theme, state, x, y, radius) {
  const [fill, stroke] = { busy: [theme["green-fill"], theme["green-fill"]], blocked: [theme["amber-fill"], theme.amber], idle: [theme.panel, theme.line], down: [theme["red-fill"], theme.red], off: [theme["grey-fill"], theme["grey-fill"]] }[state];
  if (radius * painter.scale < 5) return painter.rect({ x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius }, { fill: state === "idle" ? theme.raised : stroke });
  const [width, r] = [Math.min(2, radius / 6), radius * 0.42];
  painter.arc(x, y, radius, 1, { fill, stroke, width: state === "idle" ? width * 0.6 : width, dash: state === "blocked" ? [radius / 4, radius / 6] : undefined });
  if (state === "down") painter.line([[x - r, y - r], [x + r, y + r], [x, y], [x + r, y - r], [x - r, y + r]], { stroke, width: width * 1.2 });
  if (state === "off") painter.line([[x - r, y], [x + r, y]], { stroke: theme.line, width });
}

/** A time to two or three digits, which is all that a moving picture can show. */
const brief = (/** @type {number} */ value) => formatNumber(Number(value.toPrecision(value >= 100 ? Math.min(21, Math.ceil(Math.log10(value + 1))) : value >= 10 ? 3 : 2)));

/** @type {(span: [number, number], now: number) => string} With as many decimals as give the whole span two digits. */
const timeLeft = ([from, to], now) => Math.max(0, to - now).toFixed(Math.max(0, Math.min(6, 1 - Math.floor(Math.log10(to - from || 1)))));

export class Card {
  /**
   * @param {Drawing} drawing
   * @param {Contents} contents
   * @param {Box} box
   */
  constructor(drawing, contents, box) {
    this.drawing = drawing;
    this.contents = contents;
    this.box = box;
    this.label = drawing.stage.labelOf(contents.place);
    this.isReadable = drawing.painter.scale >= READABLE;
    this.isOutlined = drawing.painter.scale >= OUTLINED;
    this.counts = drawing.snapshot.state.counts.get(contents.place.name) ?? {};
  }

  /** @param {number} time */
  #span(time) {
    return `${brief(time)} ${this.drawing.unit}`.trimEnd();
  }

  /** @type {(text: string, size: number, bold?: boolean) => number} */
  #widthOf(text, size, bold) {
    return widthOf(text, legible(size, this.drawing.painter.scale), bold);
  }

  /** @type {(entity: Entity, x: number, y: number, size: number, role: string) => void} */
  #token(entity, x, y, size, role) {
    this.drawing.tokens.push({ entity, x, y, size, role, place: this.contents.place.name });
  }

  draw() {
    const { painter, theme, selection, stage } = this.drawing;
    const { contents, box, label } = this;
    const { place, tally } = contents;
    const isDown = tally.down > 0 && tally.busy + tally.idle === 0;
    const isAlarmed = contents.isBottleneck || isDown;
    const stroke = selection === place.name ? theme.accent : isAlarmed ? theme.red : isSmall(place) ? theme.line : theme.border;
    const width = selection === place.name || isAlarmed ? 2 : 1.2;
    if (isSmall(place)) return this.#drawSmall(stroke, width);
    const { lane, body, stock, beside } = stage.sizes.get(place.name) ?? measure(place, label);
    painter.rect(box, { fill: theme.panel, stroke: this.isOutlined || stroke !== theme.border ? stroke : undefined, width, radius: 10, dash: place.kind === "home" ? [5, 4] : undefined });
    const right = box.x + box.width - PAD - (place.hasOutput ? 28 : 0);
    const [left, top] = beside ? [box.x + beside, box.y + (box.height - body) / 2] : [box.x + PAD, box.y + HEAD];
    const stockBox = { x: lane ? right - stock : (left + right - stock) / 2, y: top, width: stock, height: body };
    if (lane) this.#drawQueue({ x: left, y: top, width: stockBox.x - 20 - left, height: body });
    if (place.kind === "container") this.#drawTank(stockBox);
    else if (place.kind === "store") this.#drawItems(stockBox);
    else this.#drawServers(stockBox);
    this.#drawLeaving(place.hasOutput ? { x: right + 4, y: stockBox.y, width: 26, height: body } : { x: box.x + box.width - 9, y: stockBox.y, width: 18, height: body });
    if (this.isReadable) this.#drawHead(contents.isBottleneck ? "bottleneck" : isDown ? "down" : "", beside || box.width);
    else if (painter.scale > 0.2) this.#drawName(beside || box.width);
    if (this.isOutlined && place.kind !== "home") this.#drawFoot(beside ? box.y + 44 : top + body, beside || box.width, lane > 0 || place.users.length > 0);
  }

  /**
   * The head of a card that is seen from afar.
   * @param {number} width
   */
  #drawName(width) {
    const [{ painter, theme }, { waiting }, { x, y }] = [this.drawing, this.contents, this.box];
    const count = waiting ? formatCount(waiting) : "";
    const room = width - 2 * PAD - (count ? this.#widthOf(count, 20, true) + 6 : 0);
    painter.text(this.isOutlined ? this.label : [this.label, ""], x + PAD, y + 26, { fill: theme.text, size: 20, room });
    painter.text(count, x + width - PAD, y + 26, { fill: theme.amber, size: 20, bold: true, align: "right" });
  }

  /** @type {(stroke: string, width: number) => void} */
  #drawSmall(stroke, width) {
    const [{ painter, theme }, { place, queue, leaving }, { x, y, ...size }] = [this.drawing, this.contents, this.box];
    const [middle, right] = [y + size.height / 2, x + size.width];
    if (place.kind === "decide") painter.line([[x, middle], [x + 12, y], [right - 12, y], [right, middle], [right - 12, y + size.height], [x + 12, y + size.height], [x, middle]], { fill: theme.raised, stroke, width });
    else painter.rect(this.box, { fill: place.kind === "entry" ? theme.panel : theme.raised, stroke, width, radius: 23 });
    const count = formatCount(this.counts.passed ?? this.counts.left ?? 0);
    const caption = place.kind === "decide" ? "" : queue.length ? `${formatCount(queue.length)} waiting` : `${count} ${place.kind === "entry" ? "in" : "out"}`;
    const hasCaption = caption && this.isReadable;
    painter.text(this.isOutlined ? this.label : [this.label, ""], x + size.width / 2, middle - (hasCaption ? 8 : 0), { fill: theme.text, size: 14, bold: this.isReadable, align: "center", room: size.width + (this.isReadable ? -10 : 40) });
    if (hasCaption) painter.text(caption, x + size.width / 2, middle + 9, { fill: theme.muted, size: 12, align: "center" });
    const cells = grid({ x, y: y + size.height + 2, width: size.width, height: TOKEN }, queue.length + leaving.length, TOKEN, true);
    [...leaving, ...queue].slice(0, cells.room).forEach((entity, index) => this.#token(entity, ...cells.at(index), cells.size * 0.9, index < leaving.length ? "leaving" : "queue"));
  }

  /** @type {(badge: string, width: number) => void} */
  #drawHead(badge, width) {
    const [{ painter, theme, stage }, { place, queue, waiting, lacks, holdsUp, tally }, { x, y }] = [this.drawing, this.contents, this.box];
    const icon = stage.lookOf(place.name).icon ?? (place.kind === "home" ? undefined : guessIcon(place.name));
    if (icon) drawIcon(painter, icon, x + PAD + 8, y + 18, 17, Object.hasOwn(ICONS, icon) ? theme.muted : "");
    const [left, tag] = [x + PAD + (icon ? 23 : 0), badge ? this.#widthOf(badge, 12, true) + 14 : 0];
    // A badge sits on the card's edge, where it takes no room from the name.
    painter.text(this.label, left, y + 18, { fill: theme.text, size: 14, bold: true, room: x + width - PAD - left });
    if (badge) {
      painter.rect({ x: x + width - tag - 10, y: y - 9, width: tag, height: 18 }, { fill: theme.red, radius: 9 });
      painter.text(badge, x + width - tag / 2 - 10, y, { fill: theme.panel, size: 12, bold: true, align: "center" });
    }
    const limit = place.described?.queue_capacity;
    const stopped = place.kind === "processing" ? queue.filter(({ displaced }) => displaced).length : 0;
    const cause = lacks.length ? ` for ${stage.labelOf(stage.places.get(lacks[0]) ?? place)}${lacks.length > 1 ? ` + ${lacks.length - 1}` : ""}` : "";
    const inUse = tally.busy + tally.blocked;
    const parts = [
      (waiting > 0 || limit) && `${formatCount(waiting)}${limit ? ` of ${formatCount(limit)}` : ""} waiting${cause}`,
      stopped > 0 && `${stopped} stopped`,
      place.users.length > 0 && `${formatCount(inUse)} of ${formatCount(Math.max(inUse, inUse + tally.idle + tally.down))} in use`,
      place.users.length > 0 && holdsUp > 0 && `holds up ${formatCount(holdsUp)}`,
      place.kind === "processing" && place.described?.servers == null && !waiting && `${formatCount(inUse)} at work`,
      place.kind === "home" && `${formatCount(this.contents.servers.length)} elsewhere`,
    ].filter(Boolean);
    const isUrgent = waiting > 0 || holdsUp > 0 || stopped > 0;
    const fill = this.contents.isBottleneck || lacks.some((pool) => this.drawing.snapshot.contents.get(pool)?.isBottleneck) ? theme.red : isUrgent ? theme.amber : theme.muted;
    const quiet = place.kind === "resource" || place.mostWaiting || place.described ? (limit === 0 ? "no room to wait" : "nobody waiting") : "";
    const all = parts.join(" · ") || quiet;
    painter.text([all, all.replace(" waiting for ", " for ").replace(" in use · ", " · "), parts[0] || all], x + PAD, y + 37, { fill, size: 13, bold: isUrgent, room: width - 2 * PAD });
  }

  /** @type {(top: number, width: number, canWait: boolean) => void} */
  #drawFoot(top, width, canWait) {
    const [{ painter, theme, snapshot, now }, { place, isBottleneck }, { x }] = [this.drawing, this.contents, this.box];
    const { utilization, wait, mean, isOfUptime } = snapshot.figures(place.name, now);
    const bar = { x: x + PAD, y: top + 4, width: width - 2 * PAD, height: 3 };
    // From afar the figures need the room of the bar.
    const line = top + (this.isReadable ? 17 : 13);
    if (this.isReadable) painter.rect(utilization == null ? { ...bar, y: bar.y + 1, height: 1 } : bar, { fill: theme["grey-fill"], radius: 1.5 });
    if (utilization && this.isReadable) painter.rect({ ...bar, width: bar.width * Math.min(1, utilization) }, { fill: isBottleneck ? theme.red : theme.green, radius: 1.5 });
    const hasRoom = !canWait || width * Math.min(1, painter.scale) > 220;
    const load = utilization != null ? `${Math.round(100 * utilization)}% ${isOfUptime ? "of uptime" : "busy"}` : mean != null ? `mean ${brief(mean)}${place.described && hasRoom ? " at work" : ""}` : "";
    painter.group(
      () => ({ utilization, wait }),
      () => {
        painter.text(load, bar.x, line, { fill: isBottleneck ? theme.red : theme.muted, size: 12, bold: isBottleneck, room: bar.width });
        if (wait == null || !canWait) return;
        // Where room is short, the word goes and the number stays.
        const [room, span] = [bar.width - this.#widthOf(load, 12, isBottleneck) - 8, this.#span(wait)];
        painter.text([`mean wait ${span}`, `wait ${span}`, `wait ${brief(wait)}`, ""], bar.x + bar.width, line, { fill: theme.muted, size: 12, align: "right", room });
      },
    );
    const outcomes = ["balked", "reneged", "preempted", "stopped"].filter((kind) => this.counts[kind]).map((kind) => `${formatCount(this.counts[kind])} ${kind}`);
    if (place.hasOutcomes && this.isReadable) painter.text(outcomes.join(" · "), bar.x, line + NOTE, { fill: theme.red, size: 12, room: bar.width });
  }

  /** @param {Box} area */
  #drawQueue(area) {
    const [{ painter, theme }, { place, queue }] = [this.drawing, this.contents];
    const limit = place.described?.queue_capacity ?? 0;
    const lane = { ...area, height: area.height - (area.height === SEAT.height ? 10 : 0) };
    const cells = grid(lane, Math.max(queue.length, limit), TOKEN, true);
    if (this.isOutlined) painter.rect({ x: lane.x - 2, y: lane.y - 1, width: lane.width + 4, height: lane.height + 2 }, { fill: theme.raised, radius: 6 });
    const [x, y] = [lane.x + lane.width + 9, lane.y + Math.min(lane.height / 2, 40)];
    if (this.isOutlined) painter.line([[x, y - 5], [x + 5, y], [x, y + 5]], { stroke: theme.line, width: 1.6 });
    const length = Math.max(queue.length, this.contents.counted ?? 0);
    if (length > Math.min(queue.length, cells.room) || this.drawing.isCrowded) {
      const width = lane.width * Math.min(1, length / Math.max(place.mostWaiting, 1));
      painter.rect({ ...lane, x: lane.x + lane.width - width, width }, { fill: theme["amber-fill"], radius: 4 });
      if (length) painter.text(formatCount(this.contents.waiting), lane.x + lane.width / 2, lane.y + lane.height / 2, { fill: theme.amber, size: 24, bold: true, align: "center" });
      return;
    }
    const end = this.isReadable ? Math.min(queue.length + limit - this.contents.waiting, cells.room) : 0;
    for (let index = queue.length; index < end; index++) painter.arc(...cells.at(index), cells.size * 0.14, 1, { fill: theme.border });
    queue.forEach((entity, index) => {
      const at = cells.at(index);
      this.#token(entity, at[0], at[1], cells.size * 0.9, "queue");
    });
  }

  /** @param {Box} area */
  #drawLeaving(area) {
    const { leaving } = this.contents;
    const cells = grid(area, leaving.length, 18);
    leaving.slice(0, cells.room).forEach((entity, index) => this.#token(entity, ...cells.at(index), cells.size * 0.9, "leaving"));
  }

  /** @param {Box} area */
  #drawServers(area) {
    const [{ painter, theme }, { place, servers, tally }] = [this.drawing, this.contents];
    const hasServers = place.kind === "resource" || place.described?.servers != null;
    const hasSeats = place.kind !== "home" && Math.max(place.mostUnits, servers.length) <= CAPTIONED && area.width % SEAT.width === 0;
    const across = area.width / SEAT.width;
    const cells = grid(area, Math.max(servers.length, Math.min(place.mostUnits, MAX_UNITS)), 30);
    if (!hasSeats && (servers.length > cells.room || place.mostUnits > MAX_UNITS || this.drawing.isCrowded)) {
      const text = formatCount(place.kind === "home" ? servers.length : tally.busy + tally.blocked);
      painter.rect(area, { fill: theme["green-fill"], radius: 6 });
      return painter.text(text, area.x + area.width / 2, area.y + area.height / 2, { fill: theme.green, size: 24, bold: true, align: "center" });
    }
    const top = area.y + (area.height - Math.ceil(Math.max(place.mostUnits, 1) / across) * SEAT.height) / 2;
    servers.forEach((server, index) => {
      const [x, y] = hasSeats ? [area.x + ((index % across) + 0.5) * SEAT.width, top + Math.floor(index / across) * SEAT.height + 19] : cells.at(index);
      if (!hasServers && server.state === "idle") return;
      const radius = hasSeats ? 17 : cells.size * 0.45;
      painter.group(
        () => ({ server: server.state, holder: server.entity?.name, until: server.span?.[1] }),
        () => this.#drawServer(server, x, y, radius, hasSeats),
      );
    });
  }

  /** @type {(server: Server, x: number, y: number, radius: number, hasCaption: boolean) => void} */
  #drawServer({ state, entity, span, isElsewhere }, x, y, radius, hasCaption) {
    const { painter, theme, now, looks, ghosts } = this.drawing;
    const isHome = this.contents.place.kind === "home";
    if (!isHome) drawSeat(painter, theme, state, x, y, radius);
    if (state === "busy" && radius * painter.scale >= 5 && (!isHome || (span && radius >= 10))) {
      const left = span ? Math.max(0, Math.min(1, (span[1] - now) / (span[1] - span[0] || 1))) : 1;
      painter.arc(x, y, radius, left, { stroke: isHome ? theme.line : theme.green, width: Math.min(2.6, radius / 5.5) });
    }
    if (entity && isElsewhere) {
      const { icon, colour } = looks.of(entity, now);
      drawIcon(painter, icon, x, y, radius * 1.05, colour, 0.6);
      ghosts.push({ entity, x, y, size: 2 * radius, role: "holder", place: this.contents.place.name });
    } else if (entity) this.#token(entity, x, y, radius * (isHome && radius < 10 ? 1.9 : 1.25), isHome ? "elsewhere" : "server");
    if (!hasCaption || !this.isReadable) return;
    const [left, hasRoomForUnit] = [span && timeLeft(span, now), this.#widthOf(`0.0 ${this.drawing.unit}`, 12) < SEAT.width];
    const captions = state === "off" ? ["off shift", "off"] : state === "busy" && left ? [hasRoomForUnit ? `${left} ${this.drawing.unit}`.trimEnd() : left, left] : [state];
    const fill = { busy: theme.green, blocked: theme.amber, idle: theme.muted, down: theme.red, off: theme.muted }[state];
    painter.text([...captions, ""], x, y + radius + 9, { fill, size: 12, align: "center", room: state === "blocked" ? SEAT.width + 6 : SEAT.width - 1 });
  }

  /** @param {Box} area */
  #drawItems(area) {
    const [{ painter, theme, snapshot, looks }, { name }] = [this.drawing, this.contents.place];
    const items = [...(snapshot.state.lines.get(name)?.items.values() ?? [])];
    const [count, capacity] = [items.length || (snapshot.level(`${name}.items`) ?? 0), snapshot.level(`${name}.capacity`) ?? Infinity];
    const shelf = { ...area, height: area.height - 16 };
    const cells = grid(shelf, Math.max(count, capacity <= 200 ? capacity : 0), 16);
    painter.rect({ x: shelf.x - 2, y: shelf.y - 1, width: shelf.width + 4, height: shelf.height + 2 }, { fill: theme.raised, radius: 6 });
    painter.group(
      () => ({ items: count }),
      () => {
        for (let index = 0; index < Math.min(cells.room, Math.max(count, capacity <= 200 ? capacity : 0)); index++) {
          painter.icon("square", ...cells.at(index), cells.size, index < count ? looks.ofType(items[index] ?? "").colour : theme["grey-fill"], 1);
        }
      },
    );
    const text = `${formatCount(count)}${capacity < 1e15 ? ` of ${formatCount(capacity)}` : ""}`;
    if (this.isReadable) painter.text([`${text} in store`, text], area.x + area.width / 2, area.y + area.height - 6, { fill: theme.text, size: 12, align: "center", room: area.width + PAD });
  }

  /** @param {Box} area */
  #drawTank(area) {
    const [{ painter, theme, snapshot }, { name, mostUnits }] = [this.drawing, this.contents.place];
    const [level, capacity] = [snapshot.level(`${name}.level`) ?? 0, snapshot.level(`${name}.capacity`) ?? Infinity];
    const height = (area.height - 4) * Math.max(0, Math.min(1, level / ((Number.isFinite(capacity) ? capacity : mostUnits) || 1)));
    painter.rect(area, { fill: theme.raised, stroke: theme.line, radius: 6 });
    painter.group(
      () => ({ level }),
      () => painter.rect({ x: area.x + 2, y: area.y + area.height - 2 - height, width: area.width - 4, height }, { fill: theme.blue, alpha: 0.35, radius: Math.min(4, height / 2) }),
    );
    if (!this.isReadable) return;
    const [x, y] = [area.x + area.width / 2, area.y + area.height / 2];
    painter.text(brief(level), x, y - 7, { fill: theme.text, size: 17, bold: true, align: "center" });
    if (Number.isFinite(capacity)) painter.text(`of ${formatNumber(capacity)}`, x, y + 11, { fill: theme.muted, size: 12, align: "center" });
  }
}
