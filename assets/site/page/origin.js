// @ts-check
// The card that shows which photo a pixel came from.

/** @import { Point } from "../code/types.js" */
/** @import { Site } from "../code/site.js" */
/** @import { Trace } from "../keyscale.js" */
/** @import { Camera } from "./camera.js" */

import { element, say } from "./dom.js";

/** @param {Trace} trace @param {number} level */
function fill({ className, photo }, level) {
  say("kind", className ?? (level > 0 ? "Unlabelled ground" : "Real imagery"));
  say("maker", photo?.credit ?? "");
  element("print").hidden = !photo;
  if (photo) {
    say("story", `The detail here is from the marked spot of “${photo.name}”, in the imagery's colours.`);
    element("photo").setAttribute("src", photo.url);
    Object.assign(element("spot").style, { left: `${100 * photo.at[0]}%`, top: `${100 * photo.at[1]}%` });
  } else {
    const enlarged = "This pixel is enlarged from the level above. Nothing was copied here from a photo.";
    say("story", level > 0 ? enlarged : "This pixel is real imagery. Dive to see the synthesized detail below it.");
  }
  element("origin").hidden = false;
}

export class Origin {
  /** @type {Point | undefined} The imagery pixel that was picked. */
  picked;
  /** @type {number | undefined} The level that the card speaks of. */
  #level;
  #asking = new AbortController();
  #site;
  #fail;

  /** @param {Site} site @param {(error: unknown) => void} fail */
  constructor(site, fail) {
    this.#site = site;
    this.#fail = fail;
  }

  close() {
    this.#asking.abort();
    this.picked = this.#level = undefined;
    element("origin").hidden = element("pin").hidden = true;
  }

  /** @param {Point} at */
  pick(at) {
    const [width, height] = this.#site.size;
    this.close();
    if (at[0] >= 0 && at[1] >= 0 && at[0] < width && at[1] < height) {
      this.picked = at;
    }
  }

  /** @param {Point} at @param {number} level */
  async #trace([x, y], level) {
    this.#asking.abort();
    const { signal } = (this.#asking = new AbortController());
    this.#level = level;
    try {
      fill(await this.#site.trace(level, Math.floor(x * 2 ** level), Math.floor(y * 2 ** level), signal), level);
    } catch (error) {
      if (!signal.aborted) {
        this.close();
        this.#fail(error);
      }
    }
  }

  /**
   * Keeps the pin on its ground, the card out of its way, and both true to the level that is shown.
   * @param {Camera} camera @param {number} shownLevel
   */
  follow(camera, shownLevel) {
    if (!this.picked || !camera.shows(this.picked)) {
      this.close();
      return;
    }
    const [[x, y], level] = [camera.toScreen(this.picked), Math.max(shownLevel, 0)];
    element("pin").hidden = false;
    element("pin").style.translate = `${x}px ${y}px`;
    element("origin").classList.toggle("low", y < camera.middle[1]);
    element("origin").classList.toggle("right", x < camera.middle[0] * 0.8);
    if (level !== this.#level) {
      void this.#trace(this.picked, level);
    }
  }
}
