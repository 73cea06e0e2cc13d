// A player that samples the pack directly, and poses the objects of one character.

import { Controls } from "./three-controls.js";
import { findRoot, rigOf } from "./three-lookup.js";
import { Playback, callOnEnd, checkSeconds } from "./three-playback.js";
import { RootMotion } from "./three-root-motion.js";
import { Writer } from "./three-writer.js";
/** @import { Object3D } from "three" */
/** @import { Pack } from "./pack.js" */
/** @import { Pose } from "./pose.js" */
/** @import { Layer } from "./three-playback.js" */
/** @import { Model, RootMotionOption } from "./three-lookup.js" */

/** The poses that all players of one pack work in: the result, a layer, and one for root motion. @type {WeakMap<Pack, Pose[]>} */
const sharedPoses = new WeakMap();

/** Plays a model's clips on one character, one after another with fades between them. */
export class Player extends Controls {
  #playback;
  #writer;
  #poses;
  #rootMotion;

  /**
   * @param {Model} gltf What GLTFLoader gave, with the plugin registered, or a copy of that object.
   * @param {Object3D} [root] Where to look for the objects that the clips move, as for an AnimationMixer.
   * @param {{rootMotion?: RootMotionOption}} [options] With `rootMotion`, the travel of a joint moves `root` instead.
   */
  constructor(gltf, root = gltf.scene, { rootMotion } = {}) {
    const rig = rigOf(gltf);
    if (!root?.isObject3D) throw new TypeError("posepack: a player's second argument is the object that it animates, and its options come third");
    const playback = new Playback();
    const writer = new Writer(rig, root);
    super(rig, gltf.animations ?? [], playback, (clip) => writer.reportMissing(clip));
    this.#playback = playback;
    this.#writer = writer;
    const { pack } = rig;
    this.#poses = sharedPoses.get(pack) ?? [pack.createPose(), pack.createPose(), pack.createPose()];
    sharedPoses.set(pack, this.#poses);
    if (rootMotion) this.#rootMotion = new RootMotion(pack, findRoot(rig, rootMotion), root, this.#poses[2]);
  }

  /** Moves time on, and poses the character. @param {number} seconds */
  update(seconds) {
    checkSeconds(seconds);
    /** @type {Layer[]} */
    const ended = [];
    this.#playback.advance(seconds, ended);
    const { layers } = this.#playback;
    if (layers.length === 0) return;

    const [pose, other] = this.#poses;
    for (const layer of layers) {
      const isBase = layer === layers[0];
      const sampled = (isBase ? pose : other).sample(layer.clip, layer.time, layer.loop);
      this.#rootMotion?.take(layer, isBase, sampled);
      if (!isBase) pose.crossFade(sampled, layer.weight, layer.mask);
    }
    this.#writer.write(pose.numbers);
    this.#rootMotion?.move();
    callOnEnd(ended);
  }
}
