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
    say("story", `The detail here was copied from the marked spot of the photo “${photo.name}”.`);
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
  #asking = new AbortController();

  close() {
    this.#asking.abort();
    this.picked = undefined;
    element("origin").hidden = element("pin").hidden = true;
  }

  /** @param {Site} site @param {Point} at @param {number} shownLevel */
  async pick(site, at, shownLevel) {
    this.close();
    if (at[0] < 0 || at[1] < 0 || at[0] >= site.size[0] || at[1] >= site.size[1]) {
      return;
    }
    const level = Math.max(shownLevel, 0);
    const { signal } = (this.#asking = new AbortController());
    this.picked = at;
    try {
      fill(await site.trace(level, Math.floor(at[0] * 2 ** level), Math.floor(at[1] * 2 ** level), signal), level);
    } catch (error) {
      if (!signal.aborted) {
        this.close();
        throw error;
      }
    }
  }

  /** Keeps the pin on its ground. @param {Camera} camera */
  follow(camera) {
    const pin = element("pin");
    pin.hidden = !this.picked;
    if (this.picked) {
      const [x, y] = camera.toScreen(this.picked);
      pin.style.translate = `${x}px ${y}px`;
    }
  }
}
