// @ts-check
// The map as a layer of Leaflet, MapLibre and CesiumJS. With SHOTS set to a folder, the screenshots are kept there.

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";

import { grain, openMap, start } from "./harness.js";

const lab = await start({ webgl: true });
after(lab.stop);
lab.run("demo demo");
// In UTM, and turned by a third of a right angle.
lab.run("set demo --crs EPSG:32612 --corners 541000,4977000,541199,4977115,541322.5,4976901,541123.5,4976786");
lab.run("publish demo --out site");

test("a web tile lies where the export's does", async () => {
  lab.run("export demo --level 2 --window 1000,1400,800,800 --out tiles");
  const [columns, zoom] = [readdirSync(join(lab.folder, "tiles/20")), 20];
  const x = Number(columns[columns.length >> 1]);
  const rows = readdirSync(join(lab.folder, `tiles/${zoom}/${x}`));
  const y = parseInt(rows[rows.length >> 1] ?? "");
  const map = await openMap((await lab.page()).page, lab.url("site"));
  const made = await map.evaluate(async (own, at) => {
    const context = new OffscreenCanvas(256, 256).getContext("2d");
    context?.drawImage(await own.tile(at.zoom, at.x, at.y), 0, 0);
    return [...(context?.getImageData(0, 0, 256, 256).data ?? [])];
  }, { zoom, x, y });
  const { data } = lab.picture(`tiles/${zoom}/${x}/${y}.png`);
  /** @param {number} shift */
  const apart = (shift) => data.reduce((sum, own, i) => sum + Math.abs(own - (made[i + 4 * shift] ?? own)), 0);
  for (const shift of [-256, -1, 1, 256]) {
    assert.ok(apart(0) < apart(shift) / 2, `${apart(0)} against ${apart(shift)}`);
  }
});

for (const client of ["leaflet", "maplibre", "cesium"]) {
  test(`${client} shows blades of grass`, async () => {
    const { page, faults } = await lab.page();
    const view = new URLSearchParams({ site: lab.url("site"), lon: "-110.47783", lat: "44.94450", metres: "1.5" });
    await page.goto(`${lab.origin}/clients/${client}.html?${view.toString()}`);
    await page.locator("body.loaded").waitFor();
    if (process.env.SHOTS) {
      await page.screenshot({ path: join(process.env.SHOTS, `${client}.png`) });
    }
    // The imagery alone would be four pixels across.
    assert.ok((await grain(page)) > 1.5, String(await grain(page)));
    assert.match((await page.textContent("body")) ?? "", /Synthetic detail by Keyscale/);
    assert.deepEqual(faults, []);
    await page.close();
  });
}
