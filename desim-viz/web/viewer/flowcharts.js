// The flowcharts, with the path of the running event or the profile of the whole run.

import { bindKeys } from "../shell/chrome.js";
import { boxOf, fill, h, pageZoom, svg } from "../shell/dom.js";
import { drawing, drawingArea, eventOf, exportButtons, light, reset, sizeOf } from "./diagrams.js";
import { hint, panel, reveal } from "./widgets.js";

/** @import { Frame, Navigator, Panel } from "./navigator.js" */
/** @import { Group, Profile } from "./trace.js" */

/** The flowcharts' usual panel has this share of the window's height less the fixed part, less its caption. */
const AROUND_CHARTS = { fixed: 190, share: 37 / 55, caption: 50 };

/**
 * A dashed arc between two flowcharts, which are separate drawings.
 * @param {HTMLElement} sheet
 * @param {Element} from
 * @param {Element} to
 */
function arcBetweenCharts(sheet, from, to) {
  const [origin, a, b] = [sheet, from, to].map(boxOf);
  const out = b.left > a.right ? 1 : b.right < a.left ? -1 : 1;
  const into = b.left > a.right ? 1 : -1;
  const [x1, y1] = [(out > 0 ? a.right : a.left) - origin.left, a.top + a.height / 2 - origin.top];
  const [x2, y2] = [(into > 0 ? b.left : b.right) - origin.left, b.top + b.height / 2 - origin.top];
  // Within one chart, the arc goes round the blocks in between.
  const edge = from.closest("svg") === to.closest("svg") ? boxOf(from.closest("svg") ?? from).right - origin.left : 0;
  const bend = Math.max(40, Math.abs(x2 - x1) / 2, (edge - Math.min(x1, x2)) * 1.4);
  return svg(
    "g",
    { class: "edge signal scheduling" },
    svg("path", { class: "line", d: `M${x1} ${y1}C${x1 + out * bend} ${y1} ${x2 - into * bend} ${y2} ${x2 - into * 7} ${y2}` }),
    svg("path", { class: "head", d: `M${x2} ${y2}l${-into * 8} -4v8z` }),
  );
}

/**
 * @param {Navigator} navigator
 * @returns {Panel}
 */
export function flowcharts(navigator) {
  const { body, buttons: zoom, refit, isZoomed } = drawingArea(navigator, { x: 14, y: 26 }, () => present && show(present));
  const overlay = svg("svg", { class: "overlay", "aria-hidden": "true" });
  const sheet = h("div", { class: "sheet" });
  body.append(sheet);
  /** @type {(HTMLElement | undefined)[]} By model. */
  let charts = [];

  /** @type {Group[]} */
  let parked = [];
  body.addEventListener("scroll", showCounts);

  /** Changing a chart repaints all of it, so only the visible ones are updated. */
  function showCounts() {
    const { left, right } = body.getBoundingClientRect();
    const boxes = charts.map((chart) => chart?.getBoundingClientRect());
    const counts = new Map(parked.map(({ rows, count }) => [String(rows[0].place), count]));
    boxes.forEach((box, model) => {
      if (!box || box.right < left || box.left > right) return;
      for (const text of charts[model]?.querySelectorAll(".count text") ?? []) {
        const count = counts.get(`${model},${text.closest(".node")?.getAttribute("data-block")}`) ?? 0;
        const label = count < 1000 ? String(count) : count < 1e6 ? `${Math.floor(count / 1000)}k` : `${Math.floor(count / 1e6)}M`;
        if (text.textContent === label) continue;
        text.textContent = label;
        text.parentElement?.classList.toggle("occupied", count > 0);
      }
    });
  }

  /** @type {(node: number, name: string) => Element | undefined} Lights an event's marker, and returns it. */
  const lightMarker = (node, name) => light(charts[eventOf(navigator.outline, node).model], `.node[data-node="${node}"]`, name)[0];

  /** @type {(frame: Frame) => Element[]} Lights the blocks and edges that the running event takes, and returns the blocks. */
  const lightPath = ({ running }) =>
    (running?.path ?? []).flatMap(({ model, blocks, edges, guess }) => {
      const lit = blocks.flatMap((block) => light(charts[model], `[data-block="${block}"]`, "executing"));
      if (guess) for (const block of lit) block.classList.add("guess");
      else for (const selector of [...edges.map((edge) => `[data-edge="${edge}"]`), `[data-from="e${running?.nodes?.[0]}"]`]) light(charts[model], selector, "taken");
      return lit;
    });

  /** @type {(frame: Frame, from: Element | undefined) => (Element | undefined)[]} */
  const lightSchedule = ({ row, running }, from) =>
    (row.nodes ?? []).map((node) => {
      const to = lightMarker(node, "scheduled");
      const { model, event } = eventOf(navigator.outline, node);
      if (!running || running.process === row.process) {
        for (const block of row.block == null ? (event?.after ?? []) : [row.block]) {
          light(charts[model], `[data-from="b${block}"]`, "scheduling");
        }
        return to;
      }
      const blocks = navigator.outline.arcs[row.arcs?.[0] ?? -1]?.blocks ?? [];
      const source = blocks.map((block) => from?.closest("svg")?.querySelector(`.executing[data-block="${block}"]`)).find(Boolean);
      const own = source ? `[data-source="b${source.getAttribute("data-block")}"]` : "";
      if (!row.arcs?.flatMap((arc) => light(body, `[data-arc="${arc}"]${own}`, "scheduling")).length && from && to?.checkVisibility()) {
        overlay.append(arcBetweenCharts(sheet, source ?? from, to));
      }
      return to;
    });

  /** @type {Frame | undefined} */
  let present;
  /** The model whose chart the user has asked for at this step, and the node of the event last on show. */
  let [asked, latest] = [{ model: -1, step: -1 }, -1];
  /** @type {(Element | undefined)[]} By model. */
  let wholes = [];
  const others = h("div", { class: "other-charts" });

  /**
   * Shows the running process's chart, and as many others as fit beside it. Of a chart that is
   * larger than the panel, it shows the running event's part. Zooming or enlarging shows everything.
   * @param {Frame} frame
   */
  function chooseCharts({ row, running }) {
    const { models } = navigator.outline;
    const showsAll = isZoomed() || body.closest(".enlarged") != null;
    latest = running?.nodes?.[0] ?? row.nodes?.[0] ?? latest;
    const own = eventOf(navigator.outline, latest).model;
    const scheduled = (row.nodes ?? []).map((node) => eventOf(navigator.outline, node).model);
    const wanted = [asked.step === row.step ? asked.model : -1, row.place?.[0] ?? -1, own, ...(running?.path ?? []).map(({ model }) => model), ...scheduled, ...models.keys()];
    let room = body.offsetWidth - 4;
    const shown = new Set();
    for (const model of new Set(wanted)) {
      const [figure, whole] = [charts[model], wholes[model]];
      if (!figure) continue;
      const isTooLarge = sizeOf(whole)[0] > body.offsetWidth - 18 || sizeOf(whole)[1] > body.offsetHeight - 26;
      const part = isTooLarge && !showsAll && !navigator.choices.profile && model === own && asked.step !== row.step ? models[model].parts?.[latest] : undefined;
      if (whole && figure.dataset.part !== (part ? String(latest) : "")) {
        figure.dataset.part = part ? String(latest) : "";
        figure.querySelector("svg.diagram")?.replaceWith(part ? drawing(part) : whole);
      }
      const width = Math.max(sizeOf(figure.querySelector("svg.diagram"))[0], 150) + 14;
      figure.hidden = !showsAll && shown.size > 0 && (width > room || isTooLarge);
      if (figure.hidden) continue;
      room -= width;
      shown.add(model);
    }
    const ask = (/** @type {number} */ model) => {
      asked = { model, step: row.step };
      navigator.transport.seek();
    };
    const offers = models.map(({ name }, model) => {
      const label = charts[model]?.hidden ? name : charts[model]?.dataset.part && `all of ${name}`;
      return Boolean(label) && h("button", { class: "small", onclick: () => ask(model) }, label);
    });
    fill(others, offers.some(Boolean) && [h("span", { class: "muted" }, "Show"), ...offers]);
    // Where the charts take turns, one size for all is easier to follow.
    refit(offers.some(Boolean) ? 1.1 : undefined);
  }

  /** @param {Profile | null} profile */
  function draw(profile) {
    charts = navigator.outline.models.map(({ name, chart: plain, description }, model) => {
      const chart = profile?.charts[model] ?? plain;
      if (!chart || !description?.blocks.length) return undefined;
      const caption = h("figcaption", {}, h("strong", { title: name }, name), exportButtons(name, chart));
      return h("figure", { "data-model": name }, caption, chart.svg ? drawing(chart.svg) : hint("Too large to draw."));
    });
    wholes = charts.map((chart) => chart?.querySelector("svg.diagram") ?? undefined);
    fill(sheet, charts, overlay);
    document.body.classList.toggle("no-flowcharts", !charts.some(Boolean));
    makeRoom();
    refit();
  }

  /** A chart that is too high for the usual panel gets the whole height of the window. */
  function makeRoom() {
    const largest = (/** @type {string} */ name) => Math.max(0, ...wholes.map((chart) => Number(chart?.getAttribute(name) ?? 0)));
    const { fixed, share, caption } = AROUND_CHARTS;
    document.body.classList.toggle("tall-charts", largest("height") + caption > (innerHeight / pageZoom() - fixed) * share + 14);
    document.body.style.setProperty("--chart-width", `${largest("width") + 22}px`);
  }
  addEventListener("resize", makeRoom);

  const switchProfile = () => navigator.choose({ profile: !navigator.choices.profile });
  const profileSwitch = h("button", { class: "small", "data-action": "profile", title: "Lay the whole run over the flowcharts (f)", onclick: switchProfile }, "Profile");
  bindKeys(["f"], "Show or hide the profile", switchProfile);
  const remark = h("span", { class: "remark" });
  /** The number of steps that the profile on show is of, or -1 if there is none. */
  let profiled = -1;
  let profileRemark = "";

  /** @param {Frame} frame */
  function show(frame) {
    present = frame;
    chooseCharts(frame);
    reset(navigator, body);
    fill(overlay);
    const { row, running, groups } = frame;
    const isGuess = running?.path?.some(({ guess, blocks }) => guess && blocks.length);
    remark.textContent = remark.title = profileRemark || (isGuess ? "the path is a guess" : "");
    parked = groups("parked");
    const path = lightPath(frame);
    let executing = running?.nodes?.map((node) => lightMarker(node, "executing"))[0];
    // An event that stays in its wait has no marker of its own.
    if (running?.block != null) {
      executing ??= light(charts[eventOf(navigator.outline, running.nodes?.[0] ?? -1).model], `[data-block="${running.block}"]`, "executing")[0];
    }
    const scheduled = row.type === "schedule" ? lightSchedule(frame, executing) : [];
    const arriving = row.place ? light(charts[row.place[0]], `[data-block="${row.place[1]}"]`, "arriving") : [];
    const own = [...arriving, executing, ...path];
    reveal(body, [...own, ...scheduled], 30);
    reveal(body, [[...own, ...scheduled].find(Boolean)?.closest("figure")], 0);
    reveal(body, own, 30);
    showCounts();
  }

  return {
    element: panel("flowcharts", [h("h2", {}, "Flowcharts"), profileSwitch, remark, zoom], body, others),
    rebuild() {
      profiled = -1;
      draw(null);
    },
    async update(frame) {
      const wanted = navigator.choices.profile ? navigator.status.steps : -1;
      if (wanted !== profiled) {
        const profile = wanted < 0 ? null : await navigator.ask("profile", {});
        const hasPaths = navigator.outline.models.some(({ description }) => description?.paths);
        profileRemark = !profile ? "" : !profile.is_whole ? "of the recorded part only" : hasPaths ? "" : "waits only: no paths are recorded";
        profiled = wanted;
        draw(profile);
      }
      profileSwitch.ariaPressed = String(navigator.choices.profile);
      show(frame);
    },
  };
}
