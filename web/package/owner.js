// The decoder's memory that belongs to one pack.

/** @import { Decoder } from "./decoder.js" */

/** Frees the memory of a pack that was dropped without `dispose`. @type {FinalizationRegistry<() => void>} */
const forgotten = new FinalizationRegistry((free) => free());

/** The owner of each `Pack`, for the modules of this package. @type {WeakMap<object, Owner>} */
export const owners = new WeakMap();

export class Owner {
  /** @type {Set<number>} */
  #blocks = new Set();
  /** The address of each clip's handle. @type {Map<object, number>} */
  clips = new Map();
  /** The address of the pack's handle. */
  pack = 0;
  /** Where the copy of its `.ppak` or model lies. */
  file = { address: 0, length: 0 };
  joints = 0;
  weights = 0;

  /** @param {Decoder} decoder */
  constructor(decoder) {
    this.decoder = decoder;
    forgotten.register(this, freeing(decoder, this.#blocks));
  }

  /** @param {number} bytes */
  allocate(bytes) {
    const address = this.decoder.allocate(bytes);
    this.#blocks.add(address);
    return address;
  }

  /** @param {number} address */
  free(address) {
    if (this.#blocks.delete(address)) this.decoder.free(address);
  }

  /** The pack's handle, while it is there. */
  handle() {
    if (this.pack === 0) throw new Error("posepack: the pack has been disposed of");
    return this.pack;
  }

  /** @param {object | undefined} clip */
  clip(clip) {
    this.handle();
    const address = clip && this.clips.get(clip);
    if (!address) throw new Error("posepack: that is not a clip of this pack");
    return address;
  }

  dispose() {
    freeing(this.decoder, this.#blocks)();
    this.pack = 0;
  }
}

/** A function that frees the blocks. It is made outside the class, so that it does not keep the owner alive. @param {Decoder} decoder @param {Set<number>} blocks */
function freeing(decoder, blocks) {
  return () => {
    blocks.forEach((address) => decoder.free(address));
    blocks.clear();
  };
}
