// A crowd whose members fade from clip to clip. docs/web.md says how to run it.

import * as THREE from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { clone } from "three/addons/utils/SkeletonUtils.js";
import { Player, posepack } from "posepack/three";

const MODEL = "../../target/web/humanoid.glb";
const [COLUMNS, ROWS, SPACING] = [15, 9, 1.5];
const SKY = 0xdfe8f1;
const FADE = 0.4;

const scene = new THREE.Scene();
scene.background = new THREE.Color(SKY);
scene.fog = new THREE.Fog(SKY, 14, 38);
scene.add(new THREE.HemisphereLight(0xffffff, 0x8a94a3, 1.7));
const sun = new THREE.DirectionalLight(0xfff1dc, 2.2);
sun.position.set(7, 12, 8);
sun.castShadow = true;
sun.shadow.mapSize.set(2048, 2048);
sun.shadow.normalBias = 0.03;
Object.assign(sun.shadow.camera, { left: -15, right: 15, top: 15, bottom: -15 });
const ground = new THREE.Mesh(new THREE.CircleGeometry(80).rotateX(-Math.PI / 2), new THREE.MeshStandardMaterial({ color: 0xc3ccd6 }));
ground.receiveShadow = true;
scene.add(sun, ground);

const gltf = await new GLTFLoader().register(posepack).loadAsync(MODEL);
const names = gltf.animations.map((clip) => clip.name);
const anyClip = () => names[Math.floor(Math.random() * names.length)];

/** One character at its place in the crowd. @param {number} index */
function member(index) {
  const body = clone(gltf.scene);
  const [column, row] = [index % COLUMNS, Math.floor(index / COLUMNS)];
  body.position.set((column - COLUMNS / 2 + (row % 2) / 2) * SPACING, 0, (ROWS / 2 - row) * SPACING);
  body.rotation.y = Math.random() - 0.5;
  const color = new THREE.Color().setHSL((0.52 + 0.035 * column + 0.02 * row) % 1, 0.62, 0.5, THREE.SRGBColorSpace);
  const material = new THREE.MeshStandardMaterial({ color, roughness: 0.55, flatShading: true });
  body.traverse((object) => {
    if (object instanceof THREE.Mesh) Object.assign(object, { material, castShadow: true, frustumCulled: false });
  });
  scene.add(body);
  const player = new Player(gltf, body);
  player.play(anyClip(), { time: Math.random() * 3 });
  return { player, root: body.getObjectByName("root"), untilNext: Math.random() * 4 };
}
const crowd = Array.from({ length: COLUMNS * ROWS }, (_, index) => member(index));

const camera = new THREE.PerspectiveCamera(36, 1, 0.5, 100);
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
const timer = new THREE.Timer();
renderer.setAnimationLoop(() => {
  const seconds = Math.min(timer.update().getDelta(), 0.1);
  const start = performance.now();
  for (const character of crowd) {
    character.untilNext -= seconds;
    if (character.untilNext < 0) {
      character.player.play(anyClip(), { fade: FADE, speed: 0.9 + 0.2 * Math.random() });
      character.untilNext = 2 + 4 * Math.random();
    }
    character.player.update(seconds);
    // The clips travel. Here everyone keeps their place.
    character.root?.position.set(0, 0, 0);
  }
  status.textContent = `${crowd.length} characters, posed in ${(performance.now() - start).toFixed(1)} ms`;
  const angle = 0.35 * Math.cos(timer.getElapsed() / 9);
  camera.position.set(14 * Math.sin(angle), 4.6, 14 * Math.cos(angle));
  camera.lookAt(0, 0.3, 1.5);
  renderer.render(scene, camera);
});
