// The player beside AnimationMixer, taking turns in one run: node web/tools/bench-three.js SOURCE.glb MODEL.glb CLIP OTHER_CLIP
// It needs `cargo xtask web`. Textures are left out, since Node cannot decode them.

import { readFileSync } from "node:fs";
import { AnimationMixer, Texture } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { clone } from "three/addons/utils/SkeletonUtils.js";

/** @type {typeof import("posepack/three")} */
const { Player, posepack } = await import(new URL("../../target/web/package/three.js", import.meta.url).href);
const CHARACTERS = 100;
const loader = new GLTFLoader().register(posepack).register(() => ({ name: "no textures", loadTexture: async () => new Texture() }));
const [source, model] = await Promise.all(process.argv.slice(2, 4).map((file) => loader.parseAsync(new Uint8Array(readFileSync(file)).buffer, "")));
const clips = process.argv.slice(4, 6).map(Number);

for (const [name, playing] of Object.entries({ "one clip": clips.slice(0, 1), "a fade": clips })) {
  const mixers = Array.from({ length: CHARACTERS }, (_, index) => {
    const mixer = new AnimationMixer(clone(source.scene));
    playing.forEach((clip) => mixer.clipAction(source.animations[clip]).setEffectiveWeight(1 / playing.length).play());
    return mixer.update(index / 37);
  });
  const players = Array.from({ length: CHARACTERS }, (_, index) => {
    const player = new Player(model, clone(model.scene));
    playing.forEach((clip) => player.play(clip, { fade: 1000, time: index / 37 }));
    return player;
  });
  const turns = Array.from({ length: 60 }, () =>
    [mixers, players].map((crowd) => {
      const start = performance.now();
      for (let frame = 0; frame < 20; frame++) for (const character of crowd) character.update(1 / 60);
      return ((performance.now() - start) * 1e6) / 20 / CHARACTERS;
    }),
  );
  const [mixer, player] = turns.sort((a, b) => a[1] / a[0] - b[1] / b[0])[turns.length / 2];
  console.log(`${name}: AnimationMixer ${mixer.toFixed(0)} ns, Player ${player.toFixed(0)} ns, ratio ${(player / mixer).toFixed(2)}`);
}
