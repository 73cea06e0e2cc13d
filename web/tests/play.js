// Plays a model and its source in three.js, and compares them. It runs in Node and in the browser, where the package is installed.

import { AnimationMixer, LoopOnce, Mesh, Vector3 } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { clone } from "three/addons/utils/SkeletonUtils.js";
import { Player, posepack } from "posepack/three";
/** @import { Object3D } from "three" */
/** @import { GLTF, GLTFParser } from "three/addons/loaders/GLTFLoader.js" */

const SHELL = 0.03;

/**
 * GLTFLoader drops the morph tracks of a mesh whose node is also a bone, as the humanoid's face is.
 * The source must keep them to be compared with, so such a node is loaded as a plain mesh.
 * @param {GLTFParser} parser
 */
function meshesAreNoBones(parser) {
  const beforeRoot = async () => {
    for (const node of parser.json.nodes) if (node.mesh !== undefined) node.isBone = false;
  };
  return { name: "meshes are no bones", beforeRoot };
}

/** @param {ArrayBuffer} bytes */
export const parse = (bytes) => new GLTFLoader().register(meshesAreNoBones).register(posepack).parseAsync(bytes, "");

/** Points around every object in the scene, and all morph weights. @param {Object3D} scene */
function survey(scene) {
  /** @type {{points: Vector3[], weights: number[]}} */
  const found = { points: [], weights: [] };
  scene.updateMatrixWorld(true);
  scene.traverse((object) => {
    found.points.push(...[0, 1, 2].map((axis) => object.localToWorld(new Vector3().setComponent(axis, SHELL))));
    if (object instanceof Mesh) found.weights.push(...(object.morphTargetInfluences ?? []));
  });
  return found;
}

/** The largest distance, and the largest difference of a weight. @param {Object3D} a @param {Object3D} b */
function difference(a, b) {
  const [first, second] = [survey(a), survey(b)];
  return [
    Math.max(...first.points.map((point, index) => point.distanceTo(second.points[index]))),
    Math.max(0, ...first.weights.map((weight, index) => Math.abs(weight - second.weights[index]))),
  ];
}

/** A copy of a scene that AnimationMixer has posed. @param {GLTF} gltf @param {[number, number, number][]} layers Clip, time, weight. */
function mixed(gltf, layers) {
  const scene = clone(gltf.scene);
  const mixer = new AnimationMixer(scene);
  for (const [clip, time, weight] of layers) {
    Object.assign(mixer.clipAction(gltf.animations[clip]).play(), { time, weight, loop: LoopOnce, clampWhenFinished: true });
  }
  mixer.update(0);
  return scene;
}

/** The largest differences from the source, of the model's ordinary clips, of a player, and of its fades. @param {ArrayBuffer[]} files */
export async function compare(...files) {
  const [source, model] = await Promise.all(files.map(parse));
  const worst = { mixer: [0, 0], player: [0, 0], fade: [0, 0] };
  const note = (/** @type {number[]} */ largest, /** @type {number[]} */ errors) => errors.forEach((error, index) => (largest[index] = Math.max(largest[index], error)));
  source.animations.forEach(({ duration }, clip) => {
    const scene = clone(model.scene);
    const player = new Player(model, scene);
    for (let step = 0; step <= 12; step++) {
      const time = Math.fround((duration * step) / 12.1);
      const expected = mixed(source, [[clip, time, 1]]);
      note(worst.mixer, difference(expected, mixed(model, [[clip, time, 1]])));
      player.play(clip, { time, loop: false });
      player.update(0);
      note(worst.player, difference(expected, scene));
    }
    // Halfway, nlerp and three.js's slerp agree.
    const next = (clip + 1) % source.animations.length;
    player.play(clip, { loop: false });
    player.play(next, { fade: 0.4, loop: false });
    player.update(0.2);
    note(worst.fade, difference(mixed(source, [[clip, 0.2, 0.5], [next, 0.2, 0.5]]), scene));
  });
  const clips = (/** @type {GLTF} */ gltf) => gltf.animations.map(({ name, duration, tracks }) => [name, duration, tracks.map((track) => track.name)]);
  return { worst, clips: [clips(source), clips(model)] };
}
