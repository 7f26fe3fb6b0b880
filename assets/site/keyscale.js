// @ts-check
// A Keyscale map that synthesizes itself in the browser. keyscale.d.ts describes the API.

import { cesiumProvider, leafletLayer, maplibreSource } from "./code/layers.js";
import { boundsOf } from "./code/mesh.js";
import { Site } from "./code/site.js";
import { webTile } from "./code/web-tiles.js";

/** @type {typeof import("./keyscale.js").open} */
export async function open(folder = new URL(".", import.meta.url), options = {}) {
  const site = await Site.open(folder, options);
  const { manifest } = site;
  /** @type {Set<string>} */
  const told = new Set();
  /** @param {Error} error */
  const report = (error) => {
    if (!told.has(error.message)) {
      told.add(error.message);
      (options.onerror ?? console.warn)(error);
    }
  };
  /** @type {import("./keyscale.js").KeyscaleMap} */
  const map = {
    name: manifest.name,
    width: manifest.scene.size[0],
    height: manifest.scene.size[1],
    deepestLevel: manifest.deepest_level,
    metersPerPixel: manifest.meters_per_pixel,
    credits: [manifest.notice, ...manifest.credits],
    georeferenced: manifest.georeferenced,
    bounds: boundsOf(manifest.mesh),
    maxZoom: Math.max(0, Math.ceil(manifest.mesh.zoom + manifest.deepest_level - 0.25)),
    render: (level, x, y, width, height, { signal } = {}) => site.render({ level, x, y, width, height }, signal),
    trace: (level, x, y, { signal } = {}) => site.trace(level, x, y, signal),
    tile: (zoom, x, y, { size = 256, signal } = {}) => webTile(site, { zoom, x, y, size }, report, signal),
    leafletLayer: (leaflet, layerOptions) => leafletLayer(map, leaflet, layerOptions),
    maplibreSource: (maplibre) => maplibreSource(map, maplibre),
    cesiumProvider: (cesium) => cesiumProvider(map, cesium),
    usage: () => site.usage(),
    close: () => site.close(),
  };
  return map;
}
