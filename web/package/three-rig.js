// What a loaded model's pack drives in three.js's scene.

/** @import { Mesh, Object3D } from "three" */
/** @import { Pack } from "./pack.js" */

/**
 * A model's pack, and for each of its joints the object and the meshes that it drives.
 * @typedef {{pack: Pack, objects: Object3D[], meshes: Mesh[][]}} Rig
 */

/** By what GLTFLoader gave. @type {WeakMap<object, Rig>} */
export const rigs = new WeakMap();

/**
 * The meshes that a node's morph weights apply to. One with several primitives becomes a group of them.
 * @param {Object3D} object
 * @param {(child: Object3D) => boolean} isNode Whether a child is a glTF node of its own.
 * @returns {Mesh[]}
 */
export function morphedMeshes(object, isNode) {
  const below = object.children.filter((child) => !isNode(child)).flatMap((child) => morphedMeshes(child, isNode));
  const mesh = /** @type {Mesh} */ (object);
  return mesh.morphTargetInfluences ? [mesh, ...below] : below;
}

/**
 * The object in a copy of a scene that stands where another does in the original. `undefined` if there is none.
 * @template {Object3D} T
 * @param {T} object @param {Object3D} original @param {Object3D} copy
 * @returns {T | undefined}
 */
export function counterpart(object, original, copy) {
  // Each index says which child to take, on the way down from the scene to the object.
  const childIndices = [];
  for (let /** @type {Object3D} */ at = object; at !== original; at = at.parent) {
    if (!at.parent) return undefined;
    childIndices.unshift(at.parent.children.indexOf(at));
  }
  /** @type {Object3D | undefined} */
  let found = copy;
  for (const index of childIndices) found = found?.children[index];
  return /** @type {T | undefined} */ (found);
}
