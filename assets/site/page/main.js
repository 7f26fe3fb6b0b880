// @ts-check
// The page of a published map. Its address keeps the view as #zoom/x/y, in imagery pixels.

/** @import { Point } from "../code/types.js" */

import { Site } from "../code/site.js";
import { Camera } from "./camera.js";
import { element, say } from "./dom.js";
import { introduce, update } from "./furniture.js";
import { follow } from "./gestures.js";
import { Origin } from "./origin.js";
import { Painter } from "./painter.js";

/** Milliseconds of rest after which the address follows the view, and for which a tip is shown. */
const REST = 250;
const TIP = 6000;

/** @param {string} id @param {() => void} action */
const onClick = (id, action) => element(id).addEventListener("click", action);

/** @param {string} text */
function complain(text) {
  say("cause", text);
  element("trouble").hidden = text === "";
}

class Page {
  #isQueued = false;
  /** @type {number | undefined} When the last frame was, while the camera moves. */
  #lastFrame;
  /** @type {ReturnType<typeof setTimeout>[]} For the address and the tip. */
  #timers = [];
  #hasTipped = false;
  #site;
  #camera;
  #painter;
  #origin;

  /** @param {Site} site */
  constructor(site) {
    const canvas = /** @type {HTMLCanvasElement} */ (element("map"));
    this.#site = site;
    this.#camera = new Camera(site.size, site.manifest.deepest_level);
    this.#painter = new Painter(canvas, site, this.#camera, () => this.#redraw());
    this.#origin = new Origin(site, (error) => this.#painter.fail(error));
    introduce(site.manifest);
    this.#painter.resize();
    this.#readAddress();
    follow(canvas, this.#camera, {
      moved: () => this.#redraw(),
      tapped: (point) => this.#pick(point),
      stepped: (levels) => this.#step(levels),
    });
    this.#listen();
    this.#redraw();
    site.module().catch((error) => this.#painter.fail(error));
  }

  #listen() {
    const [camera, places] = [this.#camera, /** @type {HTMLSelectElement} */ (element("places"))];
    onClick("closer", () => this.#step(1));
    onClick("further", () => this.#step(-1));
    onClick("fit", () => camera.fit());
    onClick("dive", () => (camera.dive ? camera.stop() : this.#dive()));
    onClick("share", () => void this.#share());
    onClick("dismiss", () => this.#origin.close());
    onClick("about", () => this.#origin.close());
    onClick("retry", () => this.#painter.retry());
    places.addEventListener("change", () => {
      const spot = this.#site.manifest.bookmarks[Number(places.value)];
      places.value = "";
      if (spot) {
        camera.jump(spot.at, spot.level);
      }
    });
    addEventListener("keydown", ({ key }) => key === "Escape" && this.#origin.close());
    addEventListener("hashchange", () => this.#readAddress());
    addEventListener("resize", () => {
      const fitted = Math.abs(camera.zoom - camera.whole) < 0.01;
      this.#painter.resize();
      if (fitted && !camera.isMoving) {
        camera.fit();
      }
    });
    for (const kind of ["click", "change", "hashchange", "resize"]) {
      addEventListener(kind, () => this.#redraw());
    }
  }

  #readAddress() {
    const [zoom = NaN, x = NaN, y = NaN] = location.hash.slice(1).split("/").map(Number);
    if (Number.isFinite(zoom + x + y)) {
      this.#camera.jump([x, y], zoom);
    } else {
      this.#camera.fit();
    }
  }

  #writeAddress() {
    const { zoom, whole, centre } = this.#camera;
    const digits = Math.max(Math.ceil(zoom * Math.log10(2)) + 1, 0);
    const view = `#${Number(zoom.toFixed(2))}/${centre.map((own) => Number(own.toFixed(digits))).join("/")}`;
    // A link to the whole map should fit the screen that it is opened on.
    history.replaceState(null, "", Math.abs(zoom - whole) < 0.01 ? location.pathname + location.search : view);
  }

  /** @param {string} text */
  #tip(text) {
    say("tip", text);
    clearTimeout(this.#timers[1]);
    this.#timers[1] = setTimeout(() => say("tip", ""), TIP);
  }

  async #share() {
    this.#writeAddress();
    try {
      await navigator.clipboard.writeText(location.href);
      this.#tip("The link to this view is copied.");
    } catch {
      this.#tip("Copy the address from the browser's bar. It keeps this view.");
    }
  }

  /** Zooms about the pixel that was picked, or else the middle. @param {number} levels */
  #step(levels) {
    const { picked } = this.#origin;
    this.#camera.glide(levels, picked && this.#camera.toScreen(picked));
  }

  /** @param {Point} point Of the screen. */
  #pick(point) {
    this.#hasTipped = true;
    say("tip", "");
    element("about").removeAttribute("open");
    this.#origin.pick(this.#camera.toImagery(point));
    this.#redraw();
  }

  /** To the pixel that was picked, or from the whole map to a spot that shows it well, or else straight down. */
  #dive() {
    const [camera, { manifest, size }, { picked }] = [this.#camera, this.#site, this.#origin];
    const [x, y] = picked ?? (camera.isWhole ? manifest.showcase : camera.centre);
    /** @type {{ at: Point, depth: number }} */
    const dive = { at: [Math.min(x, size[0] - 0.01), Math.min(y, size[1] - 0.01)], depth: manifest.deepest_level };
    const start = camera.zoom;
    this.#origin.close();
    camera.stop();
    camera.dive = dive;
    /** @param {number} depth */
    const endAt = (depth) => {
      dive.depth = Math.max(depth, camera.whole + 1);
      // From the bottom, it starts again at the top.
      if (camera.dive === dive && start > dive.depth - 0.25) {
        camera.fit();
        camera.dive = dive;
      }
    };
    if (start > dive.depth - 0.25) {
      endAt(dive.depth);
    }
    this.#site.trace(0, Math.floor(dive.at[0]), Math.floor(dive.at[1])).then(
      ({ deepestLevel }) => endAt(deepestLevel),
      () => endAt(2),
    );
  }

  #redraw() {
    if (!this.#isQueued) {
      this.#isQueued = true;
      requestAnimationFrame((now) => this.#frame(now));
    }
  }

  /** @param {number} now */
  #frame(now) {
    const [camera, painter] = [this.#camera, this.#painter];
    this.#isQueued = false;
    camera.advance(Math.min(now - (this.#lastFrame ?? now - 16), 100) / 1000, painter.isSharp);
    this.#lastFrame = camera.isMoving ? now : undefined;
    const isFading = painter.draw(now);
    update(this.#site.manifest, camera.zoom, painter);
    complain(painter.failure ? `Only the real imagery can be shown. ${painter.failure.message}` : "");
    say("dive", camera.dive ? "Stop" : "Dive");
    this.#origin.follow(camera, painter.level);
    clearTimeout(this.#timers[0]);
    this.#timers[0] = setTimeout(() => this.#writeAddress(), REST);
    if (isFading || camera.isMoving) {
      this.#redraw();
    } else if (painter.level > 1 && painter.isSharp && !this.#hasTipped) {
      this.#hasTipped = true;
      this.#tip("Click or tap the ground to see which photo it came from.");
    }
  }
}

element("unserved").remove();
Site.open(new URL("..", import.meta.url), {}).then(
  (site) => new Page(site),
  (error) => {
    complain(`The map cannot be opened. ${error.message}`);
    onClick("retry", () => location.reload());
  },
);
