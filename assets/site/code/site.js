// @ts-check
// An open site: its description, and the pixels of any part of any level.

/** @import { Manifest, Rect, Square } from "./types.js" */
/** @import { OpenOptions, Trace, Usage } from "../keyscale.js" */

import { abortable, Cache } from "./cache.js";
import { Files } from "./files.js";
import { Pool } from "./pool.js";
import { squaresOf, whole, within } from "./squares.js";

const MAX_LEVEL = 24;
const MOST_WORKERS = 4;
/** In megabytes for each worker. With less than the least, the parents of a deep view would not fit. */
const MEMORY = { usual: 256, least: 128, most: 2048 };
/** Room for two levels of a large screen. */
const PICTURE_BYTES = 128e6;

export class Site {
  /** @type {Cache<ImageBitmap>} */
  pictures = new Cache(PICTURE_BYTES, ({ width, height }) => 4 * width * height, (picture) => picture.close());
  /** @type {Promise<WebAssembly.Module> | undefined} */
  #module;
  #files;
  #data;
  #pool;

  /** @param {string | URL} folder @param {OpenOptions} options */
  static async open(folder, options) {
    const base = new URL(folder, location.href);
    base.pathname = base.pathname.replace(/\/?(index\.html|map\.json)?$/, "/");
    const [files, url] = [new Files(), new URL("map.json", base)];
    const text = new TextDecoder().decode(await files.fetch(url, { cache: "no-cache" }));
    try {
      /** @type {Manifest} */
      const manifest = JSON.parse(text);
      return new Site(manifest, new URL(manifest.data, base), files, options);
    } catch (cause) {
      throw new Error(`${url.pathname} does not describe a Keyscale map.`, { cause });
    }
  }

  /** @param {Manifest} manifest @param {URL} data @param {Files} files @param {OpenOptions} options */
  constructor(manifest, data, files, { workers, memory = MEMORY.usual }) {
    this.manifest = manifest;
    this.size = manifest.scene.size;
    this.#data = data;
    this.#files = files;
    const bytes = Math.round(1e6 * Math.min(Math.max(memory, MEMORY.least), MEMORY.most));
    // One core is left to the page, and to the compiler that makes the module quicker as it runs.
    const count = workers ?? Math.min((navigator.hardwareConcurrency || 2) - 1, MOST_WORKERS);
    this.#pool = new Pool(Math.max(count, 1), {
      module: () => this.module(),
      opening: { open: { scene: manifest.scene, memory: bytes } },
      file: async (path) => [path, await files.get(new URL(path, data))],
    });
  }

  async #compile() {
    const lack = "This browser cannot run WebAssembly with SIMD.";
    if (typeof WebAssembly !== "object" || typeof Worker !== "function") {
      throw new Error(lack);
    }
    const url = new URL("keyscale.wasm", import.meta.url);
    url.searchParams.set("v", this.manifest.scene.revision);
    const bytes = await this.#files.fetch(url).catch((error) => {
      // Only a failed download is worth another try.
      this.#module = undefined;
      throw error;
    });
    return WebAssembly.compile(bytes).catch((cause) => {
      throw new Error(`${lack.slice(0, -1)}, or keyscale.wasm is damaged.`, { cause });
    });
  }

  /** The synthesis. It is fetched when it is first needed. */
  module() {
    return (this.#module ??= this.#compile());
  }

  /** @param {Rect} rect */
  #check({ level, x, y, width, height }) {
    if (![level, x, y, width, height].every(Number.isSafeInteger) || level < 0 || level > MAX_LEVEL) {
      throw new RangeError(`A level runs from 0 to ${MAX_LEVEL}, and positions are whole numbers.`);
    }
    const all = whole(this.size, level);
    if (Math.min(x, y) < 0 || Math.min(width, height) < 1 || x + width > all.width || y + height > all.height) {
      const window = `${x},${y},${width},${height}`;
      throw new RangeError(`The window ${window} does not lie within level ${level}, of ${all.width}x${all.height}.`);
    }
  }

  /** @param {object} request @param {Rect} rect @param {AbortSignal} [signal] */
  async #ask(request, rect, signal) {
    try {
      return await this.#pool.ask(request, rect, signal);
    } catch (error) {
      if (!signal?.aborted) {
        // A file may have arrived damaged, and the next try should not get the same bytes.
        this.#files.cache.clear();
      }
      throw error;
    }
  }

  /** Of a part of one square. @param {Rect} rect @param {AbortSignal} signal */
  async #pixels(rect, signal) {
    const { level, x, y, width, height } = rect;
    const { bytes } = await this.#ask({ pixels: { level, window: [x, y, width, height] } }, rect, signal);
    return new ImageData(new Uint8ClampedArray(bytes), width, height);
  }

  /** @param {Rect} rect @param {AbortSignal} [signal] */
  async render(rect, signal) {
    this.#check(rect);
    const [picture, work] = [new ImageData(rect.width, rect.height), new AbortController()];
    /** @param {Square} square */
    const paste = async (square) => {
      const part = within(square, rect);
      const { data } = await this.#pixels(part, work.signal);
      for (let row = 0; row < part.height; row++) {
        const start = (part.y - rect.y + row) * rect.width + part.x - rect.x;
        picture.data.set(data.subarray(4 * row * part.width, 4 * (row + 1) * part.width), 4 * start);
      }
    };
    try {
      await abortable(Promise.all(squaresOf(this.size, rect).map(paste)), signal);
    } finally {
      work.abort();
    }
    return picture;
  }

  /**
   * The browser decodes the imagery itself, so that it shows without WebAssembly.
   * @param {Square} square @param {AbortSignal} signal
   */
  async #real({ level, column, row }, signal) {
    const url = new URL(`imagery/${-level}/${column}/${row}.webp`, this.#data);
    return createImageBitmap(new Blob([await this.#files.get(url, signal)])).catch((cause) => {
      this.#files.cache.clear();
      throw new Error(`${url.pathname} is damaged.`, { cause });
    });
  }

  /** Draw it at once: it is closed when it leaves the cache. @param {Square} square @param {AbortSignal} [signal] */
  picture(square, signal) {
    /** @param {AbortSignal} shared */
    const load = async (shared) =>
      square.level > 0 ? createImageBitmap(await this.#pixels(square, shared)) : this.#real(square, shared);
    return this.pictures.get(square.key, load, signal);
  }

  /**
   * @param {number} level
   * @param {number} x @param {number} y @param {AbortSignal} [signal] @returns {Promise<Trace>}
   */
  async trace(level, x, y, signal) {
    const pixel = { level, x, y, width: 1, height: 1 };
    this.#check(pixel);
    const { trace } = await abortable(this.#ask({ trace: { level, pixel: [x, y] } }, pixel, signal), signal);
    const { classes, photos } = this.manifest;
    const origin = trace?.origin;
    const photo = photos.find((own) => own.class === origin?.class && own.keyframe === origin.keyframe);
    const url = new URL(photo?.file ?? "", this.#data).href;
    return {
      className: classes.find(({ id }) => id === trace?.class)?.name ?? null,
      deepestLevel: trace?.depth ?? 0,
      photo: photo && origin ? { name: photo.name, credit: photo.credit, url, at: origin.at } : null,
    };
  }

  /** @returns {Usage} */
  usage() {
    const heldBytes = this.#pool.memory + this.pictures.bytes + this.#files.cache.bytes;
    return { fetchedBytes: this.#files.fetchedBytes, heldBytes, squares: this.#pool.delivered };
  }

  /** Lets go of every file, since any may have arrived damaged. */
  restart() {
    this.#pool.stop("The synthesis has been started again.");
    this.#files.cache.clear();
    this.#module = undefined;
  }

  close() {
    this.#pool.close();
    this.pictures.clear();
    this.#files.cache.clear();
  }
}
