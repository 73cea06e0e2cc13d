// The meshes that draw a crowd, and the buffers and textures that they read.

import { DataTexture, DynamicDrawUsage, FloatType, InstancedBufferAttribute, InstancedMesh, Matrix4, REVISION, RGBAFormat, RedFormat, Skeleton, Sphere } from "three";
import { MATRIX_NUMBERS, PALETTE_NUMBERS } from "./crowd-sampler.js";
import { PALETTE_START, extendShaders } from "./three-crowd-shader.js";
/** @import { CrowdFrame } from "./crowd-sampler.js" */
/** @import { Part } from "./three-crowd-parts.js" */

/** The first three.js whose instances can morph. */
const LEAST_REVISION = 162;
/** Every WebGL 2 allows textures of this height. A larger crowd has several palettes in a row. */
const MOST_ROWS = 2048;
const TEXELS_PER_MATRIX = 3;
const COLOR_NUMBERS = 3;
/** The whole texture is uploaded in each frame. More room to spare wastes time there, and less makes new buffers more often. */
const GROWTH = 1.25;
const LEAST_CAPACITY = 16;

export class CrowdMeshes {
  /** One for each part. @readonly @type {InstancedMesh[]} */
  meshes;
  /** The members that there is room for. */
  capacity = 0;
  matrices = instanced(0, MATRIX_NUMBERS);
  colors = instanced(0, COLOR_NUMBERS);
  #parts;
  #matricesEach;
  #palettes = new DataTexture();
  /** The renderer takes the palettes from a skeleton. This one has no bones, and nothing to work out. */
  #skeleton = Object.assign(new Skeleton(), { update() {} });
  #isDisposed = true;

  /** @param {Part[]} parts @param {number} matricesEach The length of one palette. */
  constructor(parts, matricesEach) {
    if (Number(REVISION) < LEAST_REVISION) throw new Error(`posepack: a crowd needs three.js 0.${LEAST_REVISION} or later, and this is 0.${REVISION}`);
    extendShaders();
    this.#parts = parts;
    this.#matricesEach = matricesEach;
    this.meshes = parts.map(({ source, geometry, isVisible }) => {
      const { name, material, castShadow, receiveShadow, renderOrder, customDepthMaterial, customDistanceMaterial } = source;
      const mesh = new InstancedMesh(geometry, material, 0);
      mesh.layers.mask = source.layers.mask;
      mesh.morphTargetDictionary = source.morphTargetDictionary;
      mesh.morphTargetInfluences = source.morphTargetInfluences?.slice();
      Object.assign(mesh, { name, visible: isVisible, castShadow, receiveShadow, renderOrder, customDepthMaterial, customDistanceMaterial });
      // Bounds would come from the vertices at rest, which say nothing about where a clip takes them.
      Object.assign(mesh, { frustumCulled: false, boundingSphere: new Sphere(), raycast() {} });
      return Object.assign(mesh, { isSkinnedMesh: true, skeleton: this.#skeleton, bindMatrix: new Matrix4(), bindMatrixInverse: new Matrix4() });
    });
    this.fit(0);
  }

  /** Makes new buffers if these are too small for so many members, or far too large. @param {number} count */
  fit(count) {
    const wanted = Math.max(Math.ceil(count * GROWTH), LEAST_CAPACITY);
    if (!this.#isDisposed && count <= this.capacity && this.capacity <= 2 * wanted) return;
    this.dispose();
    this.#isDisposed = false;
    // Most crowds keep the size that they first grow to, so that gets no room to spare.
    const hasGrownBefore = this.capacity > LEAST_CAPACITY;
    const least = hasGrownBefore ? wanted : Math.max(count, LEAST_CAPACITY);
    const inRow = Math.ceil(least / MOST_ROWS);
    const rows = Math.ceil(least / inRow);
    this.capacity = inRow * rows;

    const texelsEach = TEXELS_PER_MATRIX * this.#matricesEach;
    this.#palettes = new DataTexture(null, inRow * texelsEach, rows, RGBAFormat, FloatType);
    const starts = new InstancedBufferAttribute(new Float32Array(2 * this.capacity), 2);
    for (let member = 0; member < this.capacity; member++) starts.setXY(member, (member % inRow) * texelsEach, Math.floor(member / inRow));
    this.matrices = instanced(this.capacity, MATRIX_NUMBERS);
    this.colors = instanced(this.capacity, COLOR_NUMBERS);
    this.meshes.forEach((mesh, index) => {
      mesh.geometry.setAttribute(PALETTE_START, starts);
      mesh.instanceMatrix = this.matrices;
      mesh.instanceColor = this.colors;
      const { weights } = this.#parts[index];
      // three.js wants a row for each instance, with a weight for the unmorphed mesh first.
      if (weights) mesh.morphTexture = new DataTexture(new Float32Array((1 + weights.count) * this.capacity), 1 + weights.count, this.capacity, RedFormat, FloatType);
    });
  }

  /** Shows a frame, once `matrices` and `colors` are written. @param {CrowdFrame} frame @param {number} count */
  show({ palettes, weights }, count) {
    // No copy: the renderer uploads the WebAssembly's own memory.
    const texture = this.#palettes;
    this.#skeleton.boneTexture = texture;
    texture.image.data = new Float32Array(palettes.buffer, palettes.byteOffset, PALETTE_NUMBERS * this.#matricesEach * this.capacity);
    texture.needsUpdate = true;
    this.matrices.needsUpdate = true;
    this.colors.needsUpdate = true;
    this.meshes.forEach((mesh, index) => {
      mesh.count = count;
      mesh.boundingBox = null;
      const own = this.#parts[index].weights;
      if (own && mesh.morphTexture) showWeights(mesh.morphTexture, own, weights, count);
    });
  }

  /** Frees what the renderer holds for them. The next `fit` makes new ones. */
  dispose() {
    this.#isDisposed = true;
    this.#palettes.dispose();
    for (const mesh of this.meshes) {
      // Older versions of three.js leave this to the caller.
      mesh.morphTexture?.dispose();
      mesh.geometry.dispose();
      mesh.dispose();
    }
  }
}

/** @param {number} count @param {number} size */
function instanced(count, size) {
  return new InstancedBufferAttribute(new Float32Array(count * size), size).setUsage(DynamicDrawUsage);
}

/** @param {DataTexture} texture @param {{first: number, count: number}} own @param {Float32Array} all @param {number} members */
function showWeights(texture, { first, count }, all, members) {
  const rows = /** @type {Float32Array} */ (texture.image.data);
  const weightsEach = all.length / members;
  let at = 0;
  for (let member = 0; member < members; member++) {
    // glTF's targets are offsets, which are added to all of the unmorphed mesh.
    rows[at++] = 1;
    for (let weight = 0; weight < count; weight++) rows[at++] = all[member * weightsEach + first + weight];
  }
  texture.needsUpdate = true;
}
