// A crowd looks like ordinary meshes, and its members behave as players do.

import assert from "node:assert/strict";
import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";
import { buildSync } from "esbuild";
import { Box3, Euler, Group, Matrix4, Quaternion, Vector3 } from "three";
import { clone } from "three/addons/utils/SkeletonUtils.js";
import { bytesOf, install, installed } from "./install.js";
import { loadBoth, loadFile, slide } from "./sources.js";
import { browse, fixture, folder, posepack, root } from "./support.js";
/** @import { Channel } from "./sources.js" */

/** @type {typeof import("posepack/three")} */
let three;
before(async () => {
  install();
  three = await installed("with-three.js");
  copyFileSync(fixture("humanoid.glb"), join(folder, "hero.glb"));
  posepack("compress", "hero.glb", "--model", "hero.min.glb", "--shell", "mesh");
});

test("in Chromium a crowd gives the picture of ordinary meshes, in one call for each primitive", async (context) => {
  for (const name of ["play.js", "pictures.js"]) copyFileSync(join(root, "web/tests", name), join(folder, name));
  writeFileSync(join(folder, "main.js"), 'import { comparePictures } from "./pictures.js"; globalThis.comparePictures = comparePictures;');
  buildSync({ absWorkingDir: folder, entryPoints: ["main.js"], bundle: true, minify: true, outfile: "bundle.js" });
  writeFileSync(join(folder, "index.html"), '<!doctype html><link rel="icon" href="data:,"><script src="bundle.js"></script>');
  const { page, complaints } = await browse(context, [folder], "index.html");
  const files = 'await Promise.all(["hero.glb", "hero.min.glb"].map(async (name) => (await fetch(name)).arrayBuffer()))';
  /** @type {Awaited<ReturnType<typeof import("./pictures.js").comparePictures>>} */
  const { picture, ...found } = await page.evaluate(`(async () => comparePictures(...${files}))()`);
  writeFileSync(join(root, "target/web/crowd-test.png"), Buffer.from(picture.split(",")[1], "base64"));
  assert.deepEqual(complaints, []);
  // Edges fall on other pixels now and then. Being three frames late changes a hundred times as many.
  assert.ok(found.late > 0.02 && found.amongMany < 2e-4 && found.alone < 2e-4, JSON.stringify(found));
  assert.deepEqual([found.empty, found.ordinaryAfterwards, found.calls], [0, 0, 5]);
});

/** A player and a member that are turned and scaled alike, and a function that updates both and checks that they agree. @param {Parameters<typeof three.Crowd.create>[1]} [options] */
async function twins(options, file = "hero.min.glb") {
  const model = await loadFile(file);
  const body = clone(model.scene);
  const player = new three.Player(model, body, options);
  const crowd = await three.Crowd.create(model, { sockets: ["handl", "footl"], ...options });
  const member = crowd.addMember();
  for (const { quaternion, scale } of [body, member]) {
    quaternion.setFromAxisAngle(new Vector3(0, 1, 0), Math.PI / 2);
    scale.setScalar(2);
  }
  const update = (/** @type {number} */ seconds) => {
    player.update(seconds);
    crowd.update(seconds);
    new Group().add(body).updateMatrixWorld();
    const places = ["handl", "footl"].map((name) => body.getObjectByName(name)?.getWorldPosition(new Vector3()) ?? assert.fail(name));
    places.forEach((place, index) => assertNear(new Vector3().setFromMatrixPosition(member.sockets[index]), place, 2e-4));
    return { hand: places[0], foot: places[1] };
  };
  return { body, member, crowd, both: [player, member], update };
}

/** @param {Vector3} found @param {Vector3} expected @param {number} tolerance */
function assertNear(found, expected, tolerance) {
  assert.ok(found.distanceTo(expected) <= tolerance, `${found.toArray()} is not ${expected.toArray()}`);
}

test("root motion moves both to where the clip alone takes the skeleton, and a seek moves neither", async () => {
  // Hips that bob, sway and walk in a curve, in centimetres below an armature whose Z is up.
  const times = Array.from({ length: 31 }, (_, frame) => frame / 30);
  const turnAt = (/** @type {number} */ time) => new Quaternion().setFromEuler(new Euler(0.2 * Math.sin(2 * Math.PI * time), 0, 0.3 * time, "ZYX"));
  /** @type {Channel[]} */
  const channels = [
    { node: 1, path: "translation", times, values: times.flatMap((time) => [20 * time * time, -100 * time, 90 + 5 * Math.sin(2 * Math.PI * time)]) },
    { node: 1, path: "rotation", times, values: times.flatMap((time) => [...turnAt(time)]) },
    ...[2, 3].map((node) => slide(node, 0)),
  ];
  const armature = { name: "armature", children: [1], translation: [1, 0, 0], rotation: [-Math.SQRT1_2, 0, 0, Math.SQRT1_2], scale: [0.01, 0.01, 0.01] };
  const nodes = [armature, { name: "hips", children: [2, 3] }, { name: "handl", mesh: 0 }, { name: "footl" }];
  await loadBoth({ nodes, clips: [{ name: "walk", channels }, { name: "run", channels: [slide(1, 300)] }] });

  for (const rootMotion of /** @type {const} */ (["hips", { joint: "hips", extract: "ground" }, { joint: "hips", extract: "full" }])) {
    const [moved, plain] = [await twins({ rootMotion }, "model.glb"), await twins({}, "model.glb")];
    for (const controls of [...moved.both, ...plain.both]) controls.play("walk");
    for (let frame = 0; frame < 5; frame++) assertNear(moved.update(0.11).foot, plain.update(0.11).foot, 1e-4);

    assert.ok(moved.body.position.x > 0.5);
    assert.equal(moved.body.quaternion.angleTo(plain.body.quaternion) < 1e-6, rootMotion === "hips");

    // Many laps in one step lead to the same place as one lap at a time, and back again.
    const start = moved.body.position.clone();
    moved.update(5);
    assert.ok(moved.body.position.distanceTo(start) > 5);
    for (let lap = 0; lap < 5; lap++) moved.update(-1);
    assertNear(moved.body.position, start, 1e-3);

    for (const { playing } of moved.both) Object.assign(playing ?? {}, { time: 53.3 });
    moved.update(0);
    assertNear(moved.member.position, start, 1e-3);
    for (const controls of moved.both) controls.play("run", { fade: 0.5 });
    for (let frame = 0; frame < 8; frame++) moved.update(0.07);
  }
});

test("an overlay moves only its joints, hides the base while it is replaced, and fades out", async () => {
  const [layered, walking] = [await twins(), await twins()];
  for (const controls of [...layered.both, ...walking.both]) controls.play("walk");
  for (const controls of layered.both) controls.overlay("wave", { mask: "spine", time: 1.2, speed: 0 });
  const waving = layered.update(0.3);
  const plain = walking.update(0.3);
  assertNear(waving.foot, plain.foot, 0);
  assert.ok(waving.hand.distanceTo(plain.hand) > 0.3);

  for (const { playing } of [...layered.both, ...walking.both]) Object.assign(playing ?? {}, { speed: 0 });
  for (const controls of layered.both) controls.overlay("wave", { mask: "spine", time: 1.2, speed: 0, fade: 1 });
  assertNear(layered.update(0.5).hand, waving.hand, 1e-5);
  for (const controls of layered.both) controls.stopOverlay({ fade: 1 });
  assert.ok(layered.update(0.5).hand.distanceTo(plain.hand) > 0.1);
  assertNear(layered.update(0.6).hand, plain.hand, 0);
  assert.throws(() => layered.member.overlay("wave", { mask: "tail" }), /no joint "tail"; the model has \[.*"spine"/);
  assert.throws(() => layered.crowd.addMember().overlay("wave", { mask: "spine" }), /call play first/);
});

test("onEnd comes once for a clip, once for each lap, and not for a clip that was replaced", async () => {
  const { both, crowd, member, update } = await twins();
  /** @type {string[]} */
  const calls = [];
  const start = (/** @type {string} */ name, /** @type {object} */ options) =>
    both.map((controls) => controls.play("walk", { onEnd: () => calls.push(name), ...options }))[0].clip.duration;
  const duration = start("once", { loop: false });
  const run = (/** @type {number} */ laps) => Array.from({ length: 10 * laps }, () => update(0.101 * duration));
  run(3);
  start("lap", {});
  run(2);
  start("back", { speed: -1, fade: 100 });
  run(1);
  assert.equal(calls.join(" "), "once once lap lap lap lap back back");

  member.play("walk", { loop: false, onEnd: () => crowd.removeMember(member) });
  const other = crowd.addMember();
  crowd.update(duration);
  assert.deepEqual([crowd.members.length, crowd.members[0] === other, crowd.removeMember(member)], [1, true, false]);
});

test("an onEnd that removes a member or throws decides nothing else for the others", async () => {
  const { crowd, member } = await twins();
  const [removed, replaced, last] = [crowd.addMember(), crowd.addMember(), crowd.addMember()];
  /** @type {string[]} */
  const calls = [];
  const interfere = () => {
    crowd.removeMember(removed);
    replaced.play("idle");
    throw new Error("a bug of the game");
  };
  member.play("walk", { onEnd: interfere });
  for (const [name, other] of Object.entries({ removed, replaced, last })) other.play("walk", { onEnd: () => calls.push(name) });
  assert.throws(() => crowd.update(1.5), /a bug of the game/);
  assert.deepEqual(calls, ["last"]);
  assert.throws(() => crowd.update(NaN), /needs the seconds/);
});

test("a clip goes on from the pose that shows when it is turned back, or stops looping, or flickers", async () => {
  const { both, member, update } = await twins({ rootMotion: "root" });
  const doors = both.map((controls) => controls.play("wave", { loop: false }));
  const { duration } = doors[0].clip;
  update(100);
  for (const door of doors) door.speed = -1;
  update(0.5);
  assert.equal(doors[0].time, duration - 0.5);
  assert.equal(member.play("wave", { loop: false, speed: -1 }).time, duration);

  const loops = both.map((controls) => controls.play("wave"));
  update(2 * duration + 0.25);
  for (const loop of loops) loop.loop = false;
  update(0.25);
  assert.ok(Math.abs(loops[1].time - 0.5) < 1e-9);

  for (const controls of both) controls.play("wave", { time: 1.2, speed: 0 });
  let { hand } = update(0);
  for (let frame = 0; frame < 20; frame++) {
    for (const controls of both) controls.play("idle", { fade: 5, speed: 0 });
    const before = hand;
    ({ hand } = update(1 / 60));
    assertNear(hand, before, 0.15);
  }
});

test("a crowd has the bounds of its members, and names the edits that it ignores", async (context) => {
  const warn = context.mock.method(console, "warn", () => undefined);
  const model = await loadFile("hero.min.glb");
  const crowd = await three.Crowd.create(model);
  crowd.addMember().position.x = 10;
  crowd.update(0);
  assertNear(new Box3().setFromObject(crowd).max, new Box3().setFromObject(model.scene).max.add(new Vector3(10, 0, 0)), 0.01);
  assert.equal(new Group().add(crowd).toJSON().object.children?.length, 1);
  assert.equal(warn.mock.callCount(), 0);

  model.scene.getObjectByName("head")?.scale.setScalar(2);
  await three.Crowd.create(model);
  assert.match(warn.mock.calls[0].arguments[0], /ignores the changed transforms of \["head"\]/);
});

test("without an engine, a sampler's palettes follow from the poses", async () => {
  writeFileSync(join(folder, "sampler.js"), 'export * from "posepack/crowd";');
  /** @type {typeof import("posepack/crowd") & typeof import("posepack")} */
  const { CrowdSampler, STRIDE, load } = { ...(await installed("sampler.js")), ...(await installed("engineless.js")) };
  const pack = await load(bytesOf("hero.min.glb"));
  const last = pack.joints.length - 1;
  const bind = new Matrix4().makeRotationX(1).setPosition(1, 2, 3);
  const sampler = await CrowdSampler.create(pack, { joints: [last, -1], inverseBind: [...bind.elements, ...bind.elements] });
  const [walk, wave] = [pack.findClip("walk"), pack.findClip("wave")];
  const mask = pack.joints.map((_, joint) => joint / last);
  const times = Array.from({ length: 11 }, (_, index) => 1e6 + index / 7);
  const { palettes, weights } = sampler.animate(times.map((time) => [{ clip: walk, time, loop: true }, { clip: wave, time: 1.2, weight: 0.7, mask }]));
  times.forEach((time, character) => {
    const pose = pack.createPose().sample(walk, time, true).crossFade(pack.createPose().sample(wave, 1.2), 0.7, mask);
    const expected = bind.clone();
    for (let joint = last; joint >= 0; joint = pack.joints[joint].parent) {
      const numbers = pose.numbers.subarray(STRIDE * joint);
      expected.premultiply(new Matrix4().compose(new Vector3().fromArray(numbers, 4), new Quaternion().fromArray(numbers), new Vector3().fromArray(numbers, 7)));
    }
    const rows = [expected, bind.clone()].flatMap((matrix) => matrix.transpose().elements.slice(0, 12));
    rows.forEach((number, at) => assert.ok(Math.abs(palettes[24 * character + at] - number) < 1e-5));
    assert.deepEqual([...weights.subarray(2 * character, 2 * character + 2)], [...pose.weights]);
  });
  assert.throws(() => sampler.animate([[{ clip: undefined, time: 0 }]]), /character 0 plays something that is not a clip/);
  await assert.rejects(CrowdSampler.create(pack, { joints: [99], inverseBind: bind.elements }), /names joint 99/);
});
