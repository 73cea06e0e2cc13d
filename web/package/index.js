// posepack without an engine: load a pack, and sample and blend its clips.

import { decoder } from "./decoder.js";
import { Pack } from "./pack.js";

export { Pack } from "./pack.js";
export { Pose, STRIDE } from "./pose.js";
/** @typedef {import("./pack.js").Joint} Joint */
/** @typedef {import("./pack.js").Clip} Clip */
/** @typedef {import("./tracks.js").Track} Track */

/**
 * Copies and validates a `.ppak`, or the pack in a `.glb` that `posepack compress --model` wrote.
 * A damaged one is rejected with an Error that gives the cause.
 * @param {ArrayBufferLike | ArrayBufferView} bytes
 * @returns {Promise<Pack>}
 */
export async function load(bytes) {
  if (typeof bytes?.byteLength !== "number") throw new TypeError("posepack: a pack is an ArrayBuffer or a view of one");
  const view = ArrayBuffer.isView(bytes) ? new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength) : new Uint8Array(bytes);
  return new Pack(await decoder(), view);
}
