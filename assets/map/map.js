// @ts-check
// The map page of `keyscale serve`. The address keeps the view as #zoom/latitude/longitude.

/** @typedef {[number, number, number, number]} Box West, south, east, north. */

/**
 * @typedef {object} TileJson
 * @property {string} name Plain text.
 * @property {string} attribution Already escaped for HTML.
 * @property {number} minzoom
 * @property {number} maxzoom
 * @property {Box} bounds All longitudes, where `extent` crosses the antimeridian.
 * @property {{ georeferenced: boolean, last_real_zoom: number, extent: Box }} keyscale
 */

/** @param {Box} box */
function toBounds([west, south, east, north]) {
  return L.latLngBounds([south, west], [north, east]);
}

/** @param {TileJson} info @param {HTMLElement} state */
function show(info, state) {
  document.title = `${info.name} - Keyscale`;
  const map = L.map("map", { minZoom: info.minzoom, maxZoom: info.maxzoom + 1 });
  L.tileLayer("tiles/{z}/{x}/{y}.png", {
    bounds: toBounds(info.bounds),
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
    map.fitBounds(toBounds(info.keyscale.extent));
  }
}

const state = /** @type {HTMLElement} */ (document.getElementById("state"));
fetch("tiles.json")
  .then((answer) => answer.json())
  .then((info) => show(info, state))
  .catch(() => {
    state.textContent = "The server does not answer. Start keyscale serve again.";
  });
