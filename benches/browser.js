// @ts-check
// A published map in headless Chromium: a cold view, a tile against the program's, memory, and the bytes of a dive.
//
// node benches/browser.js [PROJECT X,Y], after `cargo build --release` and `npm install --prefix tests/browser`.

import { readdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";

import { openMap, settled, start } from "../tests/browser/harness.js";

const SCREEN = { width: 1920, height: 1080 };
const [given, spot = "322,420"] = process.argv.slice(2);
const [x = 0, y = 0] = spot.split(",").map(Number);
const lab = await start();
const project = given ? resolve(given) : "demo";
if (!given) {
  lab.run("demo demo");
}
lab.run("publish --out site", project);
const { width, height, deepest_level: deepest } = JSON.parse(lab.run("info --json", project));
const depth = Math.min(deepest, 8);

/** @param {number} bytes */
const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;

/** @param {string} path @returns {number} */
function sizeOf(path) {
  const facts = statSync(path);
  return facts.isFile() ? facts.size : readdirSync(path).reduce((sum, name) => sum + sizeOf(join(path, name)), 0);
}

/** Five times, in order. @param {() => Promise<number>} measure */
async function repeat(measure) {
  const figures = [];
  for (let run = 0; run < 5; run++) {
    figures.push(await measure());
  }
  return figures.sort((a, b) => a - b);
}

/** A window of this size around the spot. @param {number} level @param {{ width: number, height: number }} size */
function windowAt(level, size) {
  const [across, down] = [Math.min(size.width, width * 2 ** level), Math.min(size.height, height * 2 ** level)];
  const left = Math.max(Math.min(x * 2 ** level - (across >> 1), width * 2 ** level - across), 0);
  const top = Math.max(Math.min(y * 2 ** level - (down >> 1), height * 2 ** level - down), 0);
  return { level, left, top, across, down, flags: `--level ${level} --window ${left},${top},${across},${down}` };
}

/** From the start of navigation until the page has all of its squares. */
async function coldView() {
  const { page } = await lab.page({ viewport: SCREEN });
  await page.addInitScript(() => {
    new MutationObserver(() => {
      if (document.querySelector("#badge.synthesized:not(.busy)")) {
        performance.mark("sharp");
      }
    }).observe(document, { attributeFilter: ["class"], subtree: true });
  });
  // The browser is still setting up this page's empty profile and clearing the last one away, on the same cores.
  await page.waitForTimeout(500);
  await page.goto(`${lab.url("site/")}#${depth}/${x}/${y}`);
  await page.waitForFunction(() => performance.getEntriesByName("sharp").length > 0, null, { polling: 2000 });
  const took = await page.evaluate(() => performance.getEntriesByName("sharp")[0]?.startTime ?? NaN);
  await page.close();
  return took;
}

/** Each does a large window and a small one from the start, so that the difference is tiles alone. */
const [SMALL, LARGE] = [windowAt(depth, { width: 1024, height: 1024 }), windowAt(depth, { width: 3072, height: 3072 })];
const TILES = (LARGE.across * LARGE.down - SMALL.across * SMALL.down) / 256 ** 2;

/** @param {typeof SMALL} window */
async function nativeTime(window) {
  const begun = performance.now();
  lab.run(`render ${window.flags} --threads 1 --out tile.png`, project);
  return performance.now() - begun;
}

/** @param {typeof SMALL} window */
async function browserTime(window) {
  const { page } = await lab.page();
  const map = await openMap(page, lab.url("site"), { workers: 1 });
  const took = await map.evaluate(async (own, { level, left, top, across, down }) => {
    const begun = performance.now();
    await own.render(level, left, top, across, down);
    return performance.now() - begun;
  }, window);
  await page.close();
  return took;
}

/** @param {(window: typeof SMALL) => Promise<number>} time */
async function perTile(time) {
  const [[, , large = NaN], [, , small = NaN]] = [await repeat(() => time(LARGE)), await repeat(() => time(SMALL))];
  return (large - small) / TILES;
}

async function memory() {
  const { page } = await lab.page();
  const map = await openMap(page, lab.url("site"), { workers: 2 });
  const held = await map.evaluate(async (own, level) => {
    const figures = [];
    for (let view = 1; view <= 40; view++) {
      const [across, down] = [own.width * 2 ** level - 1920, own.height * 2 ** level - 1080];
      await own.render(level, Math.floor(((view * 0.618) % 1) * across), Math.floor((view / 41) * down), 1920, 1080);
      figures.push(own.usage().heldBytes);
    }
    return figures;
  }, depth);
  await page.close();
  return [4, 19, 39].map((view) => `${megabytes(held[view] ?? NaN)} after ${view + 1}`).join(", ");
}

async function diveBytes() {
  const { page } = await lab.page({ viewport: SCREEN });
  lab.served.length = 0;
  await page.goto(`${lab.url("site/")}#0/${x}/${y}`);
  await settled(page, "Real");
  await page.click("#dive");
  await page.locator("#dive", { hasText: "Stop" }).waitFor();
  await page.locator("#dive", { hasText: "Dive" }).waitFor();
  await settled(page, "Synthesized");
  await page.close();
  return lab.served.reduce((sum, { bytes }) => sum + bytes, 0);
}

/**
 * The tiles under one screen of each level. The program's own tiles are on the Web Mercator grid.
 * @param {string} format
 */
function tileBytes(format) {
  let bytes = 0;
  for (let level = 0; level <= depth; level++) {
    const { left, top, across, down } = windowAt(level, SCREEN);
    const [u, v] = [left - (left % 256), top - (top % 256)];
    const right = Math.min(Math.ceil((left + across) / 256) * 256, width * 2 ** level);
    const bottom = Math.min(Math.ceil((top + down) / 256) * 256, height * 2 ** level);
    const out = `${format}-${level}`;
    const window = `${u},${v},${right - u},${bottom - v}`;
    lab.run(`export --level ${level} --window ${window} --format ${format} --out ${out}`, project);
    const zoom = Math.max(...readdirSync(join(lab.folder, out)).map(Number).filter(Number.isInteger));
    bytes += sizeOf(join(lab.folder, out, String(zoom)));
  }
  return bytes;
}

console.log(`site: ${megabytes(sizeOf(join(lab.folder, "site")))}`);
console.log(`cold view at level ${depth}, ms: ${(await repeat(coldView)).map(Math.round).join(", ")}`);
const [native, browser] = [await perTile(nativeTime), await perTile(browserTime)];
console.log(`a tile: ${browser.toFixed(1)} ms against ${native.toFixed(1)}, or ${(browser / native).toFixed(2)} times`);
console.log(`held by two workers over views of 1080p: ${await memory()}`);
const asTiles = ["png", "jpeg", "webp"].map((format) => `${megabytes(tileBytes(format))} as ${format}`);
console.log(`a dive fetches ${megabytes(await diveBytes())}; as tiles ${asTiles.join(", ")}`);
await lab.stop();
