// The memory of a WebAssembly instance, which has no allocator of its own.

/** The bytes of a pack's or a clip's handle, and of a message. */
export const HANDLE = 512;
const ALIGNMENT = 16;
const PAGE = 65536;

export class Heap {
  /** The stretches that are not in use, in order. The last has no end. @type {{start: number, end: number}[]} */
  #free;
  /** The size of each block that is in use. @type {Map<number, number>} */
  #sizes = new Map();
  #floats = new Float32Array();
  #memory;

  /** @param {WebAssembly.Instance} instance */
  constructor(instance) {
    this.#memory = /** @type {WebAssembly.Memory} */ (instance.exports.memory);
    const base = /** @type {WebAssembly.Global} */ (instance.exports.__heap_base);
    this.#free = [{ start: aligned(Number(base.value)), end: Infinity }];
  }

  /** Allocates this many bytes, fills them with zeros, and returns their address. @param {number} bytes */
  allocate(bytes) {
    const size = aligned(bytes + 1);
    const gap = this.#free.find(({ start, end }) => end - start >= size) ?? this.#free[0];
    const address = gap.start;
    const missing = address + size - this.#memory.buffer.byteLength;
    if (missing > 0) this.#memory.grow(Math.ceil(missing / PAGE));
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
    if (this.#floats.length === 0) this.#floats = new Float32Array(this.#memory.buffer);
    return this.#floats;
  }

  /** @param {number} address @param {number} count */
  bytes(address, count) {
    return new Uint8Array(this.#memory.buffer, address, count);
  }

  /** @param {number} address @param {number} count */
  words(address, count) {
    return new Int32Array(this.#memory.buffer, address, count);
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
