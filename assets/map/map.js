// @ts-check
// The map page of `keyscale serve`, and of a folder of tiles. The address keeps the view as #zoom/latitude/longitude.

/** @typedef {[number, number, number, number]} Box West, south, east, north. */

/** @typedef {{ maxzoom: number, area: Box }} Elsewhere Past this zoom, only the area has tiles. */

/**
 * @typedef {object} TileJson
 * @property {string} name Plain text.
 * @property {string} attribution Already escaped for HTML.
 * @property {number} minzoom
 * @property {number} maxzoom
 * @property {Box} bounds All longitudes, where `extent` crosses the antimeridian.
 * @property {string} [format] The ending of tiles that are not PNG.
 * @property {{ georeferenced: boolean, last_real_zoom: number, extent: Box, elsewhere?: Elsewhere }} keyscale
 */

/** @param {Box} box */
function toBounds([west, south, east, north]) {
  return L.latLngBounds([south, west], [north, east]);
}

/** @param {TileJson} info @param {string} folder @param {HTMLElement} state */
function show(info, folder, state) {
  document.title = `${info.name} - Keyscale`;
  const [maxZoom, { elsewhere }] = [info.maxzoom + 1, info.keyscale];
  const map = L.map("map", { minZoom: info.minzoom, maxZoom });
  /** @param {Box} box @param {number} minZoom @param {number} maxNativeZoom */
  const add = (box, minZoom, maxNativeZoom) => {
    const options = { bounds: toBounds(box), minZoom, maxZoom, maxNativeZoom, attribution: info.attribution };
    L.tileLayer(`${folder}{z}/{x}/{y}.${info.format ?? "png"}`, options).addTo(map);
  };
  add(info.bounds, 0, (elsewhere ?? info).maxzoom);
  if (elsewhere) {
    add(elsewhere.area[2] > 180 ? info.bounds : elsewhere.area, elsewhere.maxzoom + 1, info.maxzoom);
    L.rectangle(toBounds(elsewhere.area), { color: "#ffc857", weight: 1.5, dashArray: "6", fill: false }).addTo(map);
  }
  if (info.keyscale.georeferenced) {
    L.control.scale({ imperial: false }).addTo(map);
  }
  map.on("moveend", () => {
    const [zoom, centre] = [map.getZoom(), map.getCenter()];
    const { maxzoom } = elsewhere && !toBounds(elsewhere.area).contains(centre) ? elsewhere : info;
    const real = Math.min(zoom, maxzoom) <= info.keyscale.last_real_zoom;
    const kind = real ? "real imagery" : "synthesized detail";
    state.textContent = `Zoom ${zoom}: ${kind}${zoom > maxzoom ? ", enlarged" : ""}`;
    history.replaceState(null, "", `#${zoom}/${centre.lat.toFixed(9)}/${centre.lng.toFixed(9)}`);
  });
  const [zoom = NaN, latitude = NaN, longitude = NaN] = location.hash.slice(1).split("/").map(Number);
  if (Number.isFinite(zoom + latitude + longitude)) {
    map.setView([latitude, longitude], zoom);
  } else {
    map.fitBounds(toBounds(info.keyscale.extent));
  }
}

const state = /** @type {HTMLElement} */ (document.getElementById("state"));
// A folder's page holds its description, so that it also opens from the disk.
const held = document.getElementById("tiles")?.textContent;
if (held) {
  show(JSON.parse(held), "", state);
} else {
  fetch("tiles.json")
    .then((answer) => answer.json())
    .then((info) => show(info, "tiles/", state))
    .catch(() => {
      state.textContent = "The server does not answer. Start keyscale serve again.";
    });
}
