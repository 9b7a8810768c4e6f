// The panel beside the scene: an entity's reasons, values and life, or a place's figures and skylines.

import { formatCount, formatNumber, h } from "../shell/dom.js";
import { skylineOf } from "../viewer/tabs/skyline.js";
import { formatSpan, formatTime } from "../viewer/time.js";
import { variableChip, variablesOf } from "../viewer/values.js";
import { processChip, sourcePlace } from "../viewer/widgets.js";
import { wantsOf } from "./snapshot.js";

/** @import { Child } from "../shell/dom.js" */
/** @import { Frame, Navigator } from "../viewer/navigator.js" */
/** @import { Row } from "../viewer/trace.js" */
/** @import { Subject } from "./picture.js" */
/** @import { Entity, Request } from "./state.js" */

const MAX_CHIPS = 8;
const MAX_EVENTS = 30;

/** @type {(navigator: Navigator, entities: Entity[]) => Child} */
function chips(navigator, entities) {
  const names = [...new Set(entities.map(({ name }) => name))];
  const rest = names.length > MAX_CHIPS && h("span", { class: "muted" }, `and ${formatCount(names.length - MAX_CHIPS)} more`);
  return names.length > 0 && h("p", { class: "chips" }, names.slice(0, MAX_CHIPS).map((name) => processChip(navigator, name, { tab: navigator.choices.tab })), rest);
}

/**
 * Why a request is not granted, and who holds what it wants.
 * @type {(navigator: Navigator, subject: Subject, request: Request) => HTMLElement}
 */
function shortage(navigator, { snapshot }, request) {
  const { object, amount, row } = request;
  const line = snapshot.state.line(object);
  const [capacity, down] = [snapshot.level(`${object}.capacity`), snapshot.level(`${object}.down`)];
  const holders = [...line.requests.values()].filter(({ isHeld }) => isHeld).map(({ entity }) => entity);
  const isDown = down || snapshot.level(object.replace(/\.servers$/, ".down"));
  const stock = snapshot.level(`${object}.level`) ?? line.items.size;
  const state =
    row.wants === "get" || row.wants === "put"
      ? `it holds ${formatNumber(stock)}${Number.isFinite(capacity) ? ` of ${formatNumber(capacity)}` : ""}`
      : capacity === 0
        ? isDown ? "it is down" : "all are off shift"
        : `${formatNumber(line.inUse)}${capacity == null ? "" : ` of ${formatNumber(capacity)}`} in use${down ? `, ${down} down` : ""}`;
  const verb = { get: "Wants to get from ", put: "Wants to put into " }[row.wants ?? ""] ?? "Waits for ";
  return h("div", { class: "reason" }, h("p", {}, verb, h("strong", {}, object), amount === 1 ? ": " : ` (${formatNumber(amount)}): `, state, "."), chips(navigator, holders));
}

/**
 * The requests of an entity that cannot be met, with the one for the busiest place first.
 * @type {(subject: Subject, entity: Entity) => Request[]}
 */
function obstacles({ snapshot, now }, entity) {
  const busy = (/** @type {Request} */ { object }) => snapshot.figures(object.replace(/\.servers$/, ""), now).utilization ?? 0;
  return wantsOf(entity).filter((request) => !request.wantsUnits || snapshot.isShort(request)).sort((a, b) => busy(b) - busy(a));
}

/** @type {(navigator: Navigator, subject: Subject, entity: Entity) => Child[]} */
function reasons(navigator, subject, entity) {
  const { outline, snapshot, now } = subject;
  const say = (/** @type {string} */ text) => h("p", {}, text);
  const wanted = wantsOf(entity);
  const left = entity.next && `${formatSpan(outline, Math.max(0, Number(entity.next.at) - now))} to go`;
  const trip = snapshot.travellers.find(([traveller]) => traveller === entity)?.[1];
  const queue = [...snapshot.contents.values()].find((contents) => contents.queue.includes(entity));
  const position = queue && say(`Number ${queue.queue.indexOf(entity) + 1} of ${formatCount(queue.queue.length)} in line at ${queue.place.name}.`);
  const causes = obstacles(subject, entity).map((request) => shortage(navigator, subject, request));
  if (entity.stage === "batch") return [say(entity.batch?.hasEnded ? `Its batch has come apart at ${entity.batch.place}, and it waits for its turn to leave.` : "It is part of a batch."), entity.batch?.hasEnded === false && chips(navigator, [entity.batch])];
  if (entity.stage === "gather") return [position, say("It waits for the rest of its batch or assembly.")];
  if (entity.stage === "blocked" || entity.stage === "output") return [say(`It has finished at ${entity.place}, but ${entity.goal === entity.place ? "the output buffer" : entity.goal} has no room.`), ...causes];
  if (wanted.length) {
    const behind = !causes.length && say(`Units of ${wanted.map(({ object }) => object).join(", ")} are free, but a request ahead of it goes first.`);
    return [entity.displaced && say(entity.displaced === "preempted" ? "It was preempted, and will resume." : "A failure stopped its work."), ...causes, behind, position, entity.next?.via === "timeout" && say(`Its patience has ${left}.`)];
  }
  if (trip) return [say(`On its way to ${trip.to}, with ${formatSpan(outline, Math.max(0, trip.end - now))} to go.`)];
  const place = entity.meanings ? entity.place : entity.requests.at(-1)?.object;
  if (!entity.next) return [say(entity.wait && entity.wait.step > (entity.event?.step ?? -1) ? entity.wait.says : "It is running.")];
  return [say(`${place ? `At ${place}, with` : "It has"} ${left} until ${entity.next.event}.`)];
}

/** @type {(navigator: Navigator, frame: Frame, subject: Subject, name: string) => Promise<HTMLElement[]>} */
export async function aboutEntity(navigator, frame, subject, name) {
  const { outline, snapshot, now } = subject;
  const entity = snapshot.state.entities.get(name);
  /** @type {(step: number) => unknown} */
  const open = (step) => {
    Object.assign(navigator.choices, { view: "debugger", tab: "why", pinned: -1 });
    return navigator.go(step);
  };
  /** @type {Row | null | undefined} */
  const source = entity && ((obstacles(subject, entity)[0] ?? wantsOf(entity)[0])?.row ?? entity.next ?? entity.wait);
  const held = entity?.requests.filter(({ isHeld }) => isHeld).map(({ object }) => object) ?? [];
  const present = entity?.hasBegun
    ? h(
        "section",
        { class: "why" },
        snapshot.deadlocked.includes(entity) && h("p", { class: "cycle" }, "It is part of a deadlock."),
        ...reasons(navigator, subject, entity),
        held.length > 0 && h("p", {}, `It holds ${held.join(", ")}.`),
        entity.parts && chips(navigator, [...entity.parts]),
        entity.waitedUntil(now) > 0 && h("p", {}, `It has waited ${formatSpan(outline, entity.waitedUntil(now))} so far.`),
      )
    : h("section", { class: "why muted" }, "It is not inside at this time.");
  const link = h("section", {}, source && sourcePlace(outline, source), source && h("button", { class: "primary", "data-open": source.step, onclick: () => open(source.step) }, "Show in flowchart and source"));
  const [variables, { rows }] = await Promise.all([variablesOf(navigator, frame, name), navigator.ask("find", { any: [{ process: name, types: ["execute"] }], last: frame.settled, backward: true, limit: MAX_EVENTS })]);
  const events = rows.toReversed().map((row) => h("button", { class: "record", "data-step": row.step, title: "Show in flowchart and source", onclick: () => open(row.step) }, h("span", { class: "time" }, formatTime(outline, row.t)), h("span", { class: "says" }, row.event)));
  return [
    present,
    link,
    h("section", {}, variables.length > 0 && [h("h3", {}, "Values"), h("p", { class: "chips" }, variables.filter(({ state }) => state !== "coming").map(variableChip))]),
    h("section", { class: "life" }, h("h3", {}, "Its life so far"), events),
  ];
}

/** @type {(navigator: Navigator, frame: Frame, subject: Subject, name: string) => Promise<HTMLElement[]>} */
export async function aboutPlace(navigator, frame, { snapshot, outline, now }, name) {
  const contents = snapshot.contents.get(name);
  if (!contents) return [];
  const { queue, servers, tally, lacks, waiting } = contents;
  const { utilization, wait } = snapshot.figures(name, now);
  const counts = Object.entries(snapshot.state.counts.get(name) ?? {}).filter(([kind]) => kind !== "left" || !contents.place.described);
  const facts = [
    Object.entries(tally).filter(([, count]) => count).map(([state, count]) => `${formatCount(count)} ${state === "off" ? "off shift" : state}`).join(", "),
    utilization != null && `Utilization ${formatNumber(100 * utilization, 3)}%`,
    wait != null && `Mean wait ${formatSpan(outline, wait)}`,
    counts.map(([kind, count]) => `${formatCount(count)} ${kind}`).join(", "),
  ];
  const holders = servers.flatMap(({ entity }) => entity ?? []);
  const levels = ["queue_length", "busy", "in_use", "items", "level"].flatMap((figure) => snapshot.state.figures.get(`${name}.${figure}`) ?? []);
  const start = (await navigator.ask("row", { step: 0 })).t;
  const plots = await Promise.all(levels.filter(({ step }) => step <= frame.settled).map((level) => skylineOf(navigator, frame, level, start)));
  return [
    h("section", {}, facts.filter(Boolean).map((text) => h("p", {}, text))),
    h("section", {}, plots),
    h("section", {}, queue.length > 0 && h("h3", {}, `${formatCount(waiting)} waiting${lacks.length ? ` for ${lacks.join(", ")}` : ""}`), chips(navigator, queue)),
    h("section", {}, holders.length > 0 && h("h3", {}, "Here now"), chips(navigator, holders)),
  ];
}
