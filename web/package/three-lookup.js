// Finding the pack behind what GLTFLoader gave, and its clips and joints by what a game calls them.

import { checkExtract } from "./extract.js";
import { packedClips, rigs } from "./three-rig.js";
/** @import { AnimationClip, Object3D } from "three" */
/** @import { Extract } from "./extract.js" */
/** @import { Clip } from "./pack.js" */
/** @import { Rig } from "./three-rig.js" */

/** What GLTFLoader gave, or a copy of that object. @typedef {{scene: Object3D, animations?: readonly AnimationClip[]}} Model */
/** One of `gltf.animations`, its name, its index in the file, or the `clip` of a `Playing`. @typedef {AnimationClip | string | number | Readonly<Clip>} ClipChoice */
/**
 * A joint's name, for its travel across the ground. `extract` can ask for more of its motion.
 * @typedef {string | {joint: string, extract?: Extract}} RootMotionOption
 */

/** The masks that have been made from names. Characters that ask for the same share one. @type {WeakMap<Rig, Map<string, Float32Array>>} */
const masks = new WeakMap();
/** The clips that a warning has named. @type {WeakSet<object>} */
const reported = new WeakSet();

/** @param {Model} gltf @returns {Rig} */
export function rigOf(gltf) {
  if ("isObject3D" in gltf) throw new Error("posepack: the first argument is what GLTFLoader gave, and not a scene");
  if ("then" in gltf) throw new Error("posepack: the first argument is a promise; await it");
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

/** @param {Rig} rig @param {string} name As three.js has it, or as the file does. */
export function findJoint({ pack, joints }, name) {
  let joint = joints.findIndex(({ object }) => object.id === name);
  if (joint < 0) joint = pack.joints.findIndex((own) => own.name === name);
  if (joint >= 0) return joint;
  const names = joints.map(({ object }) => object.id);
  throw new Error(`posepack: there is no joint ${JSON.stringify(name)}; the model has ${JSON.stringify(names)}`);
}

/** @param {Rig} rig @param {RootMotionOption} option */
export function findRoot(rig, option) {
  const { joint, extract } = typeof option === "string" ? { joint: option } : option;
  if (typeof joint !== "string") throw new TypeError("posepack: rootMotion needs the name of the joint that travels");
  return { joint: findJoint(rig, joint), extract: checkExtract(extract) };
}

/**
 * A factor for each joint of the pack.
 * @param {Rig} rig @param {string | readonly string[] | ArrayLike<number> | undefined} wanted Such factors, or the joints from which on they are 1.
 * @returns {ArrayLike<number>}
 */
export function findMask(rig, wanted) {
  if (!wanted?.length) throw new Error("posepack: an overlay needs a mask, such as the name of the joint at which the upper body starts");
  const names = /** @type {readonly string[]} */ (typeof wanted === "string" ? [wanted] : wanted);
  if (typeof wanted[0] === "number") return /** @type {ArrayLike<number>} */ (wanted);
  if (typeof names[0] !== "string") throw new TypeError("posepack: a mask has the names of joints, or numbers");
  const known = masks.get(rig) ?? new Map();
  masks.set(rig, known);
  const key = JSON.stringify(names);
  if (!known.has(key)) {
    const mask = new Float32Array(rig.joints.length);
    for (const name of names) mask[findJoint(rig, name)] = 1;
    // Parents come first.
    rig.pack.joints.forEach(({ parent }, joint) => (mask[joint] ||= mask[parent] ?? 0));
    known.set(key, mask);
  }
  return known.get(key);
}
