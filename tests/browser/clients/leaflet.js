// @ts-check

import { keyscale, lat, loaded, lon, zoom } from "./view.js";

const map = L.map("map", { fadeAnimation: false });
keyscale.leafletLayer(L).addTo(map).on("load", loaded);
map.setView([lat, lon], zoom);
