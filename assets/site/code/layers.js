// @ts-check
// A map as a layer of Leaflet, MapLibre or CesiumJS. The caller brings the library.

/** @import { KeyscaleMap } from "../keyscale.js" */

/** MapLibre addresses no tile past this zoom. Larger tiles there show what it has no zoom for. */
const MAPLIBRE = { lastZoom: 25, tileSize: 512 };
/** Cesium cannot take a request back. It asks again for those that were put off, if they are still in view. */
const CESIUM_AT_ONCE = 8;

let protocols = 0;

/** All three show it as HTML. @param {KeyscaleMap} map */
function attribution(map) {
  const text = ["Synthetic detail by Keyscale.", ...map.credits.slice(1)].join(" ");
  return text.replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

/** Bounds that do not wrap round the antimeridian. @param {KeyscaleMap} map @returns {KeyscaleMap["bounds"]} */
function unwrapped({ bounds: [west, south, east, north] }) {
  return east > 180 ? [-180, south, 180, north] : [west, south, east, north];
}

/** @param {ImageBitmap} picture */
function onCanvas(picture, canvas = document.createElement("canvas")) {
  canvas.width = picture.width;
  canvas.height = picture.height;
  canvas.getContext("2d")?.drawImage(picture, 0, 0);
  picture.close();
  return canvas;
}

/** @param {KeyscaleMap} map @param {{ GridLayer: any }} leaflet @param {object} [options] */
export function leafletLayer(map, { GridLayer }, options) {
  const [west, south, east, north] = unwrapped(map);
  const bounds = [[south, west], [north, east]];
  const zooms = { maxNativeZoom: map.maxZoom, maxZoom: map.maxZoom + 1 };
  const layer = new GridLayer({ bounds, attribution: attribution(map), ...zooms, ...options });
  /** @type {WeakMap<HTMLElement, AbortController>} */
  const loading = new WeakMap();
  /** @param {{ x: number, y: number, z: number }} tile @param {(error: unknown, tile: HTMLElement) => void} done */
  layer.createTile = ({ x, y, z }, done) => {
    const [canvas, controller] = [document.createElement("canvas"), new AbortController()];
    loading.set(canvas, controller);
    map.tile(z, x, y, { signal: controller.signal }).then(
      (picture) => done(null, onCanvas(picture, canvas)),
      (error) => controller.signal.aborted || done(error, canvas),
    );
    return canvas;
  };
  layer.on("tileunload", (/** @type {{ tile: HTMLElement }} */ { tile }) => loading.get(tile)?.abort());
  return layer;
}

/** @param {KeyscaleMap} map @param {Parameters<KeyscaleMap["maplibreSource"]>[0]} maplibre */
export function maplibreSource(map, maplibre) {
  protocols += 1;
  const [protocol, { tileSize, lastZoom }] = [`keyscale${protocols}`, MAPLIBRE];
  /** @param {{ url: string }} request @param {AbortController} controller */
  const load = async ({ url }, { signal }) => {
    const [zoom = 0, x = 0, y = 0] = url.split("/").slice(-3).map(Number);
    const size = zoom === lastZoom && map.maxZoom > lastZoom + 1 ? 2 * tileSize : tileSize;
    return { data: await map.tile(zoom, x, y, { size, signal }) };
  };
  maplibre.addProtocol(protocol, load);
  return {
    type: /** @type {const} */ ("raster"),
    tiles: [`${protocol}://{z}/{x}/{y}`],
    tileSize,
    maxzoom: Math.min(Math.max(map.maxZoom - 1, 0), lastZoom),
    bounds: unwrapped(map),
    attribution: attribution(map),
  };
}

/** @param {KeyscaleMap} map @param {{ UrlTemplateImageryProvider: any, Rectangle: any }} cesium */
export function cesiumProvider(map, { UrlTemplateImageryProvider, Rectangle }) {
  const provider = new UrlTemplateImageryProvider({
    url: "unused",
    rectangle: Rectangle.fromDegrees(...unwrapped(map)),
    maximumLevel: map.maxZoom,
    credit: attribution(map),
  });
  let loading = 0;
  /** @param {number} x @param {number} y @param {number} level */
  provider.requestImage = (x, y, level) => {
    if (loading >= CESIUM_AT_ONCE) {
      return undefined;
    }
    loading += 1;
    // Cesium would take a bitmap to be upside down.
    return map.tile(level, x, y).then((picture) => onCanvas(picture)).finally(() => (loading -= 1));
  };
  return provider;
}
