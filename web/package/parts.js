// The parts of a pose that a clip animates.

import { STRIDE } from "./pose.js";
/** @import { Owner } from "./owner.js" */

/**
 * One part of a joint, and where its numbers lie in a pose.
 * @typedef {{joint: number, path: "rotation" | "translation" | "scale" | "weights", offset: number, size: number}} Part
 */
/** @typedef {readonly {parent: number, firstWeight: number, weights: readonly string[]}[]} Joints */

/** In the order in which the decoder and the extension number them. @type {Part["path"][]} */
export const PATHS = ["rotation", "translation", "scale", "weights"];
/** Where the first three start among a joint's numbers, and where the last of them ends. */
export const OFFSETS = [0, 4, 7, STRIDE];
export const SCALE = 2;
export const WEIGHTS = 3;

/** One number for a path of a joint, a weight or a node. @param {number} target @param {number} path */
export function targetCode(target, path) {
  return PATHS.length * target + path;
}

/** @param {Owner} owner @param {Joints} joints @param {object} clip @returns {Part[]} */
export function animatedParts(owner, joints, clip) {
  const handle = owner.clip(clip);
  const address = owner.allocate(owner.joints + owner.weights);
  owner.decoder.exports.animated(handle, address, owner.joints, owner.weights);
  const bits = owner.decoder.bytes(address, owner.joints + owner.weights);
  /** @type {Part[]} */
  const parts = [];
  joints.forEach(({ firstWeight, weights }, joint) => {
    for (let path = 0; path < WEIGHTS; path++) {
      const size = OFFSETS[path + 1] - OFFSETS[path];
      if (bits[joint] & (1 << path)) parts.push({ path: PATHS[path], offset: STRIDE * joint + OFFSETS[path], size, joint });
    }
    if (weights.some((_, weight) => bits[owner.joints + firstWeight + weight])) {
      parts.push({ path: "weights", offset: STRIDE * owner.joints + firstWeight, size: weights.length, joint });
    }
  });
  owner.free(address);
  return parts;
}
