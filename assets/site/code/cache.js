// @ts-check
// Values that are loaded once for all who wait for them, and kept within a budget of bytes.

/**
 * Rejects as soon as the signal is aborted.
 * @template T
 * @param {Promise<T>} promise
 * @param {AbortSignal} [signal]
 * @returns {Promise<T>}
 */
export function abortable(promise, signal) {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal?.reason);
    signal?.addEventListener("abort", abort);
    void promise.then(resolve, reject).finally(() => signal?.removeEventListener("abort", abort));
    signal?.throwIfAborted();
  });
}

/** @template T */
export class Cache {
  bytes = 0;
  /** @type {Map<string, T>} The least recently used comes first. */
  #kept = new Map();
  /** @type {Map<string, { promise: Promise<T>, waiters: number, controller: AbortController }>} */
  #loading = new Map();
  #budget;
  #sizeOf;
  #free;

  /**
   * @param {number} budget
   * @param {(value: T) => number} sizeOf
   * @param {(value: T) => void} [free]
   */
  constructor(budget, sizeOf, free) {
    this.#budget = budget;
    this.#sizeOf = sizeOf;
    this.#free = free;
  }

  /** The value, if it is there already. This counts as a use. @param {string} key */
  peek(key) {
    const value = this.#kept.get(key);
    if (value !== undefined) {
      this.#kept.delete(key);
      this.#kept.set(key, value);
    }
    return value;
  }

  /**
   * A load is aborted when the last who waits for it is. A failure is not kept.
   * @param {string} key
   * @param {(signal: AbortSignal) => Promise<T>} load
   * @param {AbortSignal} [signal]
   */
  async get(key, load, signal) {
    signal?.throwIfAborted();
    const known = this.peek(key);
    if (known !== undefined) {
      return known;
    }
    const shared = this.#loading.get(key) ?? this.#begin(key, load);
    shared.waiters += 1;
    try {
      return await abortable(shared.promise, signal);
    } finally {
      shared.waiters -= 1;
      if (shared.waiters === 0) {
        this.#loading.delete(key);
        shared.controller.abort();
      }
    }
  }

  /** @param {string} key @param {(signal: AbortSignal) => Promise<T>} load */
  #begin(key, load) {
    const controller = new AbortController();
    const promise = load(controller.signal).then((value) => {
      this.#drop(key);
      this.#shrink(this.#budget - this.#sizeOf(value));
      this.#kept.set(key, value);
      this.bytes += this.#sizeOf(value);
      return value;
    });
    const shared = { promise, waiters: 0, controller };
    this.#loading.set(key, shared);
    return shared;
  }

  /** @param {string} key */
  #drop(key) {
    const value = this.#kept.get(key);
    if (value !== undefined) {
      this.#kept.delete(key);
      this.bytes -= this.#sizeOf(value);
      this.#free?.(value);
    }
  }

  /** @param {number} bytes */
  #shrink(bytes) {
    for (const key of this.#kept.keys()) {
      if (this.bytes <= bytes) {
        return;
      }
      this.#drop(key);
    }
  }

  clear() {
    this.#shrink(-1);
  }
}
