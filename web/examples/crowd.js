// 5,000 characters who walk, run, stop and wave. docs/web.md says how to run it.

import * as THREE from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { Crowd, posepack } from "posepack/three";
/** @import { Member } from "posepack/three" */

const MODEL = "../../target/web/humanoid.glb";
const MEMBERS = 5000;
/** The crowd fills a ring, and circles around its middle. In metres. */
const INNER_RADIUS = 6;
const OUTER_RADIUS = 72;
/** Steps of this angle spread points evenly over a disc. */
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const SKY = 0xe9eef4;
const FADE = 0.4;
const UP = new THREE.Vector3(0, 1, 0);

const scene = new THREE.Scene();
scene.background = new THREE.Color(SKY);
scene.fog = new THREE.Fog(SKY, 45, 170);
scene.add(new THREE.HemisphereLight(0xffffff, 0x8a94a3, 1.6));
const sun = new THREE.DirectionalLight(0xfff1dc, 2.4);
sun.position.set(40, 55, 45);
sun.castShadow = true;
sun.shadow.mapSize.set(4096, 4096);
sun.shadow.normalBias = 0.05;
Object.assign(sun.shadow.camera, { left: -OUTER_RADIUS, right: OUTER_RADIUS, top: OUTER_RADIUS, bottom: -OUTER_RADIUS });
const ground = new THREE.Mesh(new THREE.CircleGeometry(400).rotateX(-Math.PI / 2), new THREE.MeshStandardMaterial({ color: 0xd3dae2 }));
ground.receiveShadow = true;
scene.add(sun, ground);

const gltf = await new GLTFLoader().register(posepack).loadAsync(MODEL);
// The clips travel. With root motion that moves the members, and their feet do not slide.
const crowd = await Crowd.create(gltf, { rootMotion: "root" });
const material = new THREE.MeshStandardMaterial({ roughness: 0.55, flatShading: true });
for (const mesh of crowd.meshes) Object.assign(mesh, { material, castShadow: true });
scene.add(crowd);

/** Starts some clip, and another one once a lap of it has ended. @param {Member} member */
function wander(member) {
  const clip = ["walk", "walk", "walk", "run", "idle"][Math.floor(5 * Math.random())];
  const onEnd = () => Math.random() < 0.3 && wander(member);
  member.play(clip, { fade: FADE, time: Math.random(), speed: 0.9 + 0.2 * Math.random(), onEnd });
  if (Math.random() < 0.25) {
    member.overlay("wave", { mask: "spine", fade: FADE, loop: false, onEnd: () => member.stopOverlay({ fade: FADE }) });
  }
}

for (let index = 0; index < MEMBERS; index++) {
  const member = crowd.addMember();
  const radius = Math.hypot(INNER_RADIUS, OUTER_RADIUS * Math.sqrt(index / MEMBERS));
  member.position.setFromCylindricalCoords(radius, index * GOLDEN_ANGLE, 0);
  member.scale.setScalar(0.9 + 0.2 * Math.random());
  member.color.setHSL(0.5 + (0.62 * radius) / OUTER_RADIUS, 0.58, 0.48 + 0.14 * Math.random(), THREE.SRGBColorSpace);
  wander(member);
}
const members = crowd.members;

const camera = new THREE.PerspectiveCamera(38, 1, 0.5, 400);
const renderer = new THREE.WebGLRenderer({ antialias: true });
renderer.shadowMap.enabled = true;
renderer.setPixelRatio(devicePixelRatio);
document.body.append(renderer.domElement);
const resize = () => {
  renderer.setSize(innerWidth, innerHeight);
  camera.aspect = innerWidth / innerHeight;
  camera.updateProjectionMatrix();
};
addEventListener("resize", resize);
resize();

const status = document.getElementById("status") ?? document.body;
/** The milliseconds of the latest frames, and of their animation. @type {{frame: number, animation: number}[]} */
let recent = [];

/** Shows the medians, which do not flicker. @param {number} frame @param {number} animation */
function showTimes(frame, animation) {
  recent = [...recent.slice(-30), { frame, animation }];
  const median = (/** @type {number[]} */ times) => times.sort((a, b) => a - b)[times.length >> 1].toFixed(1);
  status.textContent =
    `${members.length.toLocaleString("en")} characters · animated in ${median(recent.map((times) => times.animation))} ms · ` +
    `whole frame ${median(recent.map((times) => times.frame))} ms`;
}

const timer = new THREE.Timer();
renderer.setAnimationLoop(() => {
  const seconds = timer.update().getDelta();
  // Everyone faces along the ring.
  for (const { position, quaternion } of members) quaternion.setFromAxisAngle(UP, Math.atan2(position.x, position.z) + Math.PI / 2);
  const start = performance.now();
  crowd.update(Math.min(seconds, 0.1));
  showTimes(1000 * seconds, performance.now() - start);

  const angle = 0.02 * timer.getElapsed();
  camera.position.setFromCylindricalCoords(OUTER_RADIUS + 7, angle, 11);
  camera.lookAt(new THREE.Vector3().setFromCylindricalCoords(36, angle - 0.25, 0));
  renderer.render(scene, camera);
});
