// The WebAssembly decoder. The crate `posepack-wasm` says what each export does.

import binary from "./binary.js";
import { compile } from "./compile.js";
import { HANDLE, Heap } from "./heap.js";

/**
 * @typedef {object} Exports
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

export class Decoder extends Heap {
  /** @param {WebAssembly.Instance} instance */
  constructor(instance) {
    super(instance);
    this.exports = /** @type {Exports} */ (/** @type {unknown} */ (instance.exports));
    /** Where answers are written. */
    this.scratch = this.allocate(HANDLE);
  }
}

/** @type {Promise<Decoder> | undefined} */
let shared;

/** The one decoder, which is compiled when it is first needed. */
export function decoder() {
  shared ??= compile(binary).then(async (module) => new Decoder(await WebAssembly.instantiate(module)));
  return shared;
}
