// The queue lesson in three rows: the calendar with its draws, the floor, and the skylines.

import { key, panel, table } from "../charts/parts.js";
import { greatest, Plot } from "../charts/plot.js";
import { showDialog } from "../shell/chrome.js";
import { counted, fill, formatNumber, h } from "../shell/dom.js";
import { Floor, pictureButton } from "./queue-floor.js";

/** @import { Pair } from "../charts/plot.js" */
/** @import { Chart, Host, View } from "./view.js" */
/** @typedef {{u: number | null, x: number}} Draw */
/**
 * A time that the run did not reach is null.
 * @typedef {{number: number, interarrival: Draw, arrival: number, turned_away: boolean, server: number, service: Draw,
 *   start: number, wait: number, due: number, departure: number, sojourn: number}} Customer
 */
/**
 * `customer` belongs to a customer's events; `gap`, `at` and `comes` belong to "expect".
 * @typedef {{time: number, event: string, customer: number, gap: Draw, at: number, comes: boolean, arrivals: number,
 *   departures: number, number: number[], mean: number[], sd: number[], mean_wait: number, mean_sojourn: number,
 *   utilization: number[]}} Step
 */
/**
 * @typedef {object} Result
 * @property {Step[]} steps
 * @property {Customer[]} customers
 * @property {{interarrival: Chart, service: Chart}} charts
 * @property {{servers: number, until: number | null, arrivals: number | null, departures: number | null}} limits
 * @property {{name: string, overloaded: boolean, mean: number[], mean_wait: number, mean_sojourn: number} | null} theory
 */

const LEVELS = ["in system", "in queue", "in service"];
const COLOURS = ["blue", "amber", "green"];
const n = formatNumber;

/**
 * Goes through the steps so far to find who is where, and the latest draws.
 * @param {Step[]} steps
 * @param {Result} result
 */
function sceneAfter(steps, { customers, limits }) {
  /** @type {Set<Customer>} */
  const waiting = new Set();
  /** @type {(Customer | undefined)[]} */
  const serving = Array.from({ length: limits.servers });
  /** @type {{left?: Customer, started?: Customer, expected?: Step}} */
  const latest = {};
  for (const step of steps) {
    const customer = customers[step.customer - 1];
    if (step.event === "expect") latest.expected = step;
    if (step.event === "arrive") waiting.add(customer);
    if (step.event === "start" && waiting.delete(customer)) serving[customer.server - 1] = latest.started = customer;
    if (step.event === "depart") [serving[customer.server - 1], latest.left] = [undefined, customer];
  }
  return { waiting: [...waiting], serving, ...latest };
}

/**
 * @param {Step} step
 * @param {Customer} customer
 */
function explain({ event, gap, at, comes, time, arrivals, departures }, customer) {
  const who = `Customer ${customer?.number}`;
  switch (event) {
    case "open":
      return "The system is empty at time 0. Step forward to draw the first arrival.";
    case "expect":
      return `The next arrival is ${n(gap.x)} from now, at ${n(at)}${comes ? ". It goes on the calendar" : ", which is too late for this run"}.`;
    case "arrive":
      return `${who} arrives.`;
    case "turn_away":
      return `${who} finds the system full and is turned away.`;
    case "start":
      return `${who} takes server ${customer.server} ${customer.wait ? `after waiting ${n(customer.wait)}` : "at once"}. Service takes ${n(customer.service.x)}, until ${n(customer.due)}.`;
    case "depart":
      return `${who} leaves server ${customer.server} after ${n(customer.sojourn)} in the system.`;
    default:
      return `The run ends at time ${n(time)}, with ${counted(arrivals, "arrival")} and ${counted(departures, "departure")}.`;
  }
}

/**
 * @param {Plot} plot
 * @param {Chart} chart
 * @param {Draw | undefined} draw
 * @param {boolean} isNew
 */
function drawInversion(plot, chart, draw, isNew) {
  plot.axes(chart.range, [0, 1]).line("ink", chart.cdf);
  const colour = isNew ? "red" : "muted";
  if (draw?.u != null) plot.inversion(colour, { u: draw.u, x: draw.x });
  else if (draw) plot.line(`bold ${colour}`, [[draw.x, 0], [draw.x, 1]]).note(colour, [draw.x, 0], `recorded ${n(draw.x)}`);
}

/**
 * @param {Result} result
 * @param {Host} host
 * @returns {View}
 */
export function queueView(result, host) {
  const { steps, customers, charts, limits, theory } = result;
  const end = steps[steps.length - 1];
  const [gaps, services] = [new Plot("The cdf of the time between arrivals"), new Plot("The cdf of the service time")];
  const skylines = LEVELS.map((name) => new Plot(`The number ${name} over time`));
  const tops = LEVELS.map((_, i) => Math.max(1, greatest(steps.map(({ number }) => number[i]))));
  const [calendar, clock, statistics] = ["calendar", "clock", "statistics"].map((kind) => h("div", { class: kind }));
  /** @type {(number: number, ...events: string[]) => number} */
  const find = (number, ...events) => steps.findIndex((step) => step.customer === number && events.includes(step.event));

  /** @param {Customer} c */
  function inspect(c) {
    /** @type {(label: string, ...events: string[]) => HTMLElement | false} */
    const jump = (label, ...events) => {
      const step = find(c.number, ...events);
      const onclick = () => {
        dialog.close();
        host.jump(step);
      };
      return step >= 0 && h("button", { onclick }, label);
    };
    const facts = table(["", "time", "duration", "from uniform"], [
      ["Arrival, and gap before it", c.arrival, c.interarrival.x, c.interarrival.u],
      ["Wait", "", c.wait, ""],
      [c.server ? `Service at server ${c.server}` : "Service", c.start, c.service?.x, c.service?.u],
      ["Departure, and sojourn", c.departure, c.sojourn, ""],
    ]);
    const jumps = h("p", { class: "buttons" }, jump("Go to arrival", "arrive", "turn_away"), jump("Go to service", "start"), jump("Go to departure", "depart"));
    const dialog = showDialog(`Customer ${c.number}${c.turned_away ? ", turned away" : ""}`, facts, jumps);
  }
  const floor = new Floor(inspect);

  /** @param {number} index */
  function show(index) {
    const soFar = steps.slice(0, index + 1);
    const step = steps[index];
    const { waiting, serving, left, started, expected } = sceneAfter(soFar, result);
    const current = customers[step.customer - 1];

    const due = serving.flatMap((c) => (c ? [{ at: c.due, what: `#${c.number} departs`, isNew: step.event === "start" && c === current }] : []));
    if (expected?.comes && expected.arrivals === step.arrivals) {
      due.unshift({ at: expected.at, what: `#${step.arrivals + 1} arrives`, isNew: expected === step });
    }
    const entries = due.sort((a, b) => a.at - b.at).map(({ at, what, isNew }) => h("p", { class: isNew && "new" }, h("b", {}, n(at)), what));
    fill(calendar, entries.length ? entries : h("span", { class: "muted" }, "Nothing is scheduled."));
    drawInversion(gaps, charts.interarrival, expected?.gap, expected === step);
    drawInversion(services, charts.service, started?.service, step.event === "start");

    const progress = end.time > 0 ? step.time / end.time : Number(step === end);
    const subject = current ?? customers[step.arrivals - 1];
    fill(
      clock,
      h("b", {}, `t = ${n(step.time)}`),
      h("progress", { value: progress, "aria-label": "Progress of the run" }),
      h("span", {}, `${step.arrivals}${limits.arrivals ? ` of ${limits.arrivals}` : ""} arrived`),
      h("span", {}, `${step.departures}${limits.departures ? ` of ${limits.departures}` : ""} departed`),
      h("button", { disabled: !subject, onclick: () => inspect(subject) }, `Inspect customer ${subject?.number ?? ""}`),
    );
    floor.draw({ time: step.time, waiting, serving, utilization: step.utilization, left, active: step.customer });

    skylines.forEach((plot, i) => {
      // Customers pass through the queue in no time when a server is free, which is no part of a skyline.
      const lasting = soFar.filter(({ time }, k) => soFar[k + 1]?.time !== time);
      const outline = lasting.flatMap(({ time, number }, k) => /** @type {Pair[]} */ ([[time, number[i]], [lasting[k + 1]?.time ?? time, number[i]]]));
      plot.axes([0, end.time || 1], [0, i === 1 ? tops[0] : tops[i]], { wholeY: true }).area(COLOURS[i], outline).line(`thin ${COLOURS[i]}`, outline);
      if (step.time > 0) plot.line("dashed ink", [[0, step.mean[i]], [step.time, step.mean[i]]]);
    });
    const inTheory = theory?.overloaded ? () => "∞" : (/** @type {number | undefined} */ value) => value;
    fill(statistics, table(["", "mean", "sd", "theory"], [
      ["In system", step.mean[0], step.sd[0], inTheory(theory?.mean[0])],
      ["In queue", step.mean[1], step.sd[1], inTheory(theory?.mean[1])],
      ["In service", step.mean[2], step.sd[2], theory?.mean[2]],
      ["Wait", step.mean_wait, "", inTheory(theory?.mean_wait)],
      ["Sojourn", step.mean_sojourn, "", inTheory(theory?.mean_sojourn)],
    ]));
    return explain(step, current);
  }

  const brief = (/** @type {Chart} */ { text }) => (text.startsWith("replay") ? "recorded" : text.replace(/\.(\d{4})\d+/g, ".$1…"));
  const tools = [...pictureButton(host.redraw), h("button", { class: "primary", onclick: host.openViewer }, "Show as processes and events")];
  const sky = skylines.map((plot, i) => h("div", { class: "rows" }, h("h3", { class: COLOURS[i] }, LEVELS[i]), plot.element));
  const verdict = theory && `${theory.name}${theory.overloaded ? ", overloaded" : " in the long run"}`;
  const element = h(
    "div",
    { class: "queue" },
    h("div", { class: "draws" }, panel("Calendar", null, calendar), panel("Interarrival", brief(charts.interarrival), gaps.element), panel("Service", brief(charts.service), services.element)),
    panel("Queue and servers", tools, h("div", { class: "shop" }, clock, floor.element)),
    h("div", { class: "outcome" }, panel("Skylines", key("ink", "╍", "mean so far"), h("div", { class: "columns grow" }, sky)), panel("Statistics", verdict, statistics)),
  );
  const stepOf = (/** @type {number} */ number) => (customers[number - 1] ? find(number, "arrive", "turn_away") : undefined);
  return { element, last: steps.length - 1, show, unit: "customer", stepOf };
}
