// @ts-check
// The map page of `keyscale serve`. The address keeps the view as #zoom/latitude/longitude.

/**
 * @typedef {object} TileJson
 * @property {string} name Plain text.
 * @property {string} attribution Already escaped for HTML.
 * @property {number} minzoom
 * @property {number} maxzoom
 * @property {[number, number, number, number]} bounds West, south, east, north.
 * @property {{ georeferenced: boolean, last_real_zoom: number }} keyscale
 */

/** @param {TileJson} info @param {HTMLElement} state */
function show(info, state) {
  document.title = `${info.name} - Keyscale`;
  const [west, south, east, north] = info.bounds;
  const bounds = L.latLngBounds([south, west], [north, east]);
  const map = L.map("map", { minZoom: info.minzoom, maxZoom: info.maxzoom + 1 });
  L.tileLayer("tiles/{z}/{x}/{y}.png", {
    bounds,
    maxZoom: info.maxzoom + 1,
    maxNativeZoom: info.maxzoom,
    attribution: info.attribution,
  }).addTo(map);
  if (info.keyscale.georeferenced) {
    L.control.scale({ imperial: false }).addTo(map);
  }
  map.on("moveend", () => {
    const [zoom, centre] = [map.getZoom(), map.getCenter()];
    const real = zoom <= info.keyscale.last_real_zoom;
    state.textContent = `Zoom ${zoom}: ${real ? "real imagery" : "synthesized detail"}`;
    history.replaceState(null, "", `#${zoom}/${centre.lat.toFixed(9)}/${centre.lng.toFixed(9)}`);
  });
  const [zoom = NaN, latitude = NaN, longitude = NaN] = location.hash.slice(1).split("/").map(Number);
  if (Number.isFinite(zoom + latitude + longitude)) {
    map.setView([latitude, longitude], zoom);
  } else {
    map.fitBounds(bounds);
  }
}

const state = /** @type {HTMLElement} */ (document.getElementById("state"));
fetch("tiles.json")
  .then((answer) => answer.json())
  .then((info) => show(info, state))
  .catch(() => {
    state.textContent = "The server does not answer. Start keyscale serve again.";
  });
