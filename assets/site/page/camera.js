// @ts-check
// What is in view, and the ways in which that moves by itself. At zoom N, a pixel of level N is one of the page.

/** @import { Point } from "../code/types.js" */

/** Seconds in which a glide covers most of its way, and in which a flick loses most of its speed. */
const GLIDE = 0.11;
const COAST = 0.28;
/** Levels a second of a dive, and of one that waits for its picture. */
const DIVE = { ready: 0.9, waiting: 0.12 };

/** @param {number} value @param {number} low @param {number} high */
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class Camera {
  /** @type {Point} In imagery pixels. */
  centre = [0, 0];
  zoom = 0;
  /** @type {Point} In pixels of the page. */
  screen = [1, 1];
  /** @type {{ zoom: number, held: Point } | undefined} A zoom about a point of the screen. */
  #glide;
  /** @type {Point | undefined} Pixels of the page a second. */
  #speed;
  /** @type {{ at: Point, depth: number } | undefined} */
  dive;
  #size;
  #deepest;

  /** @param {Point} size Of the imagery. @param {number} deepest */
  constructor(size, deepest) {
    this.#size = size;
    this.#deepest = deepest;
  }

  /** The zoom that shows all of the imagery. */
  get whole() {
    return Math.log2(Math.min(this.screen[0] / this.#size[0], this.screen[1] / this.#size[1]));
  }

  get isWhole() {
    return this.zoom < this.whole + 0.5;
  }

  get isMoving() {
    return Boolean(this.#glide ?? this.#speed ?? this.dive);
  }

  /** @returns {Point} */
  get middle() {
    return [this.screen[0] / 2, this.screen[1] / 2];
  }

  /** @param {number} zoom */
  #allowed(zoom) {
    return clamp(zoom, Math.min(this.whole - 0.5, 0), Math.max(this.#deepest, this.whole) + 1);
  }

  /** @param {Point} point @returns {Point} */
  toImagery([x, y], zoom = this.zoom) {
    const [left, top] = this.middle;
    return [this.centre[0] + (x - left) / 2 ** zoom, this.centre[1] + (y - top) / 2 ** zoom];
  }

  /** @param {Point} point @returns {Point} */
  toScreen([x, y]) {
    const [left, top] = this.middle;
    return [left + (x - this.centre[0]) * 2 ** this.zoom, top + (y - this.centre[1]) * 2 ** this.zoom];
  }

  /** @param {Point} point Of the imagery. */
  shows(point) {
    const [x, y] = this.toScreen(point);
    return x >= 0 && y >= 0 && x <= this.screen[0] && y <= this.screen[1];
  }

  /**
   * Puts a point of the imagery at a point of the screen.
   * @param {Point} at @param {Point} held @param {number} zoom
   */
  #hold(at, held, zoom) {
    this.zoom = this.#allowed(zoom);
    const there = this.toImagery(held);
    /** @param {0 | 1} axis */
    const moved = (axis) => clamp(this.centre[axis] + at[axis] - there[axis], 0, this.#size[axis]);
    this.centre = [moved(0), moved(1)];
  }

  stop() {
    this.#glide = this.#speed = this.dive = undefined;
  }

  /** @param {Point} centre @param {number} zoom */
  jump(centre, zoom) {
    this.stop();
    this.#hold(centre, this.middle, zoom);
  }

  fit() {
    this.jump([this.#size[0] / 2, this.#size[1] / 2], this.whole);
  }

  /** Drags the ground from one point of the screen to another. @param {Point} from @param {Point} to */
  drag(from, to, levels = 0) {
    this.#hold(this.toImagery(from), to, this.zoom + levels);
  }

  /** @param {number} levels */
  glide(levels, held = this.middle) {
    const zoom = this.#allowed((this.#glide?.zoom ?? this.zoom) + levels);
    this.stop();
    this.#glide = { zoom, held };
  }

  /** @param {Point} speed */
  flick(speed) {
    this.#speed = speed;
  }

  /** @param {number} seconds @param {boolean} isSharp Whether all that is in view has been made. */
  advance(seconds, isSharp) {
    if (this.#glide) {
      const { zoom, held } = this.#glide;
      const left = (zoom - this.zoom) * Math.exp(-seconds / GLIDE);
      this.#glide = Math.abs(left) < 0.003 ? undefined : this.#glide;
      this.drag(held, held, zoom - this.zoom - (this.#glide ? left : 0));
    } else if (this.#speed) {
      const [[x, y], kept] = [this.#speed, Math.exp(-seconds / COAST)];
      this.drag([0, 0], [x * seconds, y * seconds]);
      this.#speed = Math.hypot(x, y) < 20 ? undefined : [x * kept, y * kept];
    } else if (this.dive) {
      const { at, depth } = this.dive;
      const pace = (isSharp ? DIVE.ready : DIVE.waiting) * clamp(2 * (depth - this.zoom), 0.15, 1);
      const [[x, y], [left, top], kept] = [this.toScreen(at), this.middle, Math.exp(-1.5 * seconds)];
      const zoom = Math.max(Math.min(this.zoom + pace * seconds, depth), this.zoom);
      this.#hold(at, [left + (x - left) * kept, top + (y - top) * kept], zoom);
      this.dive = zoom < depth ? this.dive : undefined;
    }
  }
}
