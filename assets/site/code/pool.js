// @ts-check
// The workers, and the requests that wait for one. Each worker has a synthesis and caches of its own.

/** @import { Answer, Question, Rect } from "./types.js" */

import { abortable } from "./cache.js";

/**
 * @typedef {object} Task
 * @property {object} request
 * @property {Rect} rect
 * @property {AbortSignal} signal
 * @property {(answer: Promise<Answer>) => void} settle
 */

/**
 * @typedef {object} Setup
 * @property {() => Promise<WebAssembly.Module>} module
 * @property {object} opening The first request to each worker.
 * @property {(path: string) => Promise<[string, ArrayBuffer]>} file With its path.
 */

/** The tasks that a worker holds at once. They last while the page draws a frame, and cannot be taken back. */
const QUEUE = 6;

function spawn() {
  const script = new URL("worker.js", import.meta.url);
  if (script.origin === location.origin) {
    return new Worker(script, { type: "module" });
  }
  // A worker must be of the page's own origin, but may import from another.
  const shim = new Blob([`import ${JSON.stringify(script.href)};`], { type: "text/javascript" });
  return new Worker(URL.createObjectURL(shim), { type: "module" });
}

/** One worker. It is started when it is first needed, and again after a crash. */
class Helper {
  memory = 0;
  tasks = 0;
  /** @type {Rect | undefined} What it was last given to make. */
  last;
  /** Whether it had all the files for its last request. */
  #isSupplied = false;
  /** @type {Worker | undefined} */
  #worker;
  /** @type {{ resolve(answer: Answer): void, reject(error: Error): void }[]} In the order of the questions. */
  #askers = [];

  get hasRoom() {
    return this.tasks < (this.#isSupplied ? QUEUE : 1);
  }

  /** @param {Question} question */
  async #ask(question) {
    /** @type {Answer} */
    const answer = await new Promise((resolve, reject) => {
      if (!this.#worker) {
        throw new Error("The synthesis has been stopped.");
      }
      this.#askers.push({ resolve, reject });
      this.#worker.postMessage(question);
    });
    this.memory = answer.memory;
    this.#isSupplied = !question.module && !answer.needs;
    if (answer.error !== undefined) {
      if (answer.crashed || question.module) {
        this.stop(answer.error);
      }
      throw new Error(answer.error);
    }
    return answer;
  }

  /** @param {Task} task @param {Setup} setup */
  async carryOut({ request, signal }, setup) {
    if (!this.#worker) {
      const module = await setup.module();
      signal.throwIfAborted();
      this.#worker = spawn();
      this.#worker.onmessage = ({ data }) => this.#askers.shift()?.resolve(data);
      this.#worker.onerror = () => this.stop("code/worker.js could not be started.");
      await this.#ask({ module, files: [], request: setup.opening });
    }
    let answer = await this.#ask({ files: [], request });
    while (answer.needs) {
      // These downloads go on when the task is dropped, since the next one will want the same files.
      const files = await abortable(Promise.all(answer.needs.map(setup.file)), signal);
      answer = await this.#ask({ files, request });
    }
    return answer;
  }

  /** @param {string} reason */
  stop(reason) {
    this.#worker?.terminate();
    this.#worker = undefined;
    this.#isSupplied = false;
    this.memory = 0;
    this.#askers.splice(0).forEach(({ reject }) => reject(new Error(reason)));
  }
}

/** In pixels of the first one's level. @param {Rect} own @param {Rect} other */
function apart(own, other) {
  const factor = 2 ** (own.level - other.level);
  return Math.hypot(own.x - other.x * factor, own.y - other.y * factor);
}

export class Pool {
  delivered = 0;
  /** @type {Set<Task>} */
  #waiting = new Set();
  #closing = new AbortController();
  #helpers;
  #setup;

  /** @param {number} count @param {Setup} setup */
  constructor(count, setup) {
    this.#helpers = Array.from({ length: count }, () => new Helper());
    this.#setup = setup;
  }

  get memory() {
    return this.#helpers.reduce((sum, helper) => sum + helper.memory, 0);
  }

  /**
   * Aborting drops a request that waits. One that is being worked on still ends, so that its result can be kept.
   * @param {object} request
   * @param {Rect} rect Where it is.
   * @param {AbortSignal} [wanted]
   * @returns {Promise<Answer>}
   */
  ask(request, rect, wanted) {
    const signal = wanted ? AbortSignal.any([wanted, this.#closing.signal]) : this.#closing.signal;
    return new Promise((settle, reject) => {
      signal.throwIfAborted();
      const drop = () => this.#waiting.delete(task) && reject(signal.reason);
      /** @type {Task} */
      const task = {
        request,
        rect,
        signal,
        settle(answer) {
          signal.removeEventListener("abort", drop);
          settle(answer);
        },
      };
      signal.addEventListener("abort", drop);
      this.#waiting.add(task);
      // A view asks for all of its squares at once, and the workers should choose among them all.
      queueMicrotask(() => this.#handOut());
    });
  }

  /**
   * Coarse levels come first, since the finer ones are made from them. Within a level, a worker stays near its last
   * square and away from the other workers, so that few parents are made twice.
   * @param {Helper} helper
   */
  #next(helper) {
    const busy = this.#helpers.filter((other) => other !== helper && other.tasks > 0);
    const others = busy.flatMap(({ last }) => last ?? []);
    let best;
    let least = Infinity;
    for (const task of this.#waiting) {
      const room = others.length > 0 ? Math.min(...others.map((other) => apart(task.rect, other))) : 0;
      const cost = (helper.last ? apart(task.rect, helper.last) : 0) - room / 2;
      if (!best || task.rect.level < best.rect.level || (task.rect.level === best.rect.level && cost < least)) {
        [best, least] = [task, cost];
      }
    }
    return best;
  }

  #handOut() {
    for (;;) {
      const [helper] = this.#helpers.filter(({ hasRoom }) => hasRoom).sort((a, b) => a.tasks - b.tasks);
      const task = helper && this.#next(helper);
      if (!task) {
        return;
      }
      void this.#employ(helper, task);
    }
  }

  /** @param {Helper} helper @param {Task} task */
  async #employ(helper, task) {
    this.#waiting.delete(task);
    helper.tasks += 1;
    helper.last = task.rect;
    const answer = helper.carryOut(task, this.#setup);
    task.settle(answer);
    const [{ status }] = await Promise.allSettled([answer]);
    this.delivered += Number(status === "fulfilled");
    helper.tasks -= 1;
    this.#handOut();
  }

  /** Ends the workers, and what they are working on. The next request starts them afresh. @param {string} reason */
  stop(reason) {
    this.#helpers.forEach((helper) => helper.stop(reason));
  }

  close() {
    const reason = "The map has been closed.";
    this.#closing.abort(new Error(reason));
    this.stop(reason);
  }
}
