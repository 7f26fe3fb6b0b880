// @ts-check

import * as maplibregl from "maplibre-gl";

import { keyscale, lat, loaded, lon, zoom } from "./view.js";

const map = new maplibregl.Map({
  container: "map",
  maxZoom: 25,
  center: [lon, lat],
  zoom: zoom - 1,
  style: {
    version: 8,
    sources: { ground: keyscale.maplibreSource(maplibregl) },
    layers: [{ id: "ground", type: "raster", source: "ground" }],
  },
});
map.on("idle", loaded);
