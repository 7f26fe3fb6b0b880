// @ts-check
// The program, a plain static server and headless Chromium. KEYSCALE names the program, and CHROMIUM the browser.

/** @import { AddressInfo } from "node:net" */
/** @import { BrowserContextOptions, Page } from "playwright-core" */

import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { delimiter, extname, join } from "node:path";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";
import { PNG } from "pngjs";

const HERE = fileURLToPath(new URL(".", import.meta.url));
export const ROOT = join(HERE, "../..");
export const PROGRAM = process.env.KEYSCALE ?? join(ROOT, "target/release/keyscale");
/** Sites are served below this, so that an absolute path in one would fail. */
const SUB_PATH = "/some/sub path/";
/** Like the plainest servers, it does not know WebAssembly or WebP. @type {Record<string, string | undefined>} */
const KINDS = { ".html": "text/html", ".js": "text/javascript", ".mjs": "text/javascript", ".css": "text/css" };

function browserPath() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const found = names.flatMap((name) => folders.map((at) => join(at, name)));
  return process.env.CHROMIUM ?? found.find(existsSync);
}

/** A scratch folder that the program runs in, and that is served. WebGL is emulated, which slows every page. */
export async function start({ webgl = false } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "keyscale-"));
  /** @type {{ path: string, bytes: number }[]} */
  const served = [];
  const server = createServer((request, response) => {
    const { pathname } = new URL(request.url ?? "", "http://localhost");
    const path = decodeURIComponent(pathname).replace(/\/$/, "/index.html");
    const file = path.startsWith(SUB_PATH) ? join(folder, path.slice(SUB_PATH.length)) : join(HERE, path);
    try {
      const bytes = readFileSync(file);
      served.push({ path, bytes: bytes.length });
      // Only a page on another host needs this.
      const shared = request.headers.origin?.includes("localhost") ? { "access-control-allow-origin": "*" } : {};
      const kind = KINDS[extname(file)] ?? "application/octet-stream";
      response.writeHead(200, { "content-type": kind, ...shared }).end(bytes);
    } catch {
      response.writeHead(404).end();
    }
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", () => resolve(undefined)));
  const origin = `http://127.0.0.1:${/** @type {AddressInfo} */ (server.address()).port}`;
  const graphics = webgl ? ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"] : ["--disable-gpu"];
  const browser = await chromium.launch({ executablePath: browserPath(), args: ["--disable-quic", ...graphics] });
  const environment = { ...process.env, KEYSCALE_DATA: join(folder, "data") };

  return {
    folder,
    origin,
    served,
    environment,
    /** @param {string} path In the scratch folder. */
    url: (path) => encodeURI(origin + SUB_PATH + path),
    /** Runs the program with the words of a line, and then these. @param {string} line @param {string[]} more */
    run: (line, ...more) =>
      execFileSync(PROGRAM, [...line.split(" "), ...more], { cwd: folder, env: environment, stdio: "pipe" }).toString(),
    /** @param {string} path */
    picture: (path) => PNG.sync.read(readFileSync(join(folder, path))),
    /**
     * A page with nothing cached. It notes uncaught errors, and requests to other hosts.
     * @param {BrowserContextOptions} [options]
     */
    async page(options) {
      const page = await browser.newPage({ viewport: { width: 800, height: 600 }, ...options });
      /** @type {string[]} */
      const faults = [];
      page.setDefaultTimeout(120_000);
      page.on("pageerror", (error) => faults.push(error.message));
      page.on("request", (request) => {
        if (/^https?:\/\/(?!127\.0\.0\.1|localhost)/.test(request.url())) {
          faults.push(request.url());
        }
      });
      return { page, faults };
    },
    async stop() {
      await browser.close();
      server.closeAllConnections();
      server.close();
      rmSync(folder, { recursive: true });
    },
  };
}

/**
 * Opens a site's module in a page, which gets an empty document if it has none.
 * @param {Page} page @param {string} site
 */
export async function openMap(page, site, options = {}) {
  if (page.url() === "about:blank") {
    await page.goto(new URL("/clients/empty.html", site).href);
  }
  return page.evaluateHandle(
    async (given) => {
      /** @type {typeof import("../../assets/site/keyscale.js")} */
      const { open } = await import(`${given.site}/keyscale.js`);
      return open(given.site, given.options);
    },
    { site, options },
  );
}

/** Waits until a published page says this, and has nothing left to make. @param {Page} page @param {string} text */
export async function settled(page, text) {
  await page.locator("#badge:not(.busy)", { hasText: text }).waitFor();
}

/** The mean step between neighbouring pixels in the middle of a page, in grey levels. @param {Page} page */
export async function grain(page) {
  const { data } = PNG.sync.read(await page.screenshot({ clip: { x: 300, y: 200, width: 200, height: 200 } }));
  return data.reduce((sum, own, i) => sum + (i % 4 === 1 ? Math.abs(own - (data[i + 4] ?? own)) : 0), 0) / 200 ** 2;
}
