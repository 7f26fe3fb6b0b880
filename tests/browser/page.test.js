// @ts-check
// The page of a published map, and that of a folder of tiles.

import assert from "node:assert/strict";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";

import { grain, settled, start } from "./harness.js";

const MARKUP = "</script><img src=x onerror=throw(1)>";
const lab = await start();
after(lab.stop);
lab.run("demo demo");
lab.run("set demo --author", MARKUP);
lab.run("bookmark add demo", MARKUP, "--at", "100,100");
lab.run("class set demo Meadow --rename", MARKUP);
lab.run("publish demo --out site");
const [SITE, MEADOW] = [lab.url("site/"), "#8/322/420"];

test("a dive ends in synthesized ground, at an address that keeps the view", async () => {
  const { page, faults } = await lab.page();
  await page.goto(`${SITE}#0/322/420`);
  await settled(page, "Real imagery · 40 cm");
  assert.equal(await page.textContent("#length"), "20 m");
  await page.click("#dive");
  await page.waitForURL(/#8\/322\/420$/);
  await settled(page, "Synthesized · 1.6 mm");
  assert.equal(await page.textContent("#length"), "10 cm");
  assert.ok((await grain(page)) > 2);
  assert.deepEqual(faults, []);
});

test("a click shows the pixel's photo, and users' text stays text", async () => {
  const { page, faults } = await lab.page();
  await page.goto(SITE + MEADOW);
  await settled(page, "Synthesized");
  await page.mouse.click(300, 300);
  await page.waitForFunction(() => document.querySelector("img")?.naturalWidth);
  const traced = lab.run(`trace demo --level 8 --pixel ${322 * 256 - 100},${420 * 256}`);
  const [, name = "", x, width] = /keyframe +(.*) \(.*\npixel +(\d+),\d+ of (\d+)/.exec(traced) ?? [];
  assert.ok((await page.textContent("#story"))?.includes(`“${name}”`), traced);
  const left = await page.$eval("#spot", (spot) => parseFloat(spot.style.left));
  assert.ok(Math.abs((left / 100) * Number(width) - Number(x)) <= 1);
  for (const holder of ["#kind", "#credits", "#places"]) {
    assert.ok((await page.textContent(holder))?.includes(MARKUP), holder);
  }
  await page.click("#fit");
  await page.locator("#story", { hasText: "real imagery" }).waitFor();
  assert.deepEqual(faults, []);
});

test("two fingers zoom about their middle, and one pans", async () => {
  const { page } = await lab.page({ hasTouch: true });
  await page.goto(`${SITE}#1/300/300`);
  await settled(page, "Synthesized");
  const session = await page.context().newCDPSession(page);
  /** @param {number[]} from @param {number[]} to */
  const swipe = async (from, to) => {
    /** @param {number[]} xs */
    const points = (xs) => xs.map((x, id) => ({ x, y: 300, id }));
    await session.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints: points(from) });
    await session.send("Input.dispatchTouchEvent", { type: "touchMove", touchPoints: points(to) });
    // A finger that rests before it lifts does not flick.
    await page.waitForTimeout(300);
    await session.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
  };
  await swipe([351, 450], [201, 600]);
  await page.waitForURL(/#3\/300(\.\d+)?\/300$/);
  await swipe([400], [320]);
  await page.waitForURL(/#3\/310(\.\d+)?\/300$/);
});

test("without WebAssembly it says so, and shows the real imagery", async () => {
  const { page, faults } = await lab.page();
  await page.addInitScript("delete globalThis.WebAssembly");
  await page.goto(`${SITE}#1/322/420`);
  await settled(page, "Real imagery");
  assert.match((await page.textContent("#cause")) ?? "", /WebAssembly/);
  assert.ok((await grain(page)) > 1);
  assert.deepEqual(faults, []);
});

test("a file that fails to load is named, and can be tried again", async () => {
  for (const [files, answer, cause] of /** @type {const} */ ([
    [/photos/, { status: 503 }, /photos\/.*503/],
    [/\.wasm/, { status: 404 }, /keyscale\.wasm.*404/],
    [/labels/, { body: "<html>Not here</html>" }, /labels\/.*damaged/i],
  ])) {
    const { page, faults } = await lab.page();
    await page.route(files, (route) => route.fulfill(answer));
    await page.goto(SITE + MEADOW);
    await settled(page, "Real imagery");
    assert.match((await page.textContent("#cause")) ?? "", cause);
    await page.unroute(files);
    await page.click("#retry");
    await settled(page, "Synthesized");
    assert.equal(await page.isVisible("#trouble"), false);
    assert.deepEqual(faults, []);
    await page.close();
  }
});

test("a folder of tiles opens from the disk, deeper in its area than elsewhere", async () => {
  lab.run("export demo --level 3 --polygon 280,300,300,300,290,320 --elsewhere 0 --format webp --out tiles");
  const { page, faults } = await lab.page();
  await page.goto(pathToFileURL(join(lab.folder, "tiles/index.html")).href);
  await page.locator("img.leaflet-tile-loaded").first().waitFor();
  assert.ok((await page.textContent(".leaflet-control-attribution"))?.includes(MARKUP));
  await page.goto(`${page.url().split("#")[0]}?deep#5/58/-78`);
  await page.locator("img.leaflet-tile-loaded[src^='5/']").first().waitFor();
  await page.locator("img.leaflet-tile-loaded[src^='2/']").first().waitFor();
  assert.deepEqual(faults, []);
});
