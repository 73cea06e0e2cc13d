// The plugin for GLTFLoader, which turns a model's pack into ordinary clips.

import { AnimationClip, InterpolateDiscrete, InterpolateLinear, NumberKeyframeTrack, QuaternionKeyframeTrack, VectorKeyframeTrack } from "three";
import { load } from "./index.js";
import { morphedMeshes, rigs } from "./three-rig.js";
/** @import { KeyframeTrack, Object3D } from "three" */
/** @import { GLTF, GLTFLoaderPlugin, GLTFParser } from "three/addons/loaders/GLTFLoader.js" */
/** @import { Rig } from "./three-rig.js" */
/** @import { Track } from "./tracks.js" */

/** @typedef {{bufferView: number, clips?: {animation?: number, extras?: unknown}[]}} Extension */

const NAME = "POSEPACK_animation";
const PROPERTIES = {
  rotation: { name: "quaternion", Kind: QuaternionKeyframeTrack },
  translation: { name: "position", Kind: VectorKeyframeTrack },
  scale: { name: "scale", Kind: VectorKeyframeTrack },
  weights: { name: "morphTargetInfluences", Kind: NumberKeyframeTrack },
};

/**
 * After `loader.register(posepack)`, `gltf.animations` has the clips of a model that `posepack compress --model` wrote.
 * Other files load as before.
 * @param {GLTFParser} parser
 * @returns {GLTFLoaderPlugin}
 */
export function posepack(parser) {
  return { name: NAME, afterRoot: (gltf) => addClips(parser, gltf) };
}

/** @param {GLTFParser} parser @param {GLTF} gltf */
async function addClips(parser, gltf) {
  /** @type {Extension | undefined} */
  const extension = parser.json.extensions?.[NAME];
  if (!extension) return;
  if (!parser.json.bufferViews?.[extension.bufferView]) throw new Error(`posepack: ${NAME} names no buffer view`);
  const pack = await load(await parser.getDependency("bufferView", extension.bufferView));
  const lost = pack.joints.find(({ node }) => !parser.json.nodes?.[node]);
  if (lost) throw new Error(`posepack: the pack animates node ${lost.node}, which the model does not have`);

  /** @type {Object3D[]} */
  const objects = await Promise.all(pack.joints.map(({ node }) => parser.getDependency("node", node)));
  const isNode = (/** @type {Object3D} */ child) => parser.associations.get(child)?.nodes !== undefined;
  const meshes = objects.map((object, joint) => (pack.joints[joint].weights.length > 0 ? morphedMeshes(object, isNode) : []));
  const rig = { pack, objects, meshes };
  rigs.set(gltf, rig);

  // Channels that posepack does not take are still in the file, and join their clips again.
  const others = new Set(gltf.animations);
  const clips = pack.clips.map((clip, index) => {
    const { animation, extras } = extension.clips?.[index] ?? {};
    const leftInFile = gltf.animations[animation ?? -1];
    others.delete(leftInFile);
    const decode = () => {
      const decoded = pack.tracks(clip).flatMap((track) => convert(rig, track));
      return [...decoded, ...(leftInFile?.tracks ?? [])];
    };
    const made = lazyClip(clip.name || `animation_${index}`, clip.duration, decode);
    if (typeof extras === "object") made.userData = { ...extras };
    return made;
  });
  gltf.animations = [...clips, ...others];
}

/**
 * A clip whose keys are decoded when they are first looked at, so that one which never plays stays compressed.
 * @param {string} name @param {number} duration @param {() => KeyframeTrack[]} decode
 */
function lazyClip(name, duration, decode) {
  const clip = new AnimationClip(name, duration, []);
  // The first read or write replaces the getter and setter with a plain property.
  const settle = (/** @type {KeyframeTrack[]} */ value) => Object.defineProperty(clip, "tracks", { value, writable: true }).tracks;
  return Object.defineProperty(clip, "tracks", { get: () => settle(decode()), set: settle });
}

/** @param {Rig} rig @param {Track} track @returns {KeyframeTrack[]} */
function convert({ objects, meshes }, { joint, path, interpolation, times, values }) {
  const { name, Kind } = PROPERTIES[path];
  const mode = interpolation === "step" ? InterpolateDiscrete : InterpolateLinear;
  const targets = path === "weights" ? meshes[joint] : [objects[joint]];
  return targets.map((target) => new Kind(`${target.name || target.uuid}.${name}`, times, values, mode));
}
