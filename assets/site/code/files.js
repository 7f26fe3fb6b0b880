// @ts-check
// Fetching a site's files. Each is fetched once for all workers.

import { Cache } from "./cache.js";

/** Room for the photos of a few views. The browser's own cache holds the rest. */
const KEPT_BYTES = 32e6;

export class Files {
  fetchedBytes = 0;
  /** @type {Cache<ArrayBuffer>} */
  cache = new Cache(KEPT_BYTES, (bytes) => bytes.byteLength);

  /** @param {URL} url @param {RequestInit} [options] */
  async fetch(url, options) {
    let cause = "there is no connection";
    try {
      const response = await fetch(url, options);
      if (response.ok) {
        const bytes = await response.arrayBuffer();
        this.fetchedBytes += bytes.byteLength;
        return bytes;
      }
      cause = `the server answered ${response.status}`;
    } catch {
      options?.signal?.throwIfAborted();
    }
    throw new Error(`${url.pathname} could not be loaded: ${cause}.`);
  }

  /** @param {URL} url @param {AbortSignal} [signal] */
  get(url, signal) {
    return this.cache.get(url.href, (shared) => this.fetch(url, { signal: shared }), signal);
  }
}
