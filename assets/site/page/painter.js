// @ts-check
// Drawing the view from the squares that are there, and asking for those that are not.

/** @import { Square } from "../code/types.js" */
/** @import { Site } from "../code/site.js" */
/** @import { Camera } from "./camera.js" */

import { around, squaresOf } from "../code/squares.js";

/** A level is enlarged by at most this share of a zoom before the next takes over. */
const STRETCH = 0.4;
/** Milliseconds in which a square fades in. */
const FADE = 220;
/** A denser or larger screen is drawn at less than its own resolution, so that two levels of it fit the cache. */
const MOST_PIXELS = 4.2e6;
/** While a level is made, the one so far above it stands in. It comes at no cost, being a parent. */
const DRAFT = 2;

export class Painter {
  /** The finest level that is asked for. */
  level = 0;
  /** Whether nothing in view is still being made. */
  isSharp = false;
  /** @type {Error | undefined} */
  failure;
  /** @type {Map<string, AbortController>} */
  #loading = new Map();
  /** @type {Map<string, number>} When each square in view was first drawn. */
  #shown = new Map();
  /** @type {Set<string>} Squares of the imagery that are not asked for again. */
  #lost = new Set();
  #canSynthesize = true;
  #density = 1;
  #context;
  #site;
  #camera;
  #redraw;

  /** @param {HTMLCanvasElement} canvas @param {Site} site @param {Camera} camera @param {() => void} redraw */
  constructor(canvas, site, camera, redraw) {
    this.#context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d", { alpha: false }));
    this.#site = site;
    this.#camera = camera;
    this.#redraw = redraw;
  }

  resize() {
    const { canvas } = this.#context;
    const [width, height] = [Math.max(canvas.clientWidth, 1), Math.max(canvas.clientHeight, 1)];
    this.#density = Math.min(devicePixelRatio, 2, Math.sqrt(MOST_PIXELS / (width * height)));
    [canvas.width, canvas.height] = [Math.round(width * this.#density), Math.round(height * this.#density)];
    this.#camera.screen = [width, height];
  }

  /** From now on, only the real imagery is shown. @param {unknown} error */
  fail(error) {
    this.failure ??= /** @type {Error} */ (error);
    this.#canSynthesize = false;
    this.#redraw();
  }

  retry() {
    this.#site.restart();
    this.failure = undefined;
    this.#canSynthesize = true;
    this.#lost.clear();
  }

  /** The squares of a level that are in view at a zoom, from the middle out. @param {number} level */
  #inView(level, zoom = this.#camera.zoom) {
    const camera = this.#camera;
    const rect = around([camera.toImagery([0, 0], zoom), camera.toImagery(camera.screen, zoom)], level);
    /** @param {Square} square */
    const away = ({ x, y, width, height }) =>
      Math.hypot(2 * (x - rect.x) + width - rect.width, 2 * (y - rect.y) + height - rect.height);
    return squaresOf(this.#site.size, rect).sort((a, b) => away(a) - away(b));
  }

  /** Asks for these, and takes back all that was asked for before. @param {Square[]} squares */
  #want(squares) {
    const keys = new Set(squares.map(({ key }) => key));
    for (const [key, controller] of this.#loading) {
      if (!keys.has(key)) {
        controller.abort();
        this.#loading.delete(key);
      }
    }
    for (const square of squares) {
      if (!this.#site.pictures.peek(square.key) && !this.#loading.has(square.key) && !this.#lost.has(square.key)) {
        void this.#load(square);
      }
    }
  }

  /** @param {Square} square */
  async #load(square) {
    const controller = new AbortController();
    this.#loading.set(square.key, controller);
    try {
      await this.#site.picture(square, controller.signal);
    } catch (error) {
      if (controller.signal.aborted) {
        return;
      }
      if (square.level <= 0) {
        this.#lost.add(square.key);
      }
      this.fail(error);
    }
    if (!controller.signal.aborted) {
      this.#loading.delete(square.key);
    }
    this.#redraw();
  }

  /** @param {Square} square @param {ImageBitmap} picture @param {number} opacity */
  #put({ level, x, y, width, height }, picture, opacity) {
    const [context, factor] = [this.#context, 2 ** level];
    // On whole pixels, neighbours meet without a line between them.
    /** @param {number} u @param {number} v */
    const place = (u, v) =>
      this.#camera.toScreen([u / factor, v / factor]).map((own) => Math.round(own * this.#density));
    const [[left = 0, top = 0], [right = 0, bottom = 0]] = [place(x, y), place(x + width, y + height)];
    context.globalAlpha = opacity;
    context.drawImage(picture, left, top, right - left, bottom - top);
  }

  /** Returns whether anything is still fading in. @param {number} now */
  draw(now) {
    const [{ manifest, pictures }, { zoom, dive }, context] = [this.#site, this.#camera, this.#context];
    const [top, deepest] = [-manifest.overviews, this.#canSynthesize ? manifest.deepest_level : 0];
    const shift = Math.log2(this.#density) - STRETCH;
    const level = Math.min(Math.max(Math.ceil(zoom + shift), top), deepest);
    const own = this.#inView(level);
    this.level = level;
    this.isSharp = own.every(({ key }) => pictures.peek(key) ?? this.#lost.has(key));
    const drafts = this.isSharp ? [] : [top, Math.min(level, 0), Math.max(level - DRAFT, top)];
    const ahead = dive && level < deepest && level - shift < dive.depth ? this.#inView(level + 1, level - shift) : [];
    this.#want([...drafts.flatMap((draft) => this.#inView(draft)), ...own, ...ahead]);

    // From the level that is asked for up to one that covers all. After a zoom out, the level below helps too.
    const layers = [];
    const shown = new Map();
    let isFading = false;
    for (let above = level, isCovered = false; above >= top && !isCovered; above--) {
      const layer = (above === level ? own : this.#inView(above)).map((square) => {
        const picture = pictures.peek(square.key);
        const since = this.#shown.get(square.key) ?? (above === level ? now : -Infinity);
        if (picture) {
          shown.set(square.key, since);
        }
        return { square, picture, opacity: picture ? Math.min((now - since) / FADE, 1) : 0 };
      });
      isCovered = layer.every(({ opacity }) => opacity === 1);
      isFading ||= layer.some(({ picture, opacity }) => picture && opacity < 1);
      layers.unshift(layer);
    }
    if (layers.length > 1 && level < deepest) {
      const below = this.#inView(level + 1).filter(({ key }) => this.#shown.has(key));
      below.forEach(({ key }) => shown.set(key, -Infinity));
      layers.splice(-1, 0, below.map((square) => ({ square, picture: pictures.peek(square.key), opacity: 1 })));
    }
    this.#shown = shown;
    context.globalAlpha = 1;
    context.fillStyle = "#14161a";
    context.fillRect(0, 0, context.canvas.width, context.canvas.height);
    for (const { square, picture, opacity } of layers.flat()) {
      if (picture) {
        this.#put(square, picture, opacity);
      }
    }
    return isFading;
  }
}
