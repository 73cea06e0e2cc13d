// The WebAssembly decoder, and the memory that is handed to it. The crate `posepack-wasm` says what each export does.

import binary from "./binary.js";

/**
 * @typedef {object} Exports
 * @property {WebAssembly.Memory} memory
 * @property {WebAssembly.Global} __heap_base
 * @property {(bytes: number, length: number, pack: number, message: number) => number} load
 * @property {(pack: number, out: number) => void} counts
 * @property {(pack: number) => number} bound
 * @property {(pack: number, joint: number, out: number) => void} joint
 * @property {(pack: number, weight: number, out: number) => void} weight_name
 * @property {(pack: number, index: number, clip: number, out: number) => void} clip
 * @property {(clip: number, bits: number, joints: number, weights: number) => void} animated
 * @property {(clip: number, words: number, room: number) => number} tracks
 * @property {(pack: number, clip: number, time: number, pose: number) => void} sample
 * @property {(pack: number, pose: number, towards: number, weight: number, mask: number) => void} cross_fade
 */

/** The bytes of a pack's or a clip's handle, and of a message. */
export const HANDLE = 512;
const ALIGNMENT = 16;
const PAGE = 65536;

export class Decoder {
  /** The stretches that are not in use, in order. The last has no end. @type {{start: number, end: number}[]} */
  #free;
  /** The size of each block that is in use. @type {Map<number, number>} */
  #sizes = new Map();
  #floats = new Float32Array();

  /** @param {WebAssembly.Instance} instance */
  constructor(instance) {
    this.exports = /** @type {Exports} */ (/** @type {unknown} */ (instance.exports));
    this.#free = [{ start: aligned(Number(this.exports.__heap_base.value)), end: Infinity }];
    /** Where answers are written. */
    this.scratch = this.allocate(HANDLE);
  }

  /** Allocates this many bytes, fills them with zeros, and returns their address. @param {number} bytes */
  allocate(bytes) {
    const size = aligned(bytes + 1);
    const gap = this.#free.find(({ start, end }) => end - start >= size) ?? this.#free[0];
    const address = gap.start;
    const missing = address + size - this.exports.memory.buffer.byteLength;
    if (missing > 0) this.exports.memory.grow(Math.ceil(missing / PAGE));
    gap.start += size;
    if (gap.start === gap.end) this.#free.splice(this.#free.indexOf(gap), 1);
    this.#sizes.set(address, size);
    this.bytes(address, size).fill(0);
    return address;
  }

  /** @param {number} address */
  free(address) {
    let start = address;
    const end = address + (this.#sizes.get(address) ?? 0);
    this.#sizes.delete(address);
    // The block is joined to the gaps that it touches.
    let index = this.#free.findIndex((gap) => gap.start >= end);
    if (this.#free[index - 1]?.end === start) start = this.#free.splice(--index, 1)[0].start;
    if (this.#free[index].start === end) this.#free[index].start = start;
    else this.#free.splice(index, 0, { start, end });
  }

  /** All memory. A view empties when the memory grows, and so is asked for anew each time. */
  get floats() {
    if (this.#floats.length === 0) this.#floats = new Float32Array(this.exports.memory.buffer);
    return this.#floats;
  }

  /** @param {number} address @param {number} count */
  bytes(address, count) {
    return new Uint8Array(this.exports.memory.buffer, address, count);
  }

  /** @param {number} address @param {number} count */
  words(address, count) {
    return new Int32Array(this.exports.memory.buffer, address, count);
  }

  /** @param {number} address @param {number} length */
  text(address, length) {
    return new TextDecoder("utf-8", { ignoreBOM: true }).decode(this.bytes(address >>> 0, length));
  }
}

/** @param {number} bytes */
function aligned(bytes) {
  return Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
}

/** @type {Promise<Decoder> | undefined} */
let shared;

/** The one decoder, which is compiled when it is first needed. */
export function decoder() {
  shared ??= compile();
  return shared;
}

async function compile() {
  const text = atob(binary);
  const zipped = new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
  const reader = new Blob([zipped]).stream().pipeThrough(new DecompressionStream("gzip")).getReader();
  // A `Response` would read it in one line, but Node takes longer to load that class than all the rest.
  const chunks = [];
  for (let read = await reader.read(); !read.done; read = await reader.read()) chunks.push(read.value);
  const bytes = await new Blob(chunks).arrayBuffer();
  try {
    return new Decoder((await WebAssembly.instantiate(bytes)).instance);
  } catch (cause) {
    const needs = "WebAssembly with SIMD, and 'wasm-unsafe-eval' in the script-src of any Content-Security-Policy";
    throw new Error(`posepack: the decoder did not start; it needs ${needs}`, { cause });
  }
}
