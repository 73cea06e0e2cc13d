// Finding the pack behind what GLTFLoader gave, and its clips behind `gltf.animations`.

import { packedClips, rigs } from "./three-rig.js";
/** @import { AnimationClip, Object3D } from "three" */
/** @import { Clip } from "./pack.js" */
/** @import { Rig } from "./three-rig.js" */

/** What GLTFLoader gave, or a copy of that object. @typedef {{scene: Object3D, animations?: readonly AnimationClip[]}} Model */
/** One of `gltf.animations`, its name, its index in the file, or the `clip` of a `Playing`. @typedef {AnimationClip | string | number | Readonly<Clip>} ClipChoice */

/** The clips that a warning has named. @type {WeakSet<object>} */
const reported = new WeakSet();

/** @param {Model} gltf @returns {Rig} */
export function rigOf(gltf) {
  if ("isObject3D" in gltf) throw new Error("posepack: the first argument is what GLTFLoader gave, and not a scene");
  const packed = gltf.animations?.map((clip) => packedClips.get(clip)).find((found) => found);
  const rig = rigs.get(gltf) ?? packed?.rig ?? rigs.get(gltf.scene);
  if (!rig) throw new Error("posepack: this glTF has no pack; register the plugin, and load a file that --model wrote");
  return rig;
}

/** @param {Rig} rig @param {readonly AnimationClip[]} animations @param {ClipChoice} wanted @returns {Readonly<Clip>} */
export function findClip(rig, animations, wanted) {
  const { pack } = rig;
  const own = pack.clips.find((clip) => clip === wanted);
  if (own) return own;

  // A game may have renamed a clip, and three.js makes up a name for one that has none.
  const isWanted = (/** @type {AnimationClip} */ clip) => clip.name === wanted || packedClips.get(clip)?.index === wanted;
  const animation = typeof wanted === "object" ? wanted : animations.find(isWanted);
  const packed = animation && packedClips.get(animation);
  let found = packed?.rig === rig ? pack.clips[packed.index] : undefined;
  if (typeof wanted === "number") found = pack.clips[wanted];
  if (typeof wanted === "string") found ??= pack.findClip(wanted);

  if (found && animation) warnIfChanged(animation);
  if (found) return found;
  if (animation) {
    const name = JSON.stringify(animation.name);
    throw new Error(`posepack: the clip ${name} is not one of this model's own; play a copied or foreign clip with an AnimationMixer`);
  }
  const names = (animations.length > 0 ? animations : pack.clips).map(({ name }) => name);
  throw new Error(`posepack: there is no clip ${JSON.stringify(wanted)}; the model has ${JSON.stringify(names)}`);
}

/** Notices a clip that has been replaced, or that has gained or lost tracks. @param {{name: string}} animation */
function warnIfChanged(animation) {
  const packed = packedClips.get(animation);
  // Reading `tracks` would decode them.
  const tracks = Object.getOwnPropertyDescriptor(animation, "tracks")?.value;
  if ((packed && tracks?.length === packed.trackCount) || reported.has(animation)) return;
  reported.add(animation);
  console.warn(`posepack: the clip ${JSON.stringify(animation.name)} has been changed, but is played as it was loaded; only an AnimationMixer plays edited tracks`);
}
