// A loaded pack: its skeleton and its clips.

import { HANDLE } from "./heap.js";
import { Owner, owners } from "./owner.js";
import { animatedParts } from "./parts.js";
import { Pose } from "./pose.js";
import { decodeTracks } from "./tracks.js";
/** @import { Decoder } from "./decoder.js" */
/** @import { Part } from "./parts.js" */
/** @import { Track } from "./tracks.js" */

/**
 * @typedef {object} Joint
 * @property {string} name
 * @property {number} parent A lower index, or -1.
 * @property {number} node The glTF node that it came from.
 * @property {number} firstWeight Where its morph weights start among all of them.
 * @property {string[]} weights The name of each, which may be empty.
 */

/**
 * @typedef {object} Clip
 * @property {string} name It may be empty, and need not be unique.
 * @property {number} duration In seconds.
 * @property {"slerp" | "nlerp"} interpolation
 */

/** One skeleton and any number of clips. `load` makes one. */
export class Pack {
  #owner;
  /** Parents come first. @readonly @type {readonly Readonly<Joint>[]} */
  joints;
  /** In the source's order. @readonly @type {readonly Readonly<Clip>[]} */
  clips;

  /** @param {Decoder} decoder @param {Uint8Array} bytes */
  constructor(decoder, bytes) {
    const owner = new Owner(decoder);
    const { exports, scratch } = decoder;
    this.#owner = owner;
    owners.set(this, owner);
    owner.pack = owner.allocate(HANDLE);
    const copy = owner.allocate(bytes.length);
    decoder.bytes(copy, bytes.length).set(bytes);
    owner.file = { address: copy, length: bytes.length };
    const refusal = exports.load(copy, bytes.length, owner.pack, scratch);
    if (refusal > 0) {
      owner.dispose();
      throw new Error(`posepack: ${decoder.text(scratch, refusal)}`);
    }
    exports.counts(owner.pack, scratch);
    const [joints, weights, clips] = decoder.words(scratch, 3);
    owner.joints = joints;
    owner.weights = weights;
    this.joints = Array.from({ length: joints }, (_, index) => readJoint(owner, index));
    this.clips = Array.from({ length: clips }, (_, index) => readClip(owner, index));
  }

  /** The first clip of a name. @param {string} name */
  findClip(name) {
    return this.clips.find((clip) => clip.name === name);
  }

  /** A pose to sample into, at rest. */
  createPose() {
    return new Pose(this.#owner);
  }

  /** What a clip's source had tracks for. @param {Readonly<Clip>} clip @returns {Part[]} */
  animated(clip) {
    return animatedParts(this.#owner, this.joints, clip);
  }

  /**
   * A clip as plain keys, for an engine's own player. Throws if they would exceed 512 MiB, or take
   * more than 2^33 steps to sample.
   * @param {Readonly<Clip>} clip @returns {Track[]}
   */
  tracks(clip) {
    const tracks = decodeTracks(this.#owner, this.joints, clip).sort((a, b) => a.offset - b.offset);
    // With buffers of their own, the arrays can be transferred or uploaded one by one.
    return tracks.map((track) => ({ ...track, times: track.times.slice(), values: track.values.slice() }));
  }

  /** Frees its memory and that of its poses, which later packs then use. Otherwise the garbage collector does. */
  dispose() {
    this.#owner.dispose();
  }
}

/** @param {Owner} owner @param {number} index @returns {Joint} */
function readJoint({ decoder, pack }, index) {
  const { exports, scratch } = decoder;
  exports.joint(pack, index, scratch);
  const [name, length, parent, node, firstWeight, end] = decoder.words(scratch, 6);
  const weights = Array.from({ length: end - firstWeight }, (_, weight) => {
    exports.weight_name(pack, firstWeight + weight, scratch);
    const [name, length] = decoder.words(scratch, 2);
    return decoder.text(name, length);
  });
  return { name: decoder.text(name, length), parent, node, firstWeight, weights };
}

/** @param {Owner} owner @param {number} index @returns {Clip} */
function readClip(owner, index) {
  const { decoder } = owner;
  const handle = owner.allocate(HANDLE);
  decoder.exports.clip(owner.pack, index, handle, decoder.scratch);
  const [name, length, , isNlerp] = decoder.words(decoder.scratch, 4);
  const duration = decoder.floats[decoder.scratch / 4 + 2];
  /** @type {Clip} */
  const clip = { name: decoder.text(name, length), duration, interpolation: isNlerp ? "nlerp" : "slerp" };
  owner.clips.set(clip, handle);
  return clip;
}
