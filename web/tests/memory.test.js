// What a game drops is collected.

import assert from "node:assert/strict";
import { before, test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { bytesOf, install, installed } from "./install.js";
import { loadBoth, slide } from "./sources.js";
import { fixture, posepack } from "./support.js";

before(() => install());

/** Collects garbage, and lets the finalizers run. */
async function collect() {
  setFlagsFromString("--expose-gc");
  await setTimeout(1);
  runInNewContext("gc")();
  await setTimeout(1);
}

test("the memory of dropped poses is used again, but not while their numbers are held", async () => {
  /** @type {typeof import("posepack")} */
  const { load } = await installed("engineless.js");
  posepack("compress", fixture("humanoid.glb"), "-o", "hero.ppak");
  const pack = await load(bytesOf("hero.ppak"));
  const dropPoses = async () => {
    for (let count = 0; count < 2000; count++) pack.createPose();
    await collect();
    return pack.createPose().numbers.buffer.byteLength;
  };
  await dropPoses();
  const size = await dropPoses();
  const held = pack.createPose().sample(pack.findClip("walk"), 0.3).numbers;
  const expected = held.slice();
  for (let round = 0; round < 10; round++) assert.equal(await dropPoses(), size);
  assert.deepEqual(held, expected);
});

test("a clip that has not played does not keep its scene", async () => {
  const keepOnlyClip = async () => {
    const { model } = await loadBoth({ nodes: [{ name: "door", mesh: 0 }], clips: [{ channels: [slide(0, 1)] }] });
    return { clip: model.animations[0], door: new WeakRef(model.scene.children[0]) };
  };
  const { clip, door } = await keepOnlyClip();
  await collect();
  assert.equal(door.deref(), undefined);
  assert.equal(clip.tracks[0].name, "door.position");
});
