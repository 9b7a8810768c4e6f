// Lehmer's generator: the recurrence, the cycle as a dial, and the points on (0, 1).

import { figures, panel } from "../charts/parts.js";
import { Plot } from "../charts/plot.js";
import { fill, formatNumber, h, svg } from "../shell/dom.js";

/** @import { Pair } from "../charts/plot.js" */
/** @import { View } from "./view.js" */
/** @typedef {{product: string, state: number, u: number}} State */

/** With more states than this, the dial has no room for all their numbers. */
const MAX_LABELS = 64;
/** As many states as `lehmer.rs` gives. */
const MAX_STEPS = 2000;

/**
 * The cycle, clockwise from the seed at the top.
 * @param {number[]} cycle The states so far.
 * @param {number} step
 * @param {number} places How many states would fill the circle.
 */
function dial(cycle, step, places) {
  /** @type {(i: number, radius: number) => Pair} */
  const at = (i, radius) => [radius * Math.sin((2 * Math.PI * i) / places), -radius * Math.cos((2 * Math.PI * i) / places)];
  const current = step % cycle.length;
  const size = Math.min(17, 520 / places);
  const hasLabels = places <= MAX_LABELS && cycle.every((state) => state < 1000);
  const marks = cycle.map((state, i) => {
    const kind = i === current ? "current" : "seen";
    const [x, y] = at(i, 180);
    if (!hasLabels) return svg("circle", { class: kind, cx: x, cy: y, r: Math.max(2, size / 2) });
    const label = svg("text", { x, y: y + size / 3, "font-size": size }, state);
    return [svg("circle", { class: kind, cx: x, cy: y, r: size }), label];
  });
  return svg(
    "svg",
    { class: "dial", viewBox: "-205 -205 410 410", role: "img", "aria-label": "The cycle of states" },
    svg("circle", { class: "orbit", r: 180 }),
    marks,
    svg("path", { class: "bold red", d: `M${at(current, 70)}L${at(current, 158)}` }),
    svg("circle", { class: "current", r: 70 }),
    svg("text", { y: 10, "font-size": cycle[current] < 1e5 ? 36 : 17 }, cycle[current]),
  );
}

/**
 * @param {{multiplier: number, modulus: number, seed: number, period: number, longest_period: number, states: State[]}} result
 * @returns {View}
 */
export function lehmerView({ multiplier, modulus, seed, period, longest_period: longest, states: cycle }) {
  // Whatever the period, the lesson has the same steps and the same dial, so that neither gives it away.
  const states = Array.from({ length: Math.min(longest, MAX_STEPS) }, (_, i) => cycle[i % cycle.length]);
  const all = [seed, ...states.map(({ state }) => state)];
  const [face, recurrence, numbers] = ["plot", "recurrence", "figures"].map((kind) => h("div", { class: kind }));
  const [pairs, line] = [new Plot("Each uniform against the one before"), new Plot("The uniforms between 0 and 1")];
  /** @type {(index: string | number) => (string | HTMLElement)[]} */
  const x = (index) => ["x", h("sub", {}, index)];

  /** @param {number} step */
  function show(step) {
    const latest = states[step - 1];
    const us = states.slice(0, step).map(({ u }) => u);
    const [hasClosed, isLast] = [step >= period, step === states.length];
    const openPlaces = longest > MAX_STEPS ? 1.1 * MAX_STEPS : longest;
    fill(face, dial(all.slice(0, Math.min(step + 1, period)), step, hasClosed ? period : openPlaces));
    fill(
      recurrence,
      h("p", { class: "muted" }, x("i"), ` = ${multiplier} · `, x("i − 1"), ` mod ${modulus}`),
      h("p", {}, x(step), latest && ` = ${multiplier} · ${all[step - 1]} mod ${modulus} = `, !latest && " = ", h("b", { class: "red" }, all[step])),
      h("p", {}, latest ? ["u", h("sub", {}, step), ` = ${latest.state} / ${modulus} = ${formatNumber(latest.u)}`] : "is the seed"),
    );
    const isTold = hasClosed || isLast;
    fill(numbers, figures([["period", isTold ? period : "?"], ["longest possible", longest], ["is the longest", !isTold ? "?" : period === longest ? "yes" : "no"]]));
    const points = us.slice(1).map((u, i) => /** @type {Pair} */ ([us[i], u]));
    pairs.axes([0, 1], [0, 1], { xTitle: "one uniform", yTitle: "the next" });
    pairs.dots("blue", points, states.length > 200 ? 3 : 7).dots("red", points.slice(-1), 11);
    line.axes([0, 1], [0, 1], { hideY: true }).dots("blue", us.map((u) => [u, 0.4]));
    if (!latest) return `The generator starts from the seed ${seed}. Each step multiplies by ${multiplier} and keeps the remainder by ${modulus}.`;
    line.dots("red", [[latest.u, 0.4]], 12);
    const verdict = `the period is ${period}${period === longest ? ", the longest possible" : ` of a possible ${longest}`}`;
    if (step === period) return `The state is the seed again, so ${verdict}.`;
    if (hasClosed) return `The same states come round again: ${verdict}.`;
    if (isLast) return `These are the first ${step} states. The seed comes round again after ${period}.`;
    return `${multiplier} times ${all[step - 1]} is ${latest.product}, which leaves ${latest.state} when divided by ${modulus}.`;
  }

  const right = h("div", { class: "rows" }, h("div", {}, panel("Recurrence", null, recurrence, numbers)), panel("Successive pairs", null, pairs.element));
  const element = h(
    "div",
    { class: "rows" },
    h("div", { class: "columns grow" }, panel("Cycle", "clockwise from the seed", face), right),
    h("div", { class: "unit-line" }, panel("Points between 0 and 1", null, line.element)),
  );
  return { element, last: states.length, show, unit: "state", stepOf: (n) => (states[n - 1] ? n : undefined) };
}
