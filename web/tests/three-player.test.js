// A `Player` finds the objects and the clips that an AnimationMixer would.

import assert from "node:assert/strict";
import { before, test } from "node:test";
import { Group, Mesh } from "three";
import { clone } from "three/addons/utils/SkeletonUtils.js";
import { install, installed } from "./install.js";
import { loadBoth, slide } from "./sources.js";
/** @import { Object3D } from "three" */
/** @import { Player } from "posepack/three" */
/** @import { Source } from "./sources.js" */

/** @type {typeof import("posepack/three")} */
let three;
before(async () => {
  install();
  three = await installed("with-three.js");
});

/** The hat goes to 1, the hip to 2, and a node without a name to 3. @type {Source} */
const CHARACTER = {
  nodes: [{ name: "body", children: [1, 2, 3] }, { name: "hat" }, { name: "hip" }, {}],
  clips: [{ channels: [slide(1, 1), slide(2, 2), slide(3, 3)] }],
};

/** Plays a clip to its end. @param {Player} player @param {Parameters<Player["play"]>[0]} clip */
function finish(player, clip) {
  player.play(clip, { loop: false });
  player.update(1);
}

/** @param {Object3D[]} objects */
const places = (objects) => objects.map(({ position }) => Math.round(position.x));

test("objects are found in a clone that was edited, and a missing one is named once", async (context) => {
  const warn = context.mock.method(console, "warn", () => undefined);
  const { model } = await loadBoth(CHARACTER);
  /** @type {[(body: Object3D, hat: Object3D) => unknown, number[]][]} */
  const edits = [
    [(body, hat) => body.add(new Group().add(hat)), [1, 2, 3]],
    [(body) => body.children.reverse(), [1, 2, 3]],
    [(_, hat) => (hat.name = "cap"), [1, 2, 3]],
    [(body, hat) => body.remove(hat), [0, 2, 3]],
    [(body, hat) => body.remove(hat).add(new Mesh()), [0, 2, 3]],
  ];
  for (const [edit, expected] of edits) {
    const copy = clone(model.scene);
    const [body] = copy.children;
    const objects = [...body.children];
    edit(body, objects[0]);
    finish(new three.Player(model, new Group().add(copy)), 0);
    assert.deepEqual(places(objects), expected);
  }
  assert.equal(warn.mock.callCount(), 1);
  assert.match(warn.mock.calls[0].arguments[0], /animates \["hat"\], which the player did not find/);
});

test("a file of clips plays on a character from another file", async () => {
  const character = (await loadBoth(CHARACTER)).source;
  const { model } = await loadBoth({ nodes: [{ name: "hip" }], clips: [{ channels: [slide(0, 5)] }] });
  finish(new three.Player(model, character.scene), 0);
  assert.deepEqual(places(character.scene.children[0].children), [0, 5, 0]);
});

test("each scene of a file plays its own clips without a warning", async (context) => {
  const warn = context.mock.method(console, "warn", () => undefined);
  const clips = [{ channels: [slide(0, 1)] }, { channels: [slide(1, 2)] }];
  const { model } = await loadBoth({ nodes: [{}, {}], scenes: [[0], [1]], clips });
  const copies = model.scenes.map((scene) => clone(scene));
  copies.forEach((copy, index) => finish(new three.Player(model, copy), index));
  assert.deepEqual(places(copies.map(({ children }) => children[0])), [1, 2]);
  assert.equal(warn.mock.callCount(), 0);
});

test("it takes a copy of the glTF, and the clips and names of its animations", async () => {
  const { source, model } = await loadBoth(CHARACTER);
  const [clip] = model.animations;
  const copies = [{ ...model }, { scene: model.scene }, { scene: clone(model.scene), animations: [clip] }];
  for (const copy of copies) finish(new three.Player(copy), clip);

  const player = new three.Player(model);
  const own = player.play(0).clip;
  assert.equal(player.play("animation_0").clip, own);
  clip.name = "renamed";
  assert.equal(player.play("renamed").clip, own);
  assert.equal(player.play(own).clip, own);
  assert.throws(() => player.play("jump"), /no clip "jump"; the model has \["renamed"\]/);
  assert.throws(() => player.play(source.animations[0]), /not one of this model's own/);
  assert.throws(() => new three.Player(source), /has no pack/);
});
