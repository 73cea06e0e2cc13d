// Root motion for a player. It gives what the runtime's `RootMotion` gives a crowd. That code would
// make the decoder, which every page downloads, larger by a tenth.
//
// A motion is a matrix that only turns and moves.

import { Matrix4, Quaternion, Vector3 } from "three";
import { OFFSETS } from "./parts.js";
import { STRIDE } from "./pose.js";
import { moveBy } from "./three-motion.js";
/** @import { Object3D } from "three" */
/** @import { Clip, Pack } from "./pack.js" */
/** @import { Pose } from "./pose.js" */
/** @import { Layer } from "./three-playback.js" */

/** @typedef {{rotation: Quaternion, translation: Vector3}} Placement */
/**
 * What stays the same all through a clip.
 * @typedef {object} Space
 * @property {Placement} start The joint's, at time zero.
 * @property {Matrix4} toScene From the space of the joint's parent.
 * @property {Vector3} up The scene's Y axis in that space.
 */

const [ROTATION, TRANSLATION, SCALE] = OFFSETS;
const ONE = /* @__PURE__ */ new Vector3(1, 1, 1);
/** Below this squared length of its twist, a joint is upside down, and has no heading. */
const LEAST_TWIST = 1e-12;

export class RootMotion {
  #joints;
  #joint;
  #extract;
  #character;
  #scratch;
  /** @type {Map<Readonly<Clip>, Space>} */
  #spaces = new Map();
  /** The motion of this frame's layers so far. @type {Placement} */
  #motion = { rotation: new Quaternion(), translation: new Vector3() };

  /** @param {Pack} pack @param {{joint: number, extract: string}} root @param {Object3D} character @param {Pose} scratch */
  constructor(pack, { joint, extract }, character, scratch) {
    this.#joints = pack.joints;
    this.#joint = joint;
    this.#extract = extract;
    this.#character = character;
    this.#scratch = scratch;
  }

  /** Takes the motion out of a layer's pose, and fades it in as the layer is. @param {Layer} layer @param {boolean} isBase @param {Pose} pose */
  take(layer, isBase, pose) {
    const space = this.#spaceOf(layer.clip);
    const now = placementIn(pose, this.#joint);
    const soFar = this.#soFar(space, now);
    const inPlace = decomposed(soFar.clone().invert().multiply(composed(now)));
    inPlace.rotation.toArray(pose.numbers, STRIDE * this.#joint + ROTATION);
    inPlace.translation.toArray(pose.numbers, STRIDE * this.#joint + TRANSLATION);

    const factor = layer.mask ? (layer.mask[this.#joint] ?? 0) : 1;
    const share = isBase ? 1 : Math.min(layer.weight * factor, 1);
    if (!(share > 0)) return;
    // step = soFar(previous time)⁻¹ · lap^laps · soFar(time), in the parent's space.
    const motion = this.#backToLapStart(layer, space).multiply(soFar);
    // In the scene that is toScene · step · toScene⁻¹. Below a scale of zero nothing moves.
    if (space.toScene.determinant() === 0) motion.identity();
    else motion.premultiply(space.toScene).multiply(space.toScene.clone().invert());
    const step = decomposed(motion);
    this.#motion.rotation.slerp(step.rotation, share);
    this.#motion.translation.lerp(step.translation, share);
  }

  /** Moves the character by what has been taken from this frame's layers. */
  move() {
    moveBy(this.#character, this.#motion.rotation, this.#motion.translation);
  }

  /** The motion from a layer's previous time to the start of its present lap. @param {Layer} layer @param {Space} space */
  #backToLapStart({ clip, time, previousTime, loop }, space) {
    const soFarAt = (/** @type {number} */ at, /** @type {boolean} */ loops) =>
      this.#soFar(space, placementIn(this.#scratch.sample(clip, at, loops), this.#joint));
    const motion = soFarAt(previousTime, loop).invert();
    const laps = loop && clip.duration > 0 ? Math.floor(time / clip.duration) - Math.floor(previousTime / clip.duration) : 0;
    if (laps === 0 || !Number.isFinite(laps)) return motion;
    // Any number of laps takes only a few products, by squaring.
    const power = soFarAt(clip.duration, false);
    if (laps < 0) power.invert();
    for (let left = Math.abs(laps); left > 0; left = Math.floor(left / 2)) {
      if (left % 2 === 1) motion.multiply(power);
      power.multiply(power.clone());
    }
    return motion;
  }

  /** The motion since time zero, in the parent's space. @param {Space} space @param {Placement} now */
  #soFar({ start, up }, now) {
    const rotation = now.rotation.clone().multiply(start.rotation.clone().invert());
    const position = now.translation.clone();
    if (this.#extract !== "full") {
      const twist = rotation.x * up.x + rotation.y * up.y + rotation.z * up.z;
      rotation.set(up.x * twist, up.y * twist, up.z * twist, rotation.w);
      if (this.#extract === "travel" || rotation.lengthSq() <= LEAST_TWIST) rotation.identity();
      position.addScaledVector(up, -position.clone().sub(start.translation).dot(up));
    }
    rotation.normalize();
    return composed({ rotation, translation: position.sub(start.translation.clone().applyQuaternion(rotation)) });
  }

  /** @param {Readonly<Clip>} clip @returns {Space} */
  #spaceOf(clip) {
    const known = this.#spaces.get(clip);
    if (known) return known;
    const pose = this.#scratch.sample(clip, 0);
    const toScene = new Matrix4();
    for (let above = this.#joints[this.#joint].parent; above >= 0; above = this.#joints[above].parent) {
      const scale = new Vector3().fromArray(pose.numbers, STRIDE * above + SCALE);
      toScene.premultiply(composed(placementIn(pose, above)).scale(scale));
    }
    const up = new Vector3().setFromMatrixColumn(toScene.clone().transpose(), 1).normalize();
    const space = { start: placementIn(pose, this.#joint), toScene, up };
    this.#spaces.set(clip, space);
    return space;
  }
}

/** @param {Pose} pose @param {number} joint @returns {Placement} */
function placementIn({ numbers }, joint) {
  const rotation = new Quaternion().fromArray(numbers, STRIDE * joint + ROTATION).normalize();
  return { rotation, translation: new Vector3().fromArray(numbers, STRIDE * joint + TRANSLATION) };
}

/** @param {Placement} placement */
function composed({ rotation, translation }) {
  return new Matrix4().compose(translation, rotation, ONE);
}

/** @param {Matrix4} motion @returns {Placement} */
function decomposed(motion) {
  const rotation = new Quaternion().setFromRotationMatrix(motion).normalize();
  return { rotation, translation: new Vector3().setFromMatrixPosition(motion) };
}
