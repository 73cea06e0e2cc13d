// A `Player` and a `Crowd` beside AnimationMixer, taking turns in one run:
//   node web/tools/bench-three.js SOURCE.glb MODEL.glb CLIP OTHER_CLIP
// It needs `cargo xtask web`. Textures are left out, since Node cannot decode them.

import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { AnimationMixer, Group, SkinnedMesh, Texture } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { clone } from "three/addons/utils/SkeletonUtils.js";
/** @import { Object3D, Skeleton } from "three" */

// The built package has to find the same three.js as this file.
const link = new URL("../../target/web/node_modules", import.meta.url);
if (!existsSync(link)) symlinkSync(fileURLToPath(new URL("../node_modules", import.meta.url)), link, "junction");
/** @type {typeof import("posepack/three")} */
const { Crowd, Player, posepack } = await import(new URL("../../target/web/package/three.js", import.meta.url).href);
const CHARACTERS = 1000;
const FRAMES = 120;
const FRAME_SECONDS = 1 / 60;
/** So long that it never ends. */
const FADE = 1000;
const loader = new GLTFLoader().register(posepack).register(() => ({ name: "no textures", loadTexture: async () => new Texture() }));
const [source, model] = await Promise.all(process.argv.slice(2, 4).map((file) => loader.parseAsync(new Uint8Array(readFileSync(file)).buffer, "")));
const clips = process.argv.slice(4, 6).map(Number);

/**
 * A frame of ordinary characters: their animation, `updateMatrixWorld`, and one skeleton for each.
 * @param {Object3D} original @param {(body: Object3D, start: number) => {update: (seconds: number) => unknown}} animate
 */
function ordinary(original, animate) {
  const scene = new Group();
  /** @type {Skeleton[]} */
  const skeletons = [];
  const animations = Array.from({ length: CHARACTERS }, (_, index) => {
    const body = clone(original);
    scene.add(body);
    const mesh = body.getObjectByProperty("isSkinnedMesh", true);
    if (mesh instanceof SkinnedMesh) skeletons.push(mesh.skeleton);
    return animate(body, index / 37);
  });
  return () => {
    for (const animation of animations) animation.update(FRAME_SECONDS);
    scene.updateMatrixWorld();
    for (const skeleton of skeletons) skeleton.update();
  };
}

for (const [name, playing] of Object.entries({ "one clip": clips.slice(0, 1), "a fade": clips })) {
  const mixers = ordinary(source.scene, (body, start) => {
    const mixer = new AnimationMixer(body);
    for (const clip of playing) mixer.clipAction(source.animations[clip]).setEffectiveWeight(1 / playing.length).play();
    return mixer.update(start);
  });
  const players = ordinary(model.scene, (body, time) => {
    const player = new Player(model, body);
    for (const clip of playing) player.play(clip, { fade: FADE, time });
    return player;
  });
  const crowd = await Crowd.create(model);
  for (let index = 0; index < CHARACTERS; index++) {
    const member = crowd.addMember();
    for (const clip of playing) member.play(clip, { fade: FADE, time: index / 37 });
  }
  const wholeCrowd = () => {
    crowd.update(FRAME_SECONDS);
    crowd.updateMatrixWorld();
  };

  const turns = Array.from({ length: FRAMES }, () =>
    [mixers, players, wholeCrowd].map((frame) => {
      const start = performance.now();
      frame();
      return performance.now() - start;
    }),
  );
  const median = (/** @type {(turn: number[]) => number} */ of) => turns.map(of).sort((a, b) => a - b)[FRAMES / 2];
  const share = (/** @type {number} */ way) => `${median((turn) => turn[way]).toFixed(2)} ms (${median((turn) => turn[way] / turn[0]).toFixed(3)})`;
  console.log(`${name}: AnimationMixer ${share(0)}, Player ${share(1)}, Crowd ${share(2)}`);
}
