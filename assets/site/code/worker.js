// @ts-check
// A Web Worker around the WebAssembly module. crates/web describes its messages.

/** @import { Answer, Question } from "./types.js" */

/** @type {{ memory: WebAssembly.Memory, reserve(length: number): number, ask(): number }} */
let wasm;

/** @param {object} request @param {ArrayBuffer} [bytes] @returns {Answer} */
function ask(request, bytes = new ArrayBuffer(0)) {
  const text = new TextEncoder().encode(JSON.stringify(request));
  const start = wasm.reserve(4 + text.length + bytes.byteLength) >>> 0;
  new DataView(wasm.memory.buffer).setUint32(start, text.length, true);
  new Uint8Array(wasm.memory.buffer).set(text, start + 4);
  new Uint8Array(wasm.memory.buffer).set(new Uint8Array(bytes), start + 4 + text.length);
  const reply = (wasm.ask() >>> 0) + 4;
  // Growing the memory replaces its buffer.
  const { buffer } = wasm.memory;
  const end = reply + new DataView(buffer).getUint32(reply - 4, true);
  const { length = 0, ...answer } = JSON.parse(new TextDecoder().decode(buffer.slice(reply, end)));
  return { ...answer, bytes: buffer.slice(end, end + length), memory: buffer.byteLength };
}

/** @param {Question} question @returns {Promise<Answer>} */
async function answerTo({ module, files, request }) {
  try {
    if (module) {
      wasm = /** @type {typeof wasm} */ ((await WebAssembly.instantiate(module)).exports);
    }
    for (const [path, bytes] of files) {
      ask({ file: path }, bytes);
    }
    return ask(request);
  } catch (fault) {
    const error = `The synthesis stopped (${String(fault)}). The device may be short of memory.`;
    return { error, crashed: true, bytes: new ArrayBuffer(0), memory: 0 };
  }
}

addEventListener("message", async ({ data }) => {
  const answer = await answerTo(data);
  postMessage(answer, { transfer: [answer.bytes] });
});
