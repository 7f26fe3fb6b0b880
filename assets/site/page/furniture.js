// @ts-check
// What lies over the map: the badge, the scale bar and the credits.

/** @import { Manifest } from "../code/types.js" */

import { element, say } from "./dom.js";

/** The longest scale bar, in pixels. */
const BAR = 96;
/** @type {[number, string][]} */
const UNITS = [[1e3, "km"], [1, "m"], [0.01, "cm"]];

/** @param {number} metres */
function length(metres) {
  const [size, unit] = UNITS.find(([least]) => metres >= least) ?? [1e-3, "mm"];
  return `${Number((metres / size).toPrecision(2))} ${unit}`;
}

/** @param {Manifest} manifest */
export function introduce({ name, notice, credits, bookmarks }) {
  document.title = name;
  say("name", name);
  element("heading").hidden = element("controls").hidden = false;
  element("places").hidden = bookmarks.length === 0;
  element("places").append(...bookmarks.map((spot, index) => new Option(spot.name, String(index))));
  const lines = [notice, ...credits].map((line) => Object.assign(document.createElement("p"), { textContent: line }));
  element("credits").append(...lines);
}

/** @param {Manifest} manifest @param {number} zoom @param {{ level: number, isSharp: boolean }} shown */
export function update({ meters_per_pixel: scale }, zoom, { level, isSharp }) {
  const pixel = scale === null ? "" : ` · ${length(scale / 2 ** Math.max(level, 0))} per pixel`;
  const badge = say("badge", `${level > 0 ? "Synthesized" : "Real imagery"}${pixel}`);
  badge.classList.toggle("synthesized", level > 0);
  badge.classList.toggle("busy", !isSharp);
  element("scale").hidden = scale === null;
  if (scale !== null) {
    const most = (BAR * scale) / 2 ** zoom;
    const decade = 10 ** Math.floor(Math.log10(most));
    const round = decade * ([5, 2].find((step) => step * decade <= most) ?? 1);
    say("length", length(round));
    element("bar").style.width = `${(BAR * round) / most}px`;
  }
}
