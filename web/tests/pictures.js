// Draws the same characters as a crowd and as ordinary meshes. It runs in the browser, where the package is installed.

import * as THREE from "three";
import { clone } from "three/addons/utils/SkeletonUtils.js";
import { Crowd } from "posepack/three";
import { parse } from "./play.js";
/** @import { GLTF } from "three/addons/loaders/GLTFLoader.js" */

const SIZE = 400;
/** A pixel differs if one of its colours does by more than this, of 255. */
const SAME_WITHIN = 12;
const CHARACTERS = [
  { clip: "walk", time: 0.3, x: -1.5, turn: 0.6 },
  { clip: "run", time: 0.2, x: 1.5, turn: -0.9 },
  { clip: "wave", time: 1.2, x: -0.5, turn: 0 },
  { clip: "wave", time: 0.6, x: 0.5, turn: 0.2 },
];

/** Gives a model a plate that is mirrored and scaled unevenly, a part that nothing moves, and eyes that morph far. @param {GLTF} gltf */
function dress({ scene }) {
  const material = new THREE.MeshStandardMaterial({ color: 0xcc5533 });
  const plate = new THREE.Mesh(new THREE.SphereGeometry(0.1), material);
  plate.scale.set(-3, 0.6, 1.5);
  plate.position.y = 0.35;
  scene.getObjectByName("head")?.add(plate);
  scene.add(new THREE.Mesh(new THREE.BoxGeometry(0.4, 0.1, 0.4), material));
  scene.traverse((object) => {
    if (!(object instanceof THREE.Mesh)) return;
    Object.assign(object, { castShadow: true, receiveShadow: true, frustumCulled: false });
    for (const target of object.geometry.morphAttributes.position ?? []) target.applyMatrix4(new THREE.Matrix4().makeScale(30, 30, 30));
  });
}

function stage() {
  const sun = new THREE.DirectionalLight(0xffffff, 2);
  sun.position.set(2, 4, 3);
  const lamp = new THREE.PointLight(0x88aaff, 20);
  lamp.position.set(-2, 3, 2);
  const ground = new THREE.Mesh(new THREE.PlaneGeometry(20, 20).rotateX(-Math.PI / 2), new THREE.MeshStandardMaterial());
  sun.castShadow = lamp.castShadow = ground.receiveShadow = true;
  return new THREE.Scene().add(sun, lamp, ground);
}

/** @param {GLTF} source @param {number} delay The seconds by which it is off. */
function ordinary(source, delay) {
  const scene = stage();
  for (const { clip, time, x, turn } of CHARACTERS) {
    const body = clone(source.scene);
    const mixer = new THREE.AnimationMixer(body);
    mixer.clipAction(source.animations.find(({ name }) => name === clip) ?? source.animations[0]).play();
    mixer.update(time + delay);
    body.position.x = x;
    body.rotation.y = turn;
    scene.add(body);
  }
  return scene;
}

/** The share of pixels in which two pictures differ. @param {Uint8Array} a @param {Uint8Array} b */
function difference(a, b) {
  const pixels = new Set();
  a.forEach((value, at) => Math.abs(value - b[at]) > SAME_WITHIN && pixels.add(at >> 2));
  return pixels.size / (SIZE * SIZE);
}

/** @param {ArrayBuffer[]} files A source and its model. */
export async function comparePictures(...files) {
  const [source, model] = await Promise.all(files.map(parse));
  [source, model].forEach(dress);
  const renderer = new THREE.WebGLRenderer();
  renderer.setSize(SIZE, SIZE);
  renderer.shadowMap.enabled = true;
  const camera = new THREE.PerspectiveCamera(40, 1, 0.5, 30);
  camera.position.set(0, 2, 6);
  camera.lookAt(0, 0.9, 0);
  const draw = (/** @type {THREE.Scene} */ scene) => {
    renderer.render(scene, camera);
    const gl = renderer.getContext();
    const pixels = new Uint8Array(4 * SIZE * SIZE);
    gl.readPixels(0, 0, SIZE, SIZE, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
    return pixels;
  };
  const expected = draw(ordinary(source, 0));
  const late = difference(expected, draw(ordinary(source, 0.05)));

  const crowd = await Crowd.create(model);
  const scene = stage().add(crowd);
  const empty = difference(draw(stage()), draw(scene));
  // With these, the four come after the first 2,048 palettes, and a row of the texture holds two.
  const extras = Array.from({ length: 2100 }, () => crowd.addMember());
  for (const extra of extras) extra.scale.setScalar(0);
  for (const { clip, time, x, turn } of CHARACTERS) {
    const member = crowd.addMember();
    member.play(clip, { time });
    member.position.x = x;
    member.quaternion.setFromEuler(new THREE.Euler(0, turn, 0));
  }
  crowd.update(0);
  const amongMany = difference(expected, draw(scene));
  for (const extra of extras) crowd.removeMember(extra);
  crowd.update(0);
  // React's strict mode disposes of everything once, and then goes on using it.
  crowd.dispose();
  crowd.update(0);
  const alone = difference(expected, draw(scene));
  const picture = renderer.domElement.toDataURL();

  renderer.shadowMap.autoUpdate = false;
  draw(scene);
  // One call is the ground's.
  const calls = renderer.info.render.calls - 1;
  crowd.dispose();
  renderer.shadowMap.autoUpdate = true;
  const ordinaryAfterwards = difference(expected, draw(ordinary(source, 0)));
  return { late, empty, amongMany, alone, ordinaryAfterwards, calls, picture };
}
