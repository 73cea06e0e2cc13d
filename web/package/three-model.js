// What a player is given: the result of GLTFLoader, or a copy of that.

import { packedClips, rigs } from "./three-rig.js";
/** @import { AnimationClip, Object3D } from "three" */
/** @import { Clip } from "./pack.js" */
/** @import { Rig } from "./three-rig.js" */

/** @typedef {{scene: Object3D, animations?: readonly AnimationClip[]}} Model */

/** @param {Model} gltf @returns {Rig} */
export function rigOf(gltf) {
  const packed = gltf.animations?.map((clip) => packedClips.get(clip)).find((found) => found);
  const rig = rigs.get(gltf) ?? packed?.rig ?? rigs.get(gltf.scene);
  if (!rig) throw new Error("posepack: this glTF has no pack; register the plugin, and load a file that --model wrote");
  return rig;
}

/**
 * The pack's clip for one of a model's `animations`, its name or its index.
 * @param {Rig} rig @param {readonly AnimationClip[] | undefined} animations @param {AnimationClip | string | number | Readonly<Clip>} wanted
 * @returns {Readonly<Clip>}
 */
export function findClip(rig, animations, wanted) {
  const { pack } = rig;
  const ownClip = (/** @type {object} */ clip) => {
    const packed = packedClips.get(clip);
    return packed?.rig === rig ? pack.clips[packed.index] : undefined;
  };
  if (typeof wanted === "object" && wanted !== null) {
    const found = ownClip(wanted) ?? pack.clips.find((clip) => clip === wanted);
    if (found) return found;
    const name = JSON.stringify(wanted.name);
    throw new Error(`posepack: the clip ${name} is not one of this model's own; play a copied or foreign clip with an AnimationMixer`);
  }
  // A game may have renamed a clip, and three.js makes up a name for one that has none.
  const named = animations?.find(({ name }) => name === wanted);
  const found = typeof wanted === "number" ? pack.clips[wanted] : ((named && ownClip(named)) ?? pack.findClip(wanted));
  if (found) return found;
  const names = (animations ?? pack.clips).map(({ name }) => name);
  throw new Error(`posepack: there is no clip ${JSON.stringify(wanted)}; the model has ${JSON.stringify(names)}`);
}
