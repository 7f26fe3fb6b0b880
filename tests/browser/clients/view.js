// @ts-check
// The site and the view that a client's page is given in its address.

const query = new URLSearchParams(location.search);
/** @type {typeof import("../../../assets/site/keyscale.js")} */
const { open } = await import(`${query.get("site")}/keyscale.js`);

export const keyscale = await open();
export const [lon, lat] = [Number(query.get("lon")), Number(query.get("lat"))];
/** Across the page. */
export const metres = Number(query.get("metres"));
/** For tiles of 256 pixels. */
export const zoom = Math.log2((40_075_017 * Math.cos((lat * Math.PI) / 180) * innerWidth) / (256 * metres));

export function loaded() {
  document.body.classList.add("loaded");
}
