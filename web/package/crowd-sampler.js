// The runtime's crowd, in a WebAssembly instance of its own. The crate `posepack-wasm-crowd` says what each export does.

import { compile } from "./compile.js";
import { checkExtract } from "./extract.js";
import { HANDLE, Heap } from "./heap.js";
import { owners } from "./owner.js";
/** @import { Extract } from "./extract.js" */
/** @import { Clip, Pack } from "./pack.js" */

/**
 * What all the characters have in common.
 * @typedef {object} CrowdRig
 * @property {ArrayLike<number>} joints For each joint of the skin: an index into `pack.joints`, or -1 for a part that no joint moves.
 * @property {ArrayLike<number>} inverseBind 16 numbers for each joint of the skin, column by column as in glTF.
 * @property {ArrayLike<number>} [sockets] The joints whose scene matrices are wanted.
 * @property {{joint: number, extract?: Extract}} [rootMotion] The joint whose motion is taken out of every layer.
 * @property {number} [frameBytes] The memory for decoded frames. The default is 1 MB.
 */
/**
 * One layer of one character. The first is its base, whose weight and mask are not used. Each further one is faded in over all before it.
 * @typedef {object} CrowdLayer
 * @property {Readonly<Clip> | undefined} clip One of the pack's.
 * @property {number} time In seconds.
 * @property {boolean} [loop] Repeat the clip, instead of holding its first and last pose.
 * @property {number} [weight] From 0 to 1, which is the default.
 * @property {ArrayLike<number>} [mask] A factor on the weight for each joint. Joints past its end count as zero.
 * @property {number} [previousTime] The time in the frame before, which root motion is measured from.
 */
/**
 * Views of the sampler's memory, with one character after another. They are valid until its next call.
 * @typedef {object} CrowdFrame
 * @property {Float32Array} palettes 12 numbers for each joint of the skin: the first three rows of its matrix.
 * @property {Float32Array} sockets 16 numbers for each socket, column by column.
 * @property {Float32Array} weights All the pack's morph weights.
 * @property {Float32Array} motions With root motion, 7 numbers: a quaternion and a translation, in the character's space before it.
 */
/**
 * @typedef {object} Exports
 * @property {(bytes: number, length: number, pack: number) => number} pack
 * @property {(pack: number, index: number, loops: boolean, clip: number) => void} clip
 * @property {(memory: number, length: number, crowd: number) => void} crowd
 * @property {(crowd: number, pack: number, call: number) => number} animate
 */

export const PALETTE_NUMBERS = 12;
export const MATRIX_NUMBERS = 16;
export const MOTION_NUMBERS = 7;
/** The sizes of the crate's `Layer`, and of the room that it wants for converting one. */
const LAYER_WORDS = 5;
const CONVERTED_LAYER_BYTES = 48;
const DEFAULT_FRAME_BYTES = 1_000_000;
/** As the crate's `Call` numbers them. */
const EXTRACTS = { full: 1, ground: 2, travel: 3 };

/** @type {Promise<WebAssembly.Module> | undefined} */
let compiled;

/** Turns the clips that many characters play into their skinning palettes. `CrowdSampler.create` makes one. */
export class CrowdSampler {
  #heap;
  #exports;
  #pack;
  #crowd;
  #call;
  /** The first words of the crate's `Call`, which describe the rig. @type {number[]} */
  #rigWords;
  #jointCount;
  /** How many numbers one character takes of the palettes, the sockets, the weights and the motions. */
  #numbersEach;
  /** For each clip: its index, and its handles once it has played, as it is and looping. @type {Map<object | undefined, {index: number, handles: number[]}>} */
  #clips;
  /** The blocks that grow as they are needed. @type {Map<string, {address: number, bytes: number}>} */
  #blocks = new Map();
  #reserved = 0;

  /**
   * The first call downloads and compiles the code for crowds.
   * @param {Pack} pack It is copied, and may be disposed of afterwards.
   * @param {CrowdRig} rig
   */
  static async create(pack, rig) {
    compiled ??= import("./crowd-binary.js").then((module) => compile(module.default));
    return new CrowdSampler(await WebAssembly.instantiate(await compiled), pack, rig);
  }

  /** @private @param {WebAssembly.Instance} instance @param {Pack} pack @param {CrowdRig} rig */
  constructor(instance, pack, rig) {
    const owner = owners.get(pack);
    if (!owner) throw new TypeError("posepack: a crowd needs a pack that `load` gave");
    checkRig(rig, pack.joints.length);
    const { joints, inverseBind, sockets = [], rootMotion, frameBytes = DEFAULT_FRAME_BYTES } = rig;
    const heap = new Heap(instance);
    this.#heap = heap;
    this.#exports = /** @type {Exports} */ (/** @type {unknown} */ (instance.exports));
    const copy = (/** @type {ArrayBufferView} */ { buffer, byteOffset, byteLength }) => {
      const address = heap.allocate(byteLength);
      heap.bytes(address, byteLength).set(new Uint8Array(buffer, byteOffset, byteLength));
      return address;
    };

    owner.handle();
    const file = owner.decoder.bytes(owner.file.address, owner.file.length);
    this.#pack = heap.allocate(HANDLE);
    const leastSize = this.#exports.pack(copy(file), file.length, this.#pack);
    const size = leastSize + Math.floor(frameBytes);
    this.#crowd = heap.allocate(HANDLE);
    this.#exports.crowd(heap.allocate(size), size, this.#crowd);
    this.#call = heap.allocate(HANDLE);
    // As an unsigned index, -1 is the runtime's value for no joint.
    const skin = [copy(Uint16Array.from(joints)), copy(Float32Array.from(inverseBind)), joints.length];
    const root = rootMotion ? [rootMotion.joint, EXTRACTS[rootMotion.extract ?? "travel"]] : [0, 0];
    this.#rigWords = [...skin, copy(Uint16Array.from(sockets)), sockets.length, ...root];

    this.#jointCount = owner.joints;
    this.#numbersEach = [PALETTE_NUMBERS * joints.length, MATRIX_NUMBERS * sockets.length, owner.weights, rootMotion ? MOTION_NUMBERS : 0];
    this.#clips = new Map(pack.clips.map((clip, index) => [clip, { index, handles: [0, 0] }]));
  }

  /**
   * From now on the memory after `palettes` has room for at least this many characters, so that a
   * texture of that size can be uploaded from it.
   * @param {number} characters
   */
  reserve(characters) {
    this.#reserved = characters;
  }

  /**
   * Animates each character, which is a list of layers. One without layers is at rest.
   * @param {readonly (readonly CrowdLayer[])[]} characters
   * @returns {CrowdFrame}
   */
  animate(characters) {
    const { layerCount, masks } = this.#prepare(characters);
    const counts = this.#block("counts", 4 * characters.length);
    const layers = this.#block("layers", 4 * LAYER_WORDS * layerCount);
    const converted = this.#block("converted", CONVERTED_LAYER_BYTES * layerCount);
    const room = Math.max(characters.length, this.#reserved);
    const outputs = this.#numbersEach.map((numbers, index) => this.#block(`output ${index}`, 4 * numbers * room));

    this.#writeLayers(characters, masks, counts, layers);
    // In the order of the crate's `Call`.
    const call = [...this.#rigWords, characters.length, counts, layers, converted, ...outputs];
    this.#heap.words(this.#call, call.length).set(call);
    if (!this.#exports.animate(this.#crowd, this.#pack, this.#call)) throw new Error("posepack: the crowd was refused, which is a bug in posepack");
    const [palettes, sockets, weights, motions] = outputs.map((address, index) =>
      this.#heap.floats.subarray(address / 4, address / 4 + this.#numbersEach[index] * characters.length));
    return { palettes, sockets, weights, motions };
  }

  /** Counts the layers, and copies each distinct mask. @param {readonly (readonly CrowdLayer[])[]} characters */
  #prepare(characters) {
    let layerCount = 0;
    /** The address of each. @type {Map<ArrayLike<number>, number>} */
    const masks = new Map();
    for (const layers of characters) {
      if (!Array.isArray(layers)) throw new TypeError("posepack: each character is an array of layers");
      layerCount += layers.length;
      for (const { mask } of layers) if (mask) masks.set(mask, 0);
    }
    let address = this.#block("masks", 4 * this.#jointCount * masks.size);
    const { floats } = this.#heap;
    for (const mask of masks.keys()) {
      masks.set(mask, address);
      for (let joint = 0; joint < this.#jointCount; joint++) floats[address / 4 + joint] = mask[joint] ?? 0;
      address += 4 * this.#jointCount;
    }
    return { layerCount, masks };
  }

  /** @param {readonly (readonly CrowdLayer[])[]} characters @param {Map<ArrayLike<number>, number>} masks @param {number} counts @param {number} start */
  #writeLayers(characters, masks, counts, start) {
    let { floats } = this.#heap;
    let words = new Int32Array(floats.buffer);
    let at = start / 4;
    for (let character = 0; character < characters.length; character++) {
      const layers = characters[character];
      words[counts / 4 + character] = layers.length;
      for (const { clip, time, loop = false, weight = 1, mask, previousTime = time } of layers) {
        const known = this.#clips.get(clip);
        if (!known || !clip) throw new Error(`posepack: character ${character} plays something that is not a clip of this pack`);
        const variant = loop ? 1 : 0;
        if (known.handles[variant] === 0) {
          known.handles[variant] = this.#heap.allocate(HANDLE);
          this.#exports.clip(this.#pack, known.index, variant === 1, known.handles[variant]);
          // The memory may have grown, which empties its views.
          floats = this.#heap.floats;
          words = new Int32Array(floats.buffer);
        }
        // Whole laps are taken off here, where a time that has run for hours still has all its digits.
        const laps = loop && clip.duration > 0 ? Math.floor(time / clip.duration) * clip.duration : 0;
        words[at++] = known.handles[variant];
        floats[at++] = time - laps;
        floats[at++] = previousTime - laps;
        floats[at++] = weight;
        words[at++] = mask ? (masks.get(mask) ?? 0) : 0;
      }
    }
  }

  /** The address of a block of at least this size. What it held is lost if it has to grow. @param {string} name @param {number} bytes */
  #block(name, bytes) {
    let block = this.#blocks.get(name);
    if (!block || block.bytes < bytes) {
      if (block) this.#heap.free(block.address);
      // Room to spare keeps a crowd that grows one by one from moving every time.
      const size = block ? Math.ceil(1.25 * bytes) : bytes;
      this.#blocks.delete(name);
      block = { address: this.#heap.allocate(size), bytes: size };
      this.#blocks.set(name, block);
    }
    return block.address;
  }
}

/** @param {CrowdRig} rig @param {number} count The pack's joints. */
function checkRig({ joints, inverseBind, sockets = [], rootMotion, frameBytes = 0 }, count) {
  const named = [...Array.from(joints).filter((joint) => joint !== -1), ...Array.from(sockets), ...(rootMotion ? [rootMotion.joint] : [])];
  for (const joint of named) {
    if (!(Number.isInteger(joint) && joint >= 0 && joint < count)) throw new RangeError(`posepack: the rig names joint ${JSON.stringify(joint)}, but a joint is an index into pack.joints, from 0 to ${count - 1}`);
  }
  if (inverseBind.length !== MATRIX_NUMBERS * joints.length) {
    throw new RangeError(`posepack: a skin of ${joints.length} joints needs ${MATRIX_NUMBERS * joints.length} numbers of inverse bind matrices, but has ${inverseBind.length}`);
  }
  checkExtract(rootMotion?.extract);
  if (!(Number.isFinite(frameBytes) && frameBytes >= 0)) throw new RangeError("posepack: frameBytes is a number of bytes");
}
