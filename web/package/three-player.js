// A player that samples the pack directly, for crowds.

import { counterpart, rigs } from "./three-rig.js";
/** @import { Object3D, Quaternion, Vector3 } from "three" */
/** @import { Clip, Pack } from "./pack.js" */
/** @import { Pose } from "./pose.js" */
/** @import { Part } from "./tracks.js" */

/**
 * A clip that is playing. Its `time`, `speed` and `loop` may be changed.
 * @typedef {{readonly clip: Readonly<Clip>, time: number, speed: number, loop: boolean}} Playing
 */
/** @typedef {{playing: Playing, fade: number, age: number}} Layer */
/** What all players of one pack share. @typedef {{poses: Pose[], parts: Part[]}} Shared */

/** More clips than this in one fade hardly show. The oldest is dropped. */
const MOST_LAYERS = 8;
/** @type {WeakMap<Pack, Shared>} */
const shared = new WeakMap();

/** Plays a model's clips on one character, one after another with fades between them. */
export class Player {
  #pack;
  #poses;
  /** Each fades in over all before it. @type {Layer[]} */
  #layers = [];
  /** @type {{value: Quaternion, offset: number}[]} */
  #rotations = [];
  /** @type {{value: Vector3, offset: number}[]} */
  #vectors = [];
  /** @type {{value: number[], offset: number, size: number}[]} */
  #weights = [];

  /**
   * @param {{scene: Object3D}} gltf What GLTFLoader gave, with the plugin registered.
   * @param {Object3D} [root] Its scene, or a copy of that from `SkeletonUtils.clone`.
   */
  constructor(gltf, root = gltf.scene) {
    const rig = rigs.get(gltf);
    if (!rig) throw new Error("posepack: this glTF has no pack; register the plugin, and load a file that --model wrote");
    const { poses, parts } = sharedBy(rig.pack);
    this.#pack = rig.pack;
    this.#poses = poses;
    for (const { joint, path, offset, size } of parts) {
      const object = counterpart(rig.objects[joint], gltf.scene, root);
      if (!object) continue;
      if (path === "rotation") this.#rotations.push({ value: object.quaternion, offset });
      else if (path === "translation") this.#vectors.push({ value: object.position, offset });
      else if (path === "scale") this.#vectors.push({ value: object.scale, offset });
      else {
        const all = rig.meshes[joint].map((mesh) => counterpart(mesh, gltf.scene, root)?.morphTargetInfluences);
        for (const value of all) if (value) this.#weights.push({ value, offset, size });
      }
    }
  }

  /** The clip that was started last. @returns {Playing | undefined} */
  get playing() {
    return this.#layers.at(-1)?.playing;
  }

  /**
   * Starts a clip. It fades in over whatever shows now, even in the middle of another fade.
   * @param {string | number} clip Its name or its index.
   * @param {{fade?: number, time?: number, speed?: number, loop?: boolean}} [options] In seconds. It loops by default.
   * @returns {Playing}
   */
  play(clip, { fade = 0, time = 0, speed = 1, loop = true } = {}) {
    const found = typeof clip === "number" ? this.#pack.clips[clip] : this.#pack.findClip(clip);
    if (!found) throw new Error(`posepack: there is no clip ${JSON.stringify(clip)}`);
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
    this.#write(pose.numbers);
  }

  /** @param {Float32Array} numbers */
  #write(numbers) {
    for (const { value, offset } of this.#rotations) {
      const x = numbers[offset];
      const y = numbers[offset + 1];
      const z = numbers[offset + 2];
      const w = numbers[offset + 3];
      // Setting a quaternion makes three.js work out Euler angles, which costs more than all the rest.
      if (x !== value.x || y !== value.y || z !== value.z || w !== value.w) value.set(x, y, z, w);
    }
    for (const { value, offset } of this.#vectors) value.set(numbers[offset], numbers[offset + 1], numbers[offset + 2]);
    for (const { value, offset, size } of this.#weights) {
      for (let weight = 0; weight < size; weight++) value[weight] = numbers[offset + weight];
    }
  }
}

/** @param {Layer} layer */
function hasFadedIn(layer) {
  return layer.age >= layer.fade;
}

/** @param {Pack} pack @returns {Shared} */
function sharedBy(pack) {
  const known = shared.get(pack);
  if (known) return known;
  // What no clip animates is left to the game.
  const parts = new Map(pack.clips.flatMap((clip) => pack.animated(clip)).map((part) => [part.offset, part]));
  const made = { poses: [pack.createPose(), pack.createPose()], parts: [...parts.values()] };
  shared.set(pack, made);
  return made;
}
