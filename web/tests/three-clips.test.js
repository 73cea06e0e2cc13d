// A model's clips have the tracks and the keys that three.js gives the source's.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";
import { AnimationMixer, AnimationUtils, LoopOnce, Mesh, SkinnedMesh } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { retargetClip } from "three/addons/utils/SkeletonUtils.js";
import { bytesOf, install, installed } from "./install.js";
import { loadBoth, loadFile, slide } from "./sources.js";
import { fixture, folder, posepack, root } from "./support.js";
/** @import { AnimationClip } from "three" */
/** @import { GLTF } from "three/addons/loaders/GLTFLoader.js" */
/** @import { Channel } from "./sources.js" */

before(() => install());

/** @param {AnimationClip} clip @param {AnimationClip} expected @param {number} tolerance */
function assertSameKeys(clip, expected, tolerance) {
  const outline = (/** @type {AnimationClip} */ { duration, tracks }) => [duration, tracks.map((track) => [track.name, track.getInterpolation(), [...track.times]])];
  assert.deepEqual(outline(clip), outline(expected));
  assert.ok(clip.tracks.length > 0);
  clip.tracks.forEach(({ name, values }, track) => {
    // A rotation may come out as the opposite quaternion.
    const size = (/** @type {number} */ value) => (name.endsWith("quaternion") ? Math.abs(value) : value);
    values.forEach((value, at) => assert.ok(Math.abs(size(value) - size(expected.tracks[track].values[at])) <= tolerance, name));
  });
}

/** @param {GLTF} gltf @param {number} time */
function poseAt(gltf, time) {
  const mixer = new AnimationMixer(gltf.scene);
  Object.assign(mixer.clipAction(gltf.animations[0]).play(), { time, loop: LoopOnce, clampWhenFinished: true });
  mixer.update(0);
  return gltf.scene.children[0];
}

test("baked tracks keep their order and their exact times, so subclip cuts them alike", async () => {
  for (const [rate, first, flags] of /** @type {const} */ ([[30, 0, []], [24, 1, []], [30000 / 1001, 0, []], [120, 7, ["--interpolation", "nlerp"]]])) {
    // An exporter that adds up its frame time has other last bits than one that divides.
    const times = [Math.fround(first / rate)];
    while (times.length < 200) times.push(Math.fround(times[times.length - 1] + 1 / rate));
    const nodes = [{ name: "hip", children: [1] }, { name: "knee" }];
    /** @type {Channel[]} */
    const channels = [
      { node: 1, path: "scale", times, values: times.flatMap(() => [2, 2, 2]) },
      { node: 0, path: "translation", times, values: times.flatMap((time) => [time, 0, 0]) },
      { node: 1, path: "translation", times: [times[0], times[199]], values: [0, 1, 0, 0, 1, 0], interpolation: "STEP" },
      { node: 0, path: "rotation", times, values: times.flatMap((time) => [0, Math.sin(time), 0, Math.cos(time)]) },
    ];
    const { source, model } = await loadBoth({ nodes, clips: [{ channels }] }, ...flags);
    assertSameKeys(model.animations[0], source.animations[0], 1e-3);
    const [part, expected] = [model, source].map(({ animations }) => AnimationUtils.subclip(animations[0], "part", 15, 45, rate));
    assertSameKeys(part, expected, 1e-3);
  }
});

test("retargetClip gives what it gives for the source", async () => {
  copyFileSync(fixture("humanoid.glb"), join(folder, "hero.glb"));
  posepack("compress", "hero.glb", "--model", "hero.min.glb");
  const skinned = async (/** @type {string} */ name) => {
    const gltf = await loadFile(name);
    const mesh = gltf.scene.getObjectByProperty("isSkinnedMesh", true);
    assert.ok(mesh instanceof SkinnedMesh);
    return { mesh, clip: gltf.animations.find((clip) => clip.name === "walk") ?? assert.fail() };
  };
  const retargeted = async (/** @type {string} */ name) => {
    const { mesh, clip } = await skinned(name);
    const target = await skinned("hero.glb");
    return retargetClip(target.mesh, mesh.skeleton, clip, { getBoneName: (bone) => bone.name });
  };
  assertSameKeys(await retargeted("hero.min.glb"), await retargeted("hero.glb"), 5e-3);
});

test("a spline gets the keys that its tolerance needs, in the units of its own numbers", async () => {
  const spline = { times: [0, 0.1, 0.2], interpolation: "CUBICSPLINE" };
  const nodes = [{ name: "face", mesh: 0 }];
  const blink = await loadBoth({ nodes, clips: [{ channels: [{ ...spline, node: 0, path: "weights", values: [0, 0, 0, 0, 1, 0, 0, 0, 0] }] }] });
  assert.ok(blink.model.animations[0].tracks[0].times.length <= 100);
  /** @type {typeof import("posepack")} */
  const { load } = await installed("engineless.js");
  const pack = await load(bytesOf("model.glb"));
  const pose = pack.createPose();
  for (let time = 0; time < 0.2; time += 0.0001) {
    const face = poseAt(blink.model, time);
    assert.ok(face instanceof Mesh);
    const miss = Number(face.morphTargetInfluences?.[0]) - pose.sample(pack.clips[0], time).weights[0];
    assert.ok(Math.abs(miss) <= 2.2e-4, `${miss} at ${time}`);
  }

  // A nod of 1 cm is the same motion in metres, and in centimetres below a scaled armature.
  const counts = [];
  for (const unit of [1, 0.01]) {
    const values = [0, 0.01 / unit, 0].flatMap((x) => [0, 0, 0, x, 0, 0, 0, 0, 0]);
    const armature = [{ name: "armature", scale: [unit, unit, unit], children: [1] }, { name: "head" }];
    const { model } = await loadBoth({ nodes: armature, clips: [{ channels: [{ ...spline, node: 1, path: "translation", values }] }] });
    counts.push(model.animations[0].tracks[0].times.length);
  }
  assert.ok(counts[0] < 60 && Math.abs(counts[0] - counts[1]) <= 4, `${counts}`);
});

test("in a file of several scenes, a node's weights do not morph its child", async () => {
  const nodes = [{ name: "face", mesh: 0, children: [1] }, { name: "brow", mesh: 0 }, { name: "elsewhere" }];
  /** @type {Channel[]} */
  const channels = [{ node: 0, path: "weights", times: [0, 1], values: [0, 1] }];
  const { source, model } = await loadBoth({ nodes, scenes: [[0], [2]], clips: [{ channels }] });
  assertSameKeys(model.animations[0], source.animations[0], 1e-3);
});

test("tracks have the names that the objects were loaded with", async () => {
  const { model } = await loadBoth({ nodes: [{ name: "door" }], clips: [{ channels: [slide(0, 1)] }] });
  model.scene.children[0].name = "renamed";
  assert.equal(model.animations[0].tracks[0].name, "door.position");
});

test("without the plugin a still placeholder says what to do, and it outlives gltfpack", async (context) => {
  await loadBoth({ nodes: [{ name: "door", mesh: 0, scale: [2, 3, 4] }], clips: [{ name: "open", channels: [slide(0, 1)] }] });
  const plain = await new GLTFLoader().parseAsync(bytesOf("model.glb"), "");
  assert.match(plain.animations.map(({ name }) => name).join(), /^posepack: .* plugin/);
  for (const time of [0, 1, 6.99, 100]) assert.deepEqual(poseAt(plain, time).scale.toArray(), [2, 3, 4]);

  execFileSync(join(root, "web/node_modules/.bin/gltfpack"), ["-i", "model.glb", "-o", "packed.glb"], { cwd: folder });
  const error = context.mock.method(console, "error", () => undefined);
  const packed = await loadFile("packed.glb");
  assert.match(packed.animations[0].name, /run posepack after/);
  assert.match(error.mock.calls.map((call) => call.arguments[0]).join(), /^posepack: another tool has deleted/);
});

test("a model of the first release still loads", async () => {
  copyFileSync(fixture("v2/party.glb"), join(folder, "party.glb"));
  const { animations } = await loadFile("party.glb");
  const { clips } = JSON.parse(posepack("info", "party.glb", "--json"));
  assert.equal(animations.length, clips.length);
  assert.ok(animations.every(({ tracks }) => tracks.length > 0));
});
