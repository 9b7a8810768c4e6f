// Craps and Galileo's dice: the throws, and the estimates closing in on the exact chances.

import { figures, key, panel } from "../charts/parts.js";
import { countInBins, Plot } from "../charts/plot.js";
import { fill, formatNumber, h, svg } from "../shell/dom.js";

/** @import { Pair } from "../charts/plot.js" */
/** @import { View } from "./view.js" */
/** @typedef {{value: number, low: number, high: number}} Estimate */
/** @typedef {{throws: number[][], outcome: number, estimates: Estimate[]}} Game */

/** The pips of each face, as cells of a three by three grid. */
const PIPS = [[4], [0, 8], [0, 4, 8], [0, 2, 6, 8], [0, 2, 4, 6, 8], [0, 2, 3, 5, 6, 8]];
const COLOURS = ["blue", "amber"];

/** @param {number} face */
function die(face) {
  const pips = PIPS[face - 1].map((cell) => svg("circle", { cx: 9 + 9 * (cell % 3), cy: 9 + 9 * Math.floor(cell / 3), r: 3.2 }));
  return svg("svg", { class: "die", viewBox: "0 0 36 36", role: "img", "aria-label": face }, svg("rect", { x: 1, y: 1, width: 34, height: 34, rx: 6 }), pips);
}

const total = (/** @type {number[]} */ dice) => dice.reduce((a, b) => a + b);

/** @param {Game} game */
function crapsStory({ throws, outcome }) {
  const first = total(throws[0]);
  if (throws.length === 1) return `${first} on the first throw ${outcome ? "wins" : "loses"} at once`;
  return `the point is ${first}, and ${outcome ? "it comes again before a 7: won" : "a 7 comes before it does: lost"}`;
}

/**
 * @param {{game: string, outcomes: {outcome: number, exact: number}[], followed: number[], games: Game[]}} result
 * @returns {View}
 */
export function monteCarloView({ game, outcomes, followed, games }) {
  const isCraps = game === "craps";
  const exact = followed.map((wanted) => outcomes.find(({ outcome }) => outcome === wanted)?.exact ?? NaN);
  const names = followed.map((outcome) => (isCraps ? "win" : `total ${outcome}`));
  const [convergence, shares] = [new Plot("The estimate against the number of games"), new Plot("The share of each total")];
  const [throwsBox, numbers] = ["throws", "figures"].map((kind) => h("div", { class: kind }));
  const bins = outcomes.map(({ outcome }) => /** @type {Pair} */ ([outcome - 0.4, outcome + 0.4]));

  /** @param {number} step */
  function show(step) {
    const soFar = games.slice(0, step);
    const latest = soFar.at(-1);
    fill(throwsBox, latest?.throws.map((dice) => h("span", {}, dice.map(die), h("b", {}, total(dice)))));
    /** @type {[string, number | string | undefined][]} */
    const entries = [["games", step]];
    exact.forEach((chance, i) => {
      const estimate = latest?.estimates[i];
      entries.push([`${names[i]}, estimate`, estimate?.value], [`${names[i]}, exact`, chance]);
      if (isCraps) entries.push(["95% interval", estimate && `${formatNumber(estimate.low, 3)} to ${formatNumber(estimate.high, 3)}`]);
    });
    fill(numbers, figures(entries));
    convergence.axes([0, games.length], isCraps ? [0.2, 0.8] : [0, 0.3], { wholeX: true, xTitle: "games played", yTitle: "probability" });
    exact.forEach((chance, i) => {
      /** @type {(part: keyof Estimate) => Pair[]} */
      const path = (part) => soFar.map(({ estimates }, n) => [n + 1, estimates[i][part]]);
      convergence.line(`area ${COLOURS[i]}`, [...path("low"), ...path("high").reverse()]);
      convergence.line(`dashed ${isCraps ? "ink" : COLOURS[i]}`, [[0, chance], [games.length, chance]]);
      convergence.line(COLOURS[i], path("value")).dots(COLOURS[i], path("value").slice(-1));
    });
    if (!isCraps) {
      const heights = countInBins(bins, soFar.map(({ outcome }) => ({ bin: outcome - outcomes[0].outcome }))).map((count) => count / step);
      shares.axes([2, 19], [0, Math.max(0.18, ...heights) || 0.18], { wholeX: true, xTitle: "total of three dice" });
      shares.bars("blue", bins, heights).dots("ink", outcomes.map(({ outcome, exact }) => [outcome, exact]));
    }
    if (latest) return `Game ${step}: ${isCraps ? crapsStory(latest) : `the dice add up to ${latest.outcome}`}.`;
    if (isCraps) return "7 or 11 wins at once, and 2, 3 or 12 loses. Any other total is the point, and must come again before a 7.";
    return "Three dice can make 9 in six ways, and 10 in six ways. Galileo was asked why 10 comes up more often.";
  }

  const legend = [...names.map((name, i) => key(COLOURS[i], "━", name)), key("ink", "╍", "exact"), key("muted", "▒", "95% interval")];
  const totals = !isCraps && panel("Totals", [key("blue", "■", "share"), key("ink", "●", "exact")], shares.element);
  const element = h(
    "div",
    { class: "rows" },
    h("div", {}, panel("Throws of this game", null, throwsBox)),
    h("div", { class: "columns grow" }, panel("Estimate", legend, convergence.element), totals),
    h("div", { class: "panel strip" }, numbers),
  );
  return { element, last: games.length, show, unit: "game", stepOf: (n) => (games[n - 1] ? n : undefined) };
}
