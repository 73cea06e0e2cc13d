// Finding the objects of a model in a scene that a game may have copied and edited.

import { ID_KEY } from "./three-rig.js";
/** @import { Object3D, SkinnedMesh } from "three" */
/** @import { Target } from "./three-rig.js" */

/**
 * Finds what AnimationMixer would find below a root. Beyond that it finds the copy of an object
 * that has no name, and an object that was renamed.
 * @param {Object3D} root
 * @returns {(target: Target) => Object3D | undefined}
 */
export function finder(root) {
  // AnimationMixer takes the first match: the root, a bone of its skeleton, or else a descendant.
  const objects = [root, ...(/** @type {SkinnedMesh} */ (root).skeleton?.bones ?? [])];
  root.traverse((object) => objects.push(object));
  /** @type {Map<unknown, Object3D>} */
  const byId = new Map();
  /** @type {Map<unknown, Object3D>} */
  const byCopiedId = new Map();
  /** GLTFLoader keeps a node's name in `userData`. @type {Map<unknown, Object3D>} */
  const byNodeName = new Map();
  for (const object of objects.reverse()) {
    byId.set(object.name, object).set(object.uuid, object);
    byCopiedId.set(object.userData[ID_KEY], object);
    byNodeName.set(object.userData.name, object);
  }
  return ({ id, nodeName }) => byId.get(id) ?? byCopiedId.get(id) ?? (nodeName ? byNodeName.get(nodeName) : undefined);
}
