// Moving a character by its root motion.

import { Vector3 } from "three";
/** @import { Quaternion } from "three" */

const step = /* @__PURE__ */ new Vector3();

/**
 * @param {{position: Vector3, quaternion: Quaternion, scale: Vector3}} character
 * @param {Quaternion} rotation @param {Vector3} translation Both are in the character's own space.
 */
export function moveBy({ position, quaternion, scale }, rotation, translation) {
  position.add(step.copy(translation).multiply(scale).applyQuaternion(quaternion));
  quaternion.multiply(rotation).normalize();
}
