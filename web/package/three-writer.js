// Writing poses into the objects of one character.

import { finder } from "./three-targets.js";
/** @import { Mesh, Object3D, Quaternion, Vector3 } from "three" */
/** @import { Clip } from "./pack.js" */
/** @import { Part } from "./parts.js" */
/** @import { Rig } from "./three-rig.js" */

/** What any clip of a pack animates. The rest is left to the game. @type {WeakMap<Rig, Part[]>} */
const animated = new WeakMap();
/** The objects that a warning has named. A thousand copies of one character get one warning. @type {WeakMap<Rig, Set<string>>} */
const reported = new WeakMap();

export class Writer {
  #rig;
  /** @type {{value: Quaternion, offset: number}[]} */
  #rotations = [];
  /** @type {{value: Vector3, offset: number}[]} */
  #vectors = [];
  /** @type {{value: number[], offset: number, size: number}[]} */
  #weights = [];
  /** The objects that were not found, each with the offset of its part. @type {{id: string, offset: number}[]} */
  #missing = [];
  /** @type {Set<Readonly<Clip>>} */
  #checkedClips = new Set();

  /** @param {Rig} rig @param {Object3D} root */
  constructor(rig, root) {
    this.#rig = rig;
    const find = finder(root);
    for (const part of animatedByAny(rig)) {
      const { object, meshes } = rig.joints[part.joint];
      for (const target of part.path === "weights" ? meshes : [object]) {
        const found = find(target);
        const isBound = found !== undefined && this.#bind(found, part);
        if (!isBound) this.#missing.push({ id: target.id, offset: part.offset });
      }
    }
  }

  /** Returns false for an object that cannot morph. @param {Object3D} object @param {Part} part */
  #bind(object, { path, offset, size }) {
    if (path === "rotation") this.#rotations.push({ value: object.quaternion, offset });
    else if (path === "translation") this.#vectors.push({ value: object.position, offset });
    else if (path === "scale") this.#vectors.push({ value: object.scale, offset });
    else {
      const value = /** @type {Mesh} */ (object).morphTargetInfluences;
      if (!value) return false;
      this.#weights.push({ value, offset, size });
    }
    return true;
  }

  /** Warns of what a clip animates and the character lacks. Other clips may be for other scenes of the file. @param {Readonly<Clip>} clip */
  reportMissing(clip) {
    if (this.#missing.length === 0 || this.#checkedClips.has(clip)) return;
    this.#checkedClips.add(clip);
    const offsets = new Set(this.#rig.pack.animated(clip).map(({ offset }) => offset));
    const known = reported.get(this.#rig) ?? new Set();
    reported.set(this.#rig, known);
    const ids = new Set(this.#missing.filter(({ id, offset }) => offsets.has(offset) && !known.has(id)).map(({ id }) => id));
    if (ids.size === 0) return;
    ids.forEach((id) => known.add(id));
    console.warn(
      `posepack: the clip ${JSON.stringify(clip.name)} animates ${JSON.stringify([...ids])}, which the player did not find below its root; ` +
      "unless you removed them, give it a root that has objects of those names",
    );
  }

  /** @param {Float32Array} numbers A pose's. */
  write(numbers) {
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

/** The parts that at least one clip animates. @param {Rig} rig */
export function animatedByAny(rig) {
  const known = animated.get(rig);
  if (known) return known;
  const byOffset = new Map(rig.pack.clips.flatMap((clip) => rig.pack.animated(clip)).map((part) => [part.offset, part]));
  const parts = [...byOffset.values()];
  animated.set(rig, parts);
  return parts;
}
