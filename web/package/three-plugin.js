// The plugin for GLTFLoader, which turns a model's pack into ordinary clips.

import { AnimationClip, InterpolateDiscrete, InterpolateLinear, NumberKeyframeTrack, QuaternionKeyframeTrack, VectorKeyframeTrack } from "three";
import { load } from "./index.js";
import { NAME, PLACEHOLDER_PREFIX } from "./model-names.js";
import { tracksLikeSource } from "./source-keys.js";
import { ID_KEY, packedClips, rigs } from "./three-rig.js";
/** @import { KeyframeTrack, Mesh, Object3D } from "three" */
/** @import { SourceKeys } from "./source-keys.js" */
/** @import { Rig, Target } from "./three-rig.js" */
/** @import { Track } from "./tracks.js" */

/** @typedef {{bufferView: number, clips?: {animation?: number, extras?: unknown}[], sourceKeys?: SourceKeys}} Extension */
/** @typedef {{name?: string, children?: number[]}} Node */
/**
 * What the plugin uses of a loader. Both three.js's own and that of three-stdlib, which drei uses, fit.
 * @typedef {object} Parser
 * @property {{extensions?: Record<string, unknown>, nodes?: Node[], bufferViews?: unknown[]}} json
 * @property {(type: string, index: number) => Promise<unknown>} getDependency
 */
/** @typedef {{animations: AnimationClip[], scenes: Object3D[]}} Loaded */

const PROPERTIES = {
  rotation: { name: "quaternion", Kind: QuaternionKeyframeTrack },
  translation: { name: "position", Kind: VectorKeyframeTrack },
  scale: { name: "scale", Kind: VectorKeyframeTrack },
  weights: { name: "morphTargetInfluences", Kind: NumberKeyframeTrack },
};

/**
 * After `loader.register(posepack)`, `gltf.animations` has the clips of a model that `posepack compress --model` wrote.
 * Other files load as before.
 * @param {Parser} parser
 * @returns {{name: string, afterRoot: (gltf: Loaded) => Promise<void>}}
 */
export function posepack(parser) {
  return { name: NAME, afterRoot: (gltf) => addClips(parser, gltf) };
}

/** @param {Parser} parser @param {Loaded} gltf */
async function addClips(parser, gltf) {
  const extension = /** @type {Extension | undefined} */ (parser.json.extensions?.[NAME]);
  const others = new Set(gltf.animations.filter(({ name }) => !name.startsWith(PLACEHOLDER_PREFIX)));
  if (!extension) {
    const hasLostPack = others.size < gltf.animations.length;
    if (hasLostPack) console.error("posepack: another tool has deleted this model's clips; run posepack after all other glTF tools");
    return;
  }
  // A plugin that is registered twice has done its work the first time.
  if (rigs.has(gltf)) return;
  const rig = await readRig(parser, extension);
  for (const key of [gltf, ...gltf.scenes]) rigs.set(key, rig);

  const clips = rig.pack.clips.map((_, index) => {
    const { animation, extras } = extension.clips?.[index] ?? {};
    // Channels that posepack does not take are still in the file, and join their clips again.
    const leftInFile = gltf.animations[animation ?? -1];
    others.delete(leftInFile);
    const clip = lazyClip(rig, index, extension.sourceKeys, leftInFile?.tracks ?? []);
    if (typeof extras === "object") clip.userData = { ...extras };
    return clip;
  });
  gltf.animations = [...clips, ...others];
}

/** @param {Parser} parser @param {Extension} extension @returns {Promise<Rig>} */
async function readRig(parser, { bufferView }) {
  const { nodes = [], bufferViews } = parser.json;
  if (!bufferViews?.[bufferView]) throw new Error(`posepack: ${NAME} names no buffer view`);
  const pack = await load(/** @type {ArrayBuffer} */ (await parser.getDependency("bufferView", bufferView)));
  const lost = pack.joints.find(({ node }) => !nodes[node]);
  if (lost) throw new Error(`posepack: the pack animates node ${lost.node}, which the model does not have`);

  /** @type {Map<string | undefined, number>} */
  const uses = new Map();
  for (const { name } of nodes) uses.set(name, (uses.get(name) ?? 0) + 1);
  const objectOf = async (/** @type {number} */ node) => /** @type {Object3D} */ (await parser.getDependency("node", node));
  const joints = pack.joints.map(async ({ node, weights }) => {
    const { name, children = [] } = nodes[node];
    const object = await objectOf(node);
    const own = { ...target(object), nodeName: uses.get(name) === 1 ? name : undefined };
    const meshes = weights.length > 0 ? morphedMeshes(object, new Set(await Promise.all(children.map(objectOf)))) : [];
    return { object: own, meshes: meshes.map((mesh) => (mesh === object ? own : target(mesh))) };
  });
  return { pack, joints: await Promise.all(joints) };
}

/** @param {Object3D} object @returns {Target} */
function target(object) {
  if (!object.name) object.userData[ID_KEY] = object.uuid;
  return { id: object.name || object.uuid };
}

/**
 * The meshes that a node's morph weights apply to. One with several primitives becomes a group of them.
 * @param {Object3D} object @param {Set<Object3D>} childNodes These have weights of their own.
 * @returns {Object3D[]}
 */
function morphedMeshes(object, childNodes) {
  const below = object.children.filter((child) => !childNodes.has(child)).flatMap((child) => morphedMeshes(child, childNodes));
  return /** @type {Mesh} */ (object).morphTargetInfluences ? [object, ...below] : below;
}

/**
 * A clip whose keys are decoded when they are first looked at, so that one which never plays stays
 * compressed. Its closures are made here, where they can reach neither the parser nor the scene.
 * @param {Rig} rig @param {number} index @param {SourceKeys | undefined} sourceKeys @param {KeyframeTrack[]} leftInFile
 */
function lazyClip(rig, index, sourceKeys, leftInFile) {
  const { name, duration } = rig.pack.clips[index];
  const clip = new AnimationClip(name || `animation_${index}`, duration, []);
  packedClips.set(clip, { rig, index });
  const decode = () => {
    const tracks = [...tracksLikeSource(rig.pack, index, sourceKeys).flatMap((track) => convert(rig, track)), ...leftInFile];
    packedClips.set(clip, { rig, index, trackCount: tracks.length });
    return tracks;
  };
  // The first read or write replaces the getter and setter with a plain property.
  const keep = (/** @type {KeyframeTrack[]} */ value) => Object.defineProperty(clip, "tracks", { value, writable: true }).tracks;
  return Object.defineProperty(clip, "tracks", { get: () => keep(decode()), set: keep });
}

/** @param {Rig} rig @param {Track} track @returns {KeyframeTrack[]} */
function convert(rig, { joint, path, interpolation, times, values }) {
  const { name, Kind } = PROPERTIES[path];
  const { object, meshes } = rig.joints[joint];
  const mode = interpolation === "step" ? InterpolateDiscrete : InterpolateLinear;
  return (path === "weights" ? meshes : [object]).map(({ id }) => new Kind(`${id}.${name}`, times, values, mode));
}
