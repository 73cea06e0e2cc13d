// One character twice: posed by the source's clips, and by the model's.

import { decoders } from "page:embedded";
import { AnimationMixer, BufferGeometry, LoadingManager, LoopOnce, Mesh, Points, PointsMaterial, Vector3 } from "three";
import { MeshoptDecoder } from "three/addons/libs/meshopt_decoder.module.js";
import { DRACOLoader } from "three/addons/loaders/DRACOLoader.js";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { KTX2Loader } from "three/addons/loaders/KTX2Loader.js";
import { load } from "../package/index.js";
import { posepack } from "../package/three-plugin.js";
/** @import { Material, Object3D, Texture, WebGLRenderer } from "three" */
/** @import { GLTF, GLTFParser } from "three/addons/loaders/GLTFLoader.js" */

/** A node, and the meshes that its morph weights apply to. @typedef {{object: Object3D, morphed: number[][]}} Joint */

/** A file without a mesh shows a dot at each joint. Its size is in pixels. */
const DOT = new BufferGeometry().setFromPoints([new Vector3()]);
const DOT_MATERIAL = new PointsMaterial({ size: 6, sizeAttenuation: false });

/** A loader whose decoders come from the page itself. @param {WebGLRenderer} renderer */
export function createLoader(renderer) {
  const embedded = new LoadingManager().setURLModifier((url) => decoders[url.split("/").at(-1) ?? ""] ?? url);
  return new GLTFLoader()
    .register(posepack)
    .setMeshoptDecoder(MeshoptDecoder)
    .setDRACOLoader(new DRACOLoader(embedded).setDecoderPath("./"))
    .setKTX2Loader(new KTX2Loader(embedded).setTranscoderPath("./").detectSupport(renderer));
}

/**
 * A model's meshes are its source's, byte for byte. So both sides show the model, and the left one copies its
 * joints from the uncompressed clips.
 * @param {GLTFLoader} loader @param {Uint8Array<ArrayBuffer>} model @param {Uint8Array<ArrayBuffer>} uncompressed
 */
export async function loadPair(loader, model, uncompressed) {
  const [left, right] = await Promise.all([model, model].map((bytes) => loader.parseAsync(bytes.slice().buffer, "")));
  const source = await new GLTFLoader().register(withoutSkins).parseAsync(uncompressed.buffer, "");
  const pack = await load(model);
  const from = await Promise.all(pack.joints.map((_, joint) => jointOf(source, joint)));
  const to = await Promise.all(pack.joints.map(({ node }) => jointOf(left, node)));
  if (!left.scene.getObjectByProperty("isMesh", true)) {
    const onTheRight = await Promise.all(pack.joints.map(({ node }) => jointOf(right, node)));
    for (const { object } of [...to, ...onTheRight]) object.add(new Points(DOT, DOT_MATERIAL));
  }
  const clips = pack.clips.map(({ name, duration }) => ({ name, duration }));
  pack.dispose();
  return new Pair({ left, right, source }, from, to, clips);
}

/** three.js plays no morph weights of a node that is in a skin, as all those of an export are. @param {GLTFParser} parser */
function withoutSkins(parser) {
  delete parser.json.skins;
  return { name: "without skins" };
}

/** @param {GLTF} gltf @param {number} node @returns {Promise<Joint>} */
async function jointOf({ parser }, node) {
  /** @type {Object3D} */
  const object = await parser.getDependency("node", node);
  /** @type {number[][]} */
  const morphed = [];
  const collect = (/** @type {Object3D} */ own) => {
    if (own instanceof Mesh && own.morphTargetInfluences) morphed.push(own.morphTargetInfluences);
    // A child that is a node has weights of its own.
    own.children.filter((child) => parser.associations.get(child)?.nodes === undefined).forEach(collect);
  };
  collect(object);
  return { object, morphed };
}

export class Pair {
  #players;
  #from;
  #to;

  /**
   * @param {{left: GLTF, right: GLTF, source: GLTF}} files @param {Joint[]} from The source's joints.
   * @param {Joint[]} to The same joints on the left. @param {{name: string, duration: number}[]} clips
   */
  constructor({ left, right, source }, from, to, clips) {
    this.sides = [left.scene, right.scene];
    this.clips = clips;
    this.joints = to.map(({ object }) => object);
    this.#players = [source, right].map(({ scene, animations }) => ({ mixer: new AnimationMixer(scene), animations }));
    this.#from = from;
    this.#to = to;
    // A skinned mesh leaves the bounds that it had at rest.
    for (const side of this.sides) side.traverse((object) => (object.frustumCulled = false));
  }

  /** @param {number} clip Its index. @param {number} time In seconds. */
  pose(clip, time) {
    for (const { mixer, animations } of this.#players) {
      const action = mixer.clipAction(animations[clip]).setLoop(LoopOnce, 1);
      action.clampWhenFinished = true;
      // Stopping puts what only the earlier clip had moved back at rest.
      if (!action.isScheduled()) mixer.stopAllAction();
      action.reset().play();
      mixer.setTime(time);
    }
    this.#from.forEach(({ object, morphed: [weights] }, joint) => {
      const target = this.#to[joint];
      target.object.position.copy(object.position);
      target.object.quaternion.copy(object.quaternion);
      target.object.scale.copy(object.scale);
      for (const influences of target.morphed) Object.assign(influences, weights);
    });
  }

  /** Frees its meshes and textures on the graphics card. */
  dispose() {
    for (const mesh of this.sides.flatMap((side) => side.getObjectsByProperty("isMesh", true))) {
      const { geometry, material } = /** @type {Mesh} */ (mesh);
      geometry.dispose();
      [material].flat().forEach(disposeMaterial);
    }
  }
}

/** @param {Material} material */
function disposeMaterial(material) {
  for (const value of /** @type {(Texture | undefined)[]} */ (Object.values(material))) {
    if (value?.isTexture) value.dispose();
  }
  material.dispose();
}
