// The diagram of a network, and the objects on it.

import { svg } from "../shell/dom.js";

/** @typedef {[number, number]} Point */
/** @typedef {{name: string, kind: string, centre: Point, size: Point, loops: boolean}} Place */
/** @typedef {{from: number, to: number, via: Point[], label: string, at: Point}} Link */
/** @typedef {{time: number, object: number, node: number, step: string}} Step */

/** The rows of a processing node, by the step that puts an object there. */
const ROWS = [["queue", "waiting"], ["start", "active"], ["end", "leaving"]];
const ROW_LENGTH = 6;

/**
 * Where the line from a node's centre to a point leaves the node.
 * @param {Place} node
 * @param {Point} toward
 */
function border({ centre: [x, y], size: [width, height] }, toward) {
  const [dx, dy] = [toward[0] - x, toward[1] - y];
  const share = Math.min(width / 2 / Math.abs(dx), height / 2 / Math.abs(dy));
  return [x + dx * share, y + dy * share];
}

export class Floor {
  /** @type {Map<number, SVGElement>} */
  #tokens = new Map();

  /**
   * @param {Place[]} nodes
   * @param {Link[]} links
   */
  constructor(nodes, links) {
    this.nodes = nodes;
    this.captions = nodes.map(({ kind, centre: [x, y], size: [width] }) =>
      kind === "processing"
        ? ROWS.map((_, row) => svg("text", { class: "small row", x: x - width / 2 + 8, y: y - 10 + row * 19 }))
        : [svg("text", { class: "small", x, y: y + 15 })],
    );
    this.losses = nodes.map(({ centre: [x, y] }) => svg("text", { class: "small", x, y: y + 48 }));
    const arrow = (/** @type {string} */ d) => svg("path", { class: "link", d, "marker-end": "url(#head)" });
    this.boxes = nodes.map(({ name, kind, centre: [x, y], size: [width, height], loops }, index) =>
      svg(
        "g",
        { class: `node ${kind}` },
        svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: /entry|exit/.test(kind) ? 24 : 8 }),
        svg("text", { x, y: y - height / 2 + 23 }, name),
        loops && arrow(`M${x + 20} ${y - height / 2}v-14h-40v14`),
        this.captions[index],
        this.losses[index],
      ),
    );
    const arrows = links.map(({ from, to, via, label, at }) => {
      const points = [border(nodes[from], via[0] ?? nodes[to].centre), ...via, border(nodes[to], via.at(-1) ?? nodes[from].centre)];
      return [arrow(`M${points.join("L")}`), svg("text", { class: "small label", x: at[0], y: at[1] - 6 }, label)];
    });
    const corners = nodes.flatMap(({ centre: [x, y], size: [width, height] }) => [-0.5, 0.5].map((side) => [x + side * width, y + side * height]));
    const all = [...corners, ...links.flatMap(({ via }) => via)];
    const [left, top] = [0, 1].map((axis) => Math.min(...all.map((point) => point[axis])) - 24);
    const [right, bottom] = [0, 1].map((axis) => Math.max(...all.map((point) => point[axis])) + 24);
    const head = svg("marker", { id: "head", viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 7, markerHeight: 7, orient: "auto" }, svg("path", { d: "M0 0l8 4-8 4z" }));
    const viewBox = [left, top, right - left, bottom - top].join(" ");
    this.element = svg("svg", { class: "floor", viewBox, role: "img", "aria-label": "The network" }, head, arrows, this.boxes);
  }

  /**
   * @param {Step[]} present The latest step of each object that is inside, oldest first.
   * @param {number[]} passed For each node, how many objects have passed it or, at a queue, were lost.
   * @param {Step | undefined} current
   */
  draw(present, passed, current) {
    const counts = this.nodes.map(() => ROWS.map(() => 0));
    const stale = new Map(this.#tokens);
    for (const { object, node, step } of present) {
      const { centre: [x, y], size: [width, height] } = this.nodes[node];
      const row = ROWS.findIndex(([kind]) => kind === step);
      const rank = row < 0 ? 0 : counts[node][row]++;
      if (rank >= ROW_LENGTH) continue;
      const [left, top] = row < 0 ? [x, y + height / 2] : [x + width / 2 - 13 - rank * 13, y - 14 + row * 19];
      const token = this.#tokens.get(object) ?? svg("circle", { r: 5.5 }, svg("title", {}, `Object ${object}`));
      token.setAttribute("class", `token ${step}`);
      token.style.transform = `translate(${left}px, ${top}px)`;
      if (!stale.delete(object)) this.#tokens.set(object, this.element.appendChild(token));
    }
    for (const [object, token] of stale) {
      token.remove();
      this.#tokens.delete(object);
    }
    this.nodes.forEach(({ kind }, node) => {
      this.boxes[node].classList.toggle("current", node === current?.node);
      this.captions[node].forEach((caption, row) => {
        caption.textContent = kind === "processing" ? `${counts[node][row]} ${ROWS[row][1]}` : String(passed[node]);
      });
      this.losses[node].textContent = kind === "processing" && passed[node] > 0 ? `${passed[node]} lost` : "";
    });
  }
}
