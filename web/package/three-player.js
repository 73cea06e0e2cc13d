// A player that samples the pack directly, for crowds.

import { findClip, rigOf } from "./three-model.js";
import { Writer } from "./three-writer.js";
/** @import { AnimationClip, Object3D } from "three" */
/** @import { Clip, Pack } from "./pack.js" */
/** @import { Pose } from "./pose.js" */
/** @import { Model } from "./three-model.js" */

/**
 * A clip that is playing. Its `time`, `speed` and `loop` may be changed.
 * @typedef {{readonly clip: Readonly<Clip>, time: number, speed: number, loop: boolean}} Playing
 */
/** @typedef {{playing: Playing, fade: number, age: number}} Layer */

/** More clips than this in one fade hardly show. The oldest is dropped. */
const MOST_LAYERS = 8;
/** The two poses that all players of one pack work in. @type {WeakMap<Pack, Pose[]>} */
const sharedPoses = new WeakMap();

/** Plays a model's clips on one character, one after another with fades between them. */
export class Player {
  #rig;
  #animations;
  #writer;
  #poses;
  /** Each fades in over all before it. @type {Layer[]} */
  #layers = [];

  /**
   * @param {Model} gltf What GLTFLoader gave, with the plugin registered, or a copy of that object.
   * @param {Object3D} [root] Where to look for the objects that the clips move, as for an AnimationMixer.
   */
  constructor(gltf, root = gltf.scene) {
    this.#rig = rigOf(gltf);
    this.#animations = gltf.animations;
    this.#writer = new Writer(this.#rig, root);
    const { pack } = this.#rig;
    this.#poses = sharedPoses.get(pack) ?? [pack.createPose(), pack.createPose()];
    sharedPoses.set(pack, this.#poses);
  }

  /** The clip that was started last. @returns {Playing | undefined} */
  get playing() {
    return this.#layers.at(-1)?.playing;
  }

  /**
   * Starts a clip. It fades in over whatever shows now, even in the middle of another fade.
   * @param {AnimationClip | string | number | Readonly<Clip>} clip One of `gltf.animations`, its name or its index.
   * @param {{fade?: number, time?: number, speed?: number, loop?: boolean}} [options] In seconds. It loops by default.
   * @returns {Playing}
   */
  play(clip, { fade = 0, time = 0, speed = 1, loop = true } = {}) {
    const found = findClip(this.#rig, this.#animations, clip);
    this.#writer.reportMissing(found);
    const playing = { clip: found, time, speed, loop };
    this.#layers = [...this.#layers.slice(1 - MOST_LAYERS), { playing, fade, age: 0 }];
    return playing;
  }

  /** Moves time on, and poses the character. @param {number} seconds */
  update(seconds) {
    const layers = this.#layers;
    for (const layer of layers) {
      layer.playing.time += seconds * layer.playing.speed;
      layer.age += seconds;
    }
    // A clip that has faded in hides all before it.
    let firstVisible = layers.length - 1;
    while (firstVisible > 0 && !hasFadedIn(layers[firstVisible])) firstVisible--;
    if (firstVisible > 0) layers.splice(0, firstVisible);
    if (layers.length === 0) return;

    const [pose, other] = this.#poses;
    for (const layer of layers) {
      const { clip, time, loop } = layer.playing;
      if (layer === layers[0]) pose.sample(clip, time, loop);
      else pose.crossFade(other.sample(clip, time, loop), layer.age / layer.fade);
    }
    this.#writer.write(pose.numbers);
  }
}

/** @param {Layer} layer */
function hasFadedIn(layer) {
  return layer.age >= layer.fade;
}
