// Many copies of a model, with one draw call for each of its primitives.

import { Group, Matrix4, Quaternion, Vector3 } from "three";
import { CrowdSampler, MATRIX_NUMBERS, MOTION_NUMBERS } from "./crowd-sampler.js";
import { CrowdMeshes } from "./three-crowd-meshes.js";
import { warnOfMismatch } from "./three-crowd-mismatch.js";
import { crowdParts } from "./three-crowd-parts.js";
import { findJoint, findRoot, rigOf } from "./three-lookup.js";
import { Member } from "./three-member.js";
import { moveBy } from "./three-motion.js";
import { Playback, callOnEnd, checkSeconds } from "./three-playback.js";
/** @import { AnimationClip, Mesh } from "three" */
/** @import { CrowdFrame } from "./crowd-sampler.js" */
/** @import { Model, RootMotionOption } from "./three-lookup.js" */
/** @import { Layer } from "./three-playback.js" */
/** @import { Rig } from "./three-rig.js" */

/**
 * @typedef {object} CrowdOptions
 * @property {RootMotionOption} [rootMotion] The joint whose travel moves each member instead.
 * @property {readonly string[]} [sockets] The joints whose matrices each member gets, such as a hand.
 * @property {number} [frameBytes] The memory for decoded frames. The default is 1 MB.
 */
/** @typedef {{rig: Rig, animations: readonly AnimationClip[], sampler: CrowdSampler, meshes: CrowdMeshes, socketCount: number, hasRootMotion: boolean}} Setup */

const placement = /* @__PURE__ */ new Matrix4();
const turn = /* @__PURE__ */ new Quaternion();
const step = /* @__PURE__ */ new Vector3();

/** Add it to a scene, and call `update` in each frame. `Crowd.create` makes one. It needs a WebGLRenderer. */
export class Crowd extends Group {
  #setup;
  // These three lists have one entry for each member, in the same order.
  /** @type {Member[]} */
  #members = [];
  /** @type {Playback[]} */
  #playbacks = [];
  /** @type {Layer[][]} */
  #layers = [];
  /** @type {Map<Member, number>} */
  #indices = new Map();

  /**
   * Makes an empty crowd. The first call downloads and compiles the code for crowds.
   * @param {Model} gltf What GLTFLoader gave, with the plugin registered. The meshes below its `scene` are drawn.
   * @param {CrowdOptions} [options]
   */
  static async create(gltf, { rootMotion, sockets = [], frameBytes } = {}) {
    const rig = rigOf(gltf);
    if (!Array.isArray(sockets)) throw new TypeError("posepack: sockets is an array of the names of joints");
    warnOfMismatch(rig, gltf.scene);
    const { parts, joints, inverseBind } = crowdParts(rig, gltf.scene);
    if (joints.length === 0) throw new Error("posepack: the scene has no mesh for a crowd to draw; compress the character together with its clips");
    const sampler = await CrowdSampler.create(rig.pack, {
      joints,
      inverseBind,
      sockets: sockets.map((name) => findJoint(rig, name)),
      rootMotion: rootMotion ? findRoot(rig, rootMotion) : undefined,
      frameBytes,
    });
    const meshes = new CrowdMeshes(parts, joints.length);
    return new Crowd({ rig, animations: gltf.animations ?? [], sampler, meshes, socketCount: sockets.length, hasRootMotion: Boolean(rootMotion) });
  }

  /** @private @param {Setup} setup */
  constructor(setup) {
    if (!setup?.sampler) throw new Error("posepack: make a crowd with `await Crowd.create(gltf)`; it cannot be constructed or cloned");
    super();
    this.#setup = setup;
    this.add(...setup.meshes.meshes);
    this.update(0);
  }

  /** One for each primitive of the model. They are its children. @returns {readonly Mesh[]} */
  get meshes() {
    return this.#setup.meshes.meshes;
  }

  /** Removing one changes their order. @returns {readonly Member[]} */
  get members() {
    return this.#members.slice();
  }

  /** Adds a character at the crowd's origin, at rest. */
  addMember() {
    const { rig, animations, socketCount } = this.#setup;
    const playback = new Playback();
    const member = new Member(rig, animations, playback);
    for (let socket = 0; socket < socketCount; socket++) member.sockets.push(new Matrix4());
    this.#indices.set(member, this.#members.length);
    this.#members.push(member);
    this.#playbacks.push(playback);
    this.#layers.push(playback.layers);
    return member;
  }

  /** Returns whether it was a member. @param {Member} member */
  removeMember(member) {
    const index = this.#indices.get(member);
    if (index === undefined) return false;
    this.#playbacks[index].silence();
    // The last member takes its place, so that the instances have no gap.
    const last = this.#members.length - 1;
    this.#indices.set(this.#members[last], index);
    this.#indices.delete(member);
    for (const list of /** @type {unknown[][]} */ ([this.#members, this.#playbacks, this.#layers])) {
      list[index] = list[last];
      list.pop();
    }
    return true;
  }

  /** Moves time on, and poses and places all members. @param {number} seconds */
  update(seconds) {
    const { sampler, meshes } = this.#setup;
    checkSeconds(seconds);
    /** @type {Layer[]} */
    const ended = [];
    for (const playback of this.#playbacks) playback.advance(seconds, ended);

    const count = this.#members.length;
    meshes.fit(count);
    sampler.reserve(meshes.capacity);
    const frame = sampler.animate(this.#layers);
    for (let index = 0; index < count; index++) this.#place(index, frame);
    meshes.show(frame, count);
    callOnEnd(ended);
  }

  /** Frees its buffers and textures on the GPU. The materials are the model's, and stay. The next `update` makes new ones. */
  dispose() {
    this.#setup.meshes.dispose();
  }

  /** @param {number} index @param {CrowdFrame} frame */
  #place(index, { motions, sockets }) {
    const { meshes, socketCount, hasRootMotion } = this.#setup;
    const member = this.#members[index];
    if (hasRootMotion) {
      const first = MOTION_NUMBERS * index;
      moveBy(member, turn.fromArray(motions, first), step.fromArray(motions, first + 4));
    }
    placement.compose(member.position, member.quaternion, member.scale).toArray(meshes.matrices.array, MATRIX_NUMBERS * index);
    member.color.toArray(meshes.colors.array, 3 * index);
    for (let socket = 0; socket < socketCount; socket++) {
      member.sockets[socket].fromArray(sockets, MATRIX_NUMBERS * (socketCount * index + socket)).premultiply(placement);
    }
  }
}
