// A model's meshes as the parts of a crowd: all skinned, and all with one palette.

import { Box3, BufferAttribute, Matrix4, Vector3 } from "three";
import { RIGID } from "./three-crowd-shader.js";
import { finder } from "./three-targets.js";
/** @import { BufferGeometry, InstancedMesh, Mesh, Object3D, SkinnedMesh } from "three" */
/** @import { Rig } from "./three-rig.js" */

/**
 * @typedef {object} Part
 * @property {Mesh} source
 * @property {BufferGeometry} geometry A copy of the source's, whose joints are indices into the palette.
 * @property {boolean} isVisible
 * @property {{first: number, count: number}} [weights] Where its morph weights lie among the pack's.
 */

/** In a palette's list of joints: the scene itself. */
const NO_JOINT = -1;
const JOINTS_PER_VERTEX = 4;

/** The matrices that a model's vertices need. Skins share equal ones, and joints that move no vertex get none. */
class Palette {
  /** @type {number[]} */
  joints = [];
  /** @type {number[]} */
  inverseBind = [];
  /** @type {Map<string, number>} */
  #indices = new Map();
  #scene;
  #jointOf;

  /** @param {Object3D} scene @param {Map<Object3D | undefined, number>} jointOf */
  constructor(scene, jointOf) {
    this.#scene = scene;
    this.#jointOf = jointOf;
  }

  /** The index of an object's matrix in the scene, times `bind`. @param {Object3D} object @param {Matrix4} bind */
  indexOf(object, bind) {
    // An object that is no joint rides on the nearest joint above it.
    const matrix = bind.clone();
    /** @type {Object3D | null} */
    let at = object;
    for (; at && at !== this.#scene && !this.#jointOf.has(at); at = at.parent) matrix.premultiply(localMatrix(at));
    const joint = (at && this.#jointOf.get(at)) ?? NO_JOINT;
    const key = `${joint} ${matrix.elements}`;
    const index = this.#indices.get(key) ?? this.joints.length;
    if (index === this.joints.length) {
      this.#indices.set(key, index);
      this.joints.push(joint);
      this.inverseBind.push(...matrix.elements);
    }
    return index;
  }
}

/** @param {Rig} rig @param {Object3D} scene */
export function crowdParts(rig, scene) {
  scene.updateMatrixWorld(true);
  const find = finder(scene);
  const palette = new Palette(scene, new Map(rig.joints.map(({ object }, joint) => [find(object), joint])));
  /** @type {Map<Object3D | undefined, Part["weights"]>} */
  const weightsOf = new Map();
  rig.pack.joints.forEach(({ firstWeight, weights }, joint) => {
    for (const mesh of rig.joints[joint].meshes) weightsOf.set(find(mesh), { first: firstWeight, count: weights.length });
  });

  /** @type {Part[]} */
  const parts = [];
  /** @type {string[]} */
  const leftOut = [];
  scene.traverse((object) => {
    if (!("geometry" in object)) return;
    const source = /** @type {Mesh & Partial<InstancedMesh>} */ (object);
    if (!source.isMesh || source.isInstancedMesh) {
      leftOut.push(source.name);
      return;
    }
    const lineage = lineageOf(source, scene);
    const geometry = source.geometry.clone();
    if ("isSkinnedMesh" in source) bindSkin(geometry, /** @type {SkinnedMesh} */ (object), palette);
    else bindRigidly(geometry, palette.indexOf(source, new Matrix4()));
    // three.js turns the faces of a mirrored mesh around, but cannot see the mirror inside a palette.
    const mirrors = lineage.filter((above) => localMatrix(above).determinant() < 0);
    if (mirrors.length % 2 === 1) turnFaces(geometry);
    geometry.boundingBox = boundsInScene(source, lineage);
    parts.push({ source, geometry, isVisible: lineage.every(({ visible }) => visible), weights: weightsOf.get(source) });
  });
  if (leftOut.length > 0) {
    console.warn(`posepack: a crowd leaves out ${JSON.stringify(leftOut)}, since it draws no points, lines or instanced meshes; make them plain meshes`);
  }
  return { parts, joints: palette.joints, inverseBind: palette.inverseBind };
}

/** An object, and those above it but for the scene. @param {Object3D} object @param {Object3D} scene */
function lineageOf(object, scene) {
  const lineage = [];
  for (let /** @type {Object3D | null} */ at = object; at && at !== scene; at = at.parent) lineage.push(at);
  return lineage;
}

/** The box around a mesh as it stands now, in the scene's space. From it three.js finds that of the crowd. @param {Mesh} mesh @param {Object3D[]} lineage */
function boundsInScene(mesh, lineage) {
  const box = new Box3();
  const vertex = new Vector3();
  for (let index = 0; index < mesh.geometry.attributes.position.count; index++) box.expandByPoint(mesh.getVertexPosition(index, vertex));
  for (const object of lineage) box.applyMatrix4(localMatrix(object));
  return box;
}

/** @param {Object3D} object */
function localMatrix(object) {
  if (object.matrixAutoUpdate) object.updateMatrix();
  return object.matrix;
}

/** @param {BufferGeometry} geometry @param {SkinnedMesh} mesh @param {Palette} palette */
function bindSkin(geometry, { skeleton, bindMatrix }, palette) {
  const { skinIndex, skinWeight } = geometry.attributes;
  const indices = new Int16Array(JOINTS_PER_VERTEX * skinIndex.count);
  /** For each bone that has been met: its index in the palette. @type {number[]} */
  const known = [];
  for (let vertex = 0; vertex < skinIndex.count; vertex++) {
    for (let slot = 0; slot < JOINTS_PER_VERTEX; slot++) {
      const bone = skinIndex.getComponent(vertex, slot);
      if (skinWeight.getComponent(vertex, slot) === 0 || !skeleton.bones[bone]) continue;
      known[bone] ??= palette.indexOf(skeleton.bones[bone], skeleton.boneInverses[bone].clone().multiply(bindMatrix));
      indices[JOINTS_PER_VERTEX * vertex + slot] = known[bone];
    }
  }
  geometry.setAttribute("skinIndex", new BufferAttribute(indices, JOINTS_PER_VERTEX));
}

/** Gives every vertex wholly to one matrix of the palette. @param {BufferGeometry} geometry @param {number} index */
function bindRigidly(geometry, index) {
  const { count } = geometry.attributes.position;
  const indices = new Int16Array(JOINTS_PER_VERTEX * count);
  const weights = new Uint8Array(JOINTS_PER_VERTEX * count);
  for (let first = 0; first < indices.length; first += JOINTS_PER_VERTEX) {
    indices[first] = index;
    indices[first + 1] = RIGID;
    weights[first] = 1;
  }
  geometry.setAttribute("skinIndex", new BufferAttribute(indices, JOINTS_PER_VERTEX));
  geometry.setAttribute("skinWeight", new BufferAttribute(weights, JOINTS_PER_VERTEX));
}

/** @param {BufferGeometry} geometry */
function turnFaces(geometry) {
  const corners = Array.from(geometry.index?.array ?? new Uint8Array(geometry.attributes.position.count).keys());
  for (let first = 0; first + 2 < corners.length; first += 3) {
    [corners[first], corners[first + 2]] = [corners[first + 2], corners[first]];
  }
  geometry.setIndex(corners);
}
