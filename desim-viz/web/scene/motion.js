// Lets tokens glide to their new positions. A move takes no simulated time, so this runs by the wall
// clock, and the picture at rest never depends on it.

import { along } from "./routes.js";

/** @import { Point } from "./arrange.js" */
/** @import { Token } from "./picture.js" */
/** @import { Stage } from "./stage.js" */
/** @import { Happening } from "./state.js" */

/** In milliseconds. */
const [MOVE, SHUFFLE, FLASH] = [520, 200, 1300];
/** With more tokens than this, they jump. */
const MAX_GLIDING = 1200;

/** @typedef {{token: Token, at: Point, way: Point[], began: number, lasts: number}} Glide */

const prefersStillness = matchMedia("(prefers-reduced-motion: reduce)");

export class Motion {
  /** Whether another frame would look different. */
  isMoving = false;
  /** @type {(Happening & {began: number})[]} What has just happened, for the picture to point out. */
  flashes = [];
  /** @type {Map<string, Glide>} */
  #glides = new Map();
  /** @type {Glide[]} */
  #departures = [];
  #step = -1;
  #isContinuous = false;

  /** Makes the next frame show everything where it is, as after a jump. */
  cut() {
    [this.#isContinuous, this.#departures, this.flashes] = [false, [], []];
    this.#glides.clear();
  }

  /**
   * Moves the tokens to where they are seen at this moment, and adds those that are on their way out.
   * @param {Token[]} tokens
   * @param {Happening[]} happenings
   * @param {number} step
   * @param {Stage} stage
   */
  apply(tokens, happenings, step, stage) {
    const now = performance.now();
    const fresh = this.#isContinuous ? happenings.filter((one) => one.step > this.#step && stage.boxes.has(one.place)) : [];
    this.flashes = [...this.flashes.filter(({ began }) => now - began < FLASH), ...fresh.filter(({ kind }) => kind !== "left").map((one) => ({ ...one, began: now }))].slice(-30);
    const glides = this.#isContinuous && !prefersStillness.matches && tokens.length <= MAX_GLIDING;
    [this.#step, this.#isContinuous, this.isMoving] = [step, true, this.flashes.length > 0];
    const before = this.#glides;
    this.#glides = new Map();
    if (prefersStillness.matches || tokens.length > MAX_GLIDING) return;
    /** @type {(from: string, to: string) => Point[]} */
    const way = (from, to) => (from !== to && stage.isLinked(from, to) ? stage.way(from, to) : []);
    for (const token of tokens) {
      const old = glides ? before.get(token.entity.name) : undefined;
      /** @type {Glide} */
      let glide = { token: { ...token }, at: [token.x, token.y], way: [], began: -Infinity, lasts: 1 };
      if (old && token.role !== "travel" && (old.token.x !== token.x || old.token.y !== token.y)) {
        const isNear = old.token.place === token.place || old.token.role === "travel";
        // One that is still on its way in keeps going, to its new position.
        glide = isNear && now < old.began + old.lasts ? { ...old, token: glide.token } : { ...glide, way: [old.at, ...(isNear ? [] : way(old.token.place, token.place))], began: now, lasts: isNear ? SHUFFLE : MOVE };
      } else if (old && token.role !== "travel") glide = old;
      else if (glides && !old && token.role !== "travel") glide = { ...glide, way: way(token.entity.entry, token.place), began: now, lasts: MOVE };
      this.#glides.set(token.entity.name, glide);
      [token.x, token.y] = this.#advance(glide, now);
    }
    for (const { kind, entity, place } of glides ? fresh : []) {
      if (!entity.hasEnded || !["left", "balked", "reneged"].includes(kind)) continue;
      const [old, { x, y, width, height }] = [before.get(entity.name), stage.box(place)];
      const [endX, endY] = kind === "left" ? [x + width / 2, y + height / 2] : [x - 14, y + height + 24];
      const token = { entity, x: endX, y: endY, size: 18, role: "gone", place };
      const approach = old?.token.role === "travel" ? [] : way(old?.token.place ?? entity.entry, place);
      this.#departures.push({ token, at: [endX, endY], way: old ? [old.at, ...approach] : approach, began: now, lasts: MOVE * 1.4 });
    }
    this.#departures = this.#departures.filter(({ began, lasts }) => now < began + lasts).slice(-60);
    for (const glide of this.#departures) {
      const [x, y] = this.#advance(glide, now);
      tokens.push({ ...glide.token, x, y, alpha: Math.min(1, 3 * (1 - (now - glide.began) / glide.lasts)) });
    }
  }

  /** @type {(glide: Glide, now: number) => Point} */
  #advance(glide, now) {
    const share = Math.min(1, (now - glide.began) / glide.lasts);
    const { x, y } = glide.token;
    this.isMoving ||= share < 1;
    return (glide.at = share < 1 ? along([...glide.way, [x, y]], share * share * (3 - 2 * share)) : [x, y]);
  }
}
