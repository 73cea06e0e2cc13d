// What the plugin remembers of a loaded model, for the players. It holds no object of the scene, so
// that a clip does not keep the scene alive.

/** @import { Pack } from "./pack.js" */

/**
 * How to find an object again, in the scene or in a copy of it.
 * @typedef {object} Target
 * @property {string} id As in a track's name: the name that it was loaded with, or else its UUID.
 * @property {string} [nodeName] The name of its glTF node, if no other node has that.
 */
/**
 * A model's pack, and for each joint the object that it moves and the meshes that its weights morph.
 * @typedef {{pack: Pack, joints: {object: Target, meshes: Target[]}[]}} Rig
 */

/** An object without a name has its `Target.id` under this key of its `userData`, which clones inherit. */
export const ID_KEY = "posepackId";

/** By what GLTFLoader gave, and by its scenes. @type {WeakMap<object, Rig>} */
export const rigs = new WeakMap();
/** Which clip of which pack each `AnimationClip` is. @type {WeakMap<object, {rig: Rig, index: number}>} */
export const packedClips = new WeakMap();
