// @ts-check
// keyscale.js gives the pixels of `render`, and fetches and makes no more than it must.

/** @import { JSHandle } from "playwright-core" */
/** @import { KeyscaleMap } from "../../assets/site/keyscale.js" */

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";

import { PNG } from "pngjs";

import { openMap, PROGRAM, ROOT, start } from "./harness.js";

const lab = await start();
after(lab.stop);

/**
 * @param {string} name
 * @param {number} width @param {number} height @param {(x: number, y: number) => number[]} pixel
 */
function draw(name, width, height, pixel) {
  const picture = new PNG({ width, height });
  for (let i = 0; i < width * height; i++) {
    picture.data.set(pixel(i % width, Math.floor(i / width)), 4 * i);
  }
  writeFileSync(join(lab.folder, name), PNG.sync.write(picture));
}

/** The demo, with its four classes in slanted stripes. @param {string} name */
function striped(name) {
  lab.run(`demo ${name}`);
  draw("stripes.png", 574, 618, (x, y) => [...Array(3).fill([1, 3, 2, 4][Math.floor((3 * x + y) / 90) % 4]), 255]);
  lab.run(`labels clear ${name}`);
  lab.run(`labels import ${name} stripes.png`);
}

/** @param {string} project @param {JSHandle<KeyscaleMap>} map @param {number[]} levels */
async function compare(project, map, levels, [x, y] = [330, 270]) {
  for (const level of levels) {
    const window = { level, x: Math.max(x * 2 ** level - 200, 0), y: Math.max(y * 2 ** level - 200, 0) };
    lab.run(`render ${project} --level ${level} --window ${window.x},${window.y},400,390 --out render.png`);
    const made = await map.evaluate(async (own, at) => {
      const { data } = await own.render(at.level, at.x, at.y, 400, 390);
      return [...new Uint8Array(await crypto.subtle.digest("SHA-256", data))];
    }, window);
    const expected = createHash("sha256").update(lab.picture("render.png").data).digest("hex");
    assert.equal(Buffer.from(made).toString("hex"), expected, `${project} at level ${level}`);
  }
}

/** @param {string} project @param {number[]} levels @param {[number, number]} [at] */
async function publishAndCompare(project, levels, at) {
  lab.run(`publish ${project} --out ${project}-site`);
  const { page, faults } = await lab.page();
  await compare(project, await openMap(page, lab.url(`${project}-site`)), levels, at);
  assert.deepEqual(faults, []);
  await page.close();
}

test("natural ground is equal at every depth, with a seed of 64 bits", async () => {
  striped("natural");
  lab.run("set natural --seed 18446744073709551557");
  await publishAndCompare("natural", [8, 0, 1, 2, 3, 5, 10, 24]);
});

test("so are soft imagery, rows, objects and borders", async () => {
  striped("styled");
  lab.run("set styled --softness 0.8 --haze 20 --mpp 0.3791234567891234");
  lab.run("class set styled Meadow --style structured --direction 20");
  lab.run("class set styled --style structured", "Stony sage");
  lab.run("keyframe set styled 1 --class Conifers --radius 14 --inside 95,170,110,190 --outside 200,70,235,110");
  lab.run("class set styled Conifers --style objects");
  const border = "--mpp 0.02 --border-with Conifers --radius 20 --inside 0,60,400,60 --outside 0,340,400,340";
  lab.run(`keyframe add styled styled/keyframes/gravel.jpg --class Meadow ${border}`);
  await publishAndCompare("styled", [1, 2, 3, 4, 6]);
});

test("so is an upscaler's result, beside a class that is kept as it is", async () => {
  striped("upscaled");
  lab.run("class set upscaled Conifers --keep-as-is");
  lab.run("set upscaled --upscaler", join(ROOT, "tests/samples/tiny.onnx"));
  await publishAndCompare("upscaled", [1, 2, 4]);
});

test("so are wide imagery with no-data and a photo with holes, of which only a part is fetched", async () => {
  /** @param {number} x @param {number} y */
  const noise = (x, y) => Math.imul(Math.imul(x, 0x9e3779b1) ^ Math.imul(y, 0x85ebca77), 0xc2b2ae3d) >>> 27;
  draw("wide.png", 6000, 420, (x, y) => [70 + noise(x, y), 110 + noise(x >> 2, y >> 2), 60, x + y < 5170 ? 255 : 0]);
  draw("holed.png", 300, 280, (x, y) => [50 + 2 * noise(x, y), 90 + 2 * noise(x >> 2, y), 30, x + y < 90 ? 0 : 255]);
  lab.run("new wide --image wide.png --mpp 0.5");
  lab.run("class add wide grass");
  lab.run("labels paint wide --class grass --line 100,100,4000,300");
  lab.run("keyframe add wide holed.png --class grass --mpp 0.023");
  lab.served.length = 0;
  await publishAndCompare("wide", [0, 1, 4], [4960, 210]);
  const columns = lab.served.flatMap(({ path }) => /imagery\/0\/(\d+)/.exec(path)?.[1] ?? []).map(Number);
  assert.ok(columns.length > 0 && Math.min(...columns) > 14, `columns ${columns.join()}`);
});

test("`serve` has the same site", async () => {
  const server = spawn(PROGRAM, ["serve", "upscaled", "--port", "0"], { cwd: lab.folder, env: lab.environment });
  try {
    const [address] = await once(server.stdout, "data");
    const { page, faults } = await lab.page();
    await page.goto(`${String(address).trim()}site`);
    await page.locator("#badge:not(.busy)").waitFor();
    await compare("upscaled", await openMap(page, page.url().slice(0, -1)), [3]);
    assert.deepEqual(faults, []);
  } finally {
    server.kill();
  }
});

test("a page on another host can use it, and so can a worker", async () => {
  const [{ page }, site] = [await lab.page(), lab.url("natural-site")];
  await page.goto(`${lab.origin.replace("127.0.0.1", "localhost")}/clients/empty.html`);
  await compare("natural", await openMap(page, site), [2]);
  const source = `import { open } from "${site}/keyscale.js";
    postMessage((await (await open("${site}")).render(3, 0, 0, 7, 5)).data.length);`;
  const length = await page.evaluate((text) => {
    const worker = new Worker(URL.createObjectURL(new Blob([text], { type: "text/javascript" })), { type: "module" });
    return new Promise((resolve, reject) => Object.assign(worker, { onmessage: resolve, onerror: reject })).then(
      (event) => /** @type {MessageEvent} */ (event).data,
    );
  }, source);
  assert.equal(length, 4 * 7 * 5);
});

test("work that is taken back is not done, and bad windows are refused", async () => {
  const map = await openMap((await lab.page()).page, lab.url("natural-site"), { workers: 2 });
  const outcome = await map.evaluate(async (own) => {
    await own.render(4, 0, 0, 9, 9);
    const controller = new AbortController();
    const large = own.render(4, 0, 0, 4096, 4096, { signal: controller.signal }).catch((error) => error.name);
    await own.render(1, 0, 0, 9, 9);
    controller.abort();
    await own.render(5, 0, 0, 9, 9);
    const outside = await own.render(1, 1140, 0, 9, 9).catch((error) => error.message);
    const waiting = own.render(6, 0, 0, 999, 999).catch((error) => error.message);
    const { squares } = own.usage();
    own.close();
    return { large: await large, squares, outside, waiting: await waiting };
  });
  assert.equal(outcome.large, "AbortError");
  assert.ok(outcome.squares < 20, `${outcome.squares} of 289 squares were made`);
  assert.match(outcome.outside, /does not lie within level 1/);
  assert.match(outcome.waiting, /closed/);
});

test("with the least memory, a long walk ends with the same pixels", async () => {
  const map = await openMap((await lab.page()).page, lab.url("natural-site"), { workers: 1, memory: 0 });
  await map.evaluate(async (own) => {
    for (let step = 1; step < 6; step++) {
      await own.render(7, step * 12_000, step * 13_000, 900, 900);
    }
  });
  await compare("natural", map, [8]);
});
