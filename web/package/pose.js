// A pose in the decoder's memory.

/** @import { Owner } from "./owner.js" */

/** The numbers of one joint: rotation x, y, z, w; translation x, y, z; scale x, y, z. */
export const STRIDE = 10;

/** Frees the memory of a pose that was dropped without `dispose`. @type {FinalizationRegistry<{owner: Owner, address: number}>} */
const forgotten = new FinalizationRegistry(({ owner, address }) => owner.free(address));
/** Keeps a pose for as long as somebody has its `numbers`. @type {WeakMap<Float32Array, Pose>} */
const viewed = new WeakMap();

/** Every joint's local transform, and every morph weight. `Pack.createPose` makes one. */
export class Pose {
  #owner;
  #address;
  #numbers = new Float32Array();

  /** @param {Owner} owner */
  constructor(owner) {
    this.#owner = owner;
    owner.handle();
    // After the pose comes room for the mask of `crossFade`, which has one number for each joint.
    this.#address = owner.allocate(4 * ((STRIDE + 1) * owner.joints + owner.weights));
    forgotten.register(this, { owner, address: this.#address }, this);
    this.rest();
  }

  /**
   * `STRIDE` numbers for each joint, and then the weights.
   * Ask again after making a pose or loading a pack: the decoder's memory may have moved.
   * @returns {Float32Array}
   */
  get numbers() {
    const { decoder, joints, weights } = this.#owner;
    const start = this.#at(this.#owner) / 4;
    if (this.#numbers.length === 0) {
      this.#numbers = decoder.floats.subarray(start, start + STRIDE * joints + weights);
      viewed.set(this.#numbers, this);
    }
    return this.#numbers;
  }

  /** The morph weights among those. @returns {Float32Array} */
  get weights() {
    return this.numbers.subarray(STRIDE * this.#owner.joints);
  }

  /** Writes the rest pose. */
  rest() {
    this.#owner.decoder.exports.sample(this.#owner.pack, 0, 0, this.#at(this.#owner));
    return this;
  }

  /**
   * Writes a clip at a time in seconds. What it does not animate is at rest.
   * @param {{readonly duration: number} | undefined} clip One of the pack's.
   * @param {number} time
   * @param {boolean} [loop] Repeat the clip, instead of holding its first and last pose.
   */
  sample(clip, time, loop = false) {
    const handle = this.#owner.clip(clip);
    const duration = clip?.duration ?? 0;
    const within = loop && duration > 0 ? time - Math.floor(time / duration) * duration : time;
    this.#owner.decoder.exports.sample(this.#owner.pack, handle, within, this.#at(this.#owner));
    return this;
  }

  /**
   * Moves it towards another pose: not at all at weight 0, and all the way at 1.
   * @param {Pose} towards
   * @param {number} weight
   * @param {ArrayLike<number>} [mask] A factor on the weight for each joint. Joints past its end stay as they are.
   */
  crossFade(towards, weight, mask) {
    if (towards === this) return this;
    const { decoder, pack, joints, weights } = this.#owner;
    const address = this.#at(this.#owner);
    const factors = address / 4 + STRIDE * joints + weights;
    for (let joint = 0; mask && joint < joints; joint++) decoder.floats[factors + joint] = mask[joint] ?? 0;
    decoder.exports.cross_fade(pack, address, towards.#at(this.#owner), weight, mask ? 4 * factors : 0);
    return this;
  }

  /** Frees its memory. Disposing of its pack does that too, and so does the garbage collector. */
  dispose() {
    forgotten.unregister(this);
    this.#owner.free(this.#address);
    this.#address = 0;
  }

  /** Its address, if it may be used with this pack. @param {Owner} owner */
  #at(owner) {
    owner.handle();
    if (owner !== this.#owner) throw new Error("posepack: that is a pose of another pack");
    if (this.#address === 0) throw new Error("posepack: the pose has been disposed of");
    return this.#address;
  }
}
