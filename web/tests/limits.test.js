// Small packs that stand for a great many keys. They are put together from `docs/format.md`.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { root } from "./support.js";

/** @type {typeof import("posepack")} */
const { load } = await import(pathToFileURL(join(root, "target/web/package/index.js")).href);

const WEIGHTS = 16_384;
const HAS_WEIGHTS = 8;
const SAME_AS = 128;
const LINEAR_TRANSLATION = 5;
const CUBIC_TRANSLATION = 9;

/** @param {number[]} numbers */
const u16 = (...numbers) => [...new Uint8Array(Uint16Array.from(numbers).buffer)];
/** @param {number[]} numbers */
const u32 = (...numbers) => [...new Uint8Array(Uint32Array.from(numbers).buffer)];
/** @param {number[]} numbers */
const f32 = (...numbers) => [...new Uint8Array(Float32Array.from(numbers).buffer)];
/** @param {number} number @returns {number[]} */
const varint = (number) => (number < 128 ? [number] : [128 | number % 128, ...varint(number >> 7)]);
/** @param {number[]} bytes */
const sized = (bytes) => [...varint(bytes.length), ...bytes];

/** @param {number[][]} items */
function table(items) {
  let end = 0;
  const ends = items.flatMap((item) => u32((end += item.length)));
  return [...u32(items.length), ...ends, ...items.flat()];
}

/** A pack of one joint with `WEIGHTS` weights. @param {number[][]} clips */
function pack(clips) {
  const chunks = {
    CLIP: table(clips),
    CNAM: table(clips.map(() => [])),
    JNTS: u16(65_535, 0, 0),
    REST: f32(0, 0, 0, 1, 0, 0, 0, 1, 1, 1),
    JNAM: table([[]]),
    MRPH: u16(0, WEIGHTS),
    MRST: [],
    MNAM: table([]),
    PADD: Array(288).fill(0),
  };
  const framed = Object.entries(chunks)
    .flatMap(([tag, bytes]) => [...Buffer.from(tag), ...u32(bytes.length), ...bytes]);
  const contents = Buffer.from(framed);
  // A gzip file ends with the same checksum, and then a length.
  const checksum = gzipSync(contents).subarray(-8, -4);
  const versionAndLength = Buffer.from(u32(2, 16 + contents.length));
  return Buffer.concat([Buffer.from("PPAK"), versionAndLength, checksum, contents]);
}

/**
 * A clip that copies its first weight to all the others. That has a key each second, with the
 * value 0.5, and as a spline with tangents of 1.
 * @param {number} keys @param {number} kind
 */
function copiedWeights(keys, kind) {
  const times = Array.from({ length: keys }, (_, key) => f32(key)).flat();
  const values = kind === CUBIC_TRANSLATION ? [0.5, 1, 1] : [0.5];
  // Each column is its least value, with a width of no bits.
  const track = [...varint(keys), ...times, ...values.flatMap((value) => [...f32(value), 0, 0])];
  const animated = sized([...varint(WEIGHTS), ...varint(WEIGHTS)]);
  const weights = [0, ...animated, 1, ...u16(0), kind, ...u32(0), ...sized(track), 0];
  for (let count = 1; count < WEIGHTS; count *= 2) weights.push(...u16(count, 0, count), 2);
  const noJoints = sized([0, 0, 0, 0]);
  return [HAS_WEIGHTS, ...f32(keys - 1), ...noJoints, ...weights];
}

test("tracks names its limit, whether frames or the pieces of curves exceed it", async () => {
  const clips = [copiedWeights(9000, LINEAR_TRANSLATION), copiedWeights(300, CUBIC_TRANSLATION)];
  const loaded = await load(pack(clips));
  assert.equal(loaded.clips.length, 2);
  for (const clip of loaded.clips) {
    assert.throws(() => loaded.tracks(clip), /exceed the limit of 134217728 numbers/);
    assert.equal(loaded.createPose().sample(clip, 1).weights[WEIGHTS - 1], 0.5);
  }
});

test("the last of many repeats has all the keys of its original", async () => {
  const repeats = Array(20_000).fill([SAME_AS, 0]);
  const loaded = await load(pack([copiedWeights(3, LINEAR_TRANSLATION), ...repeats]));
  const [{ times, values }] = loaded.tracks(loaded.clips[20_000]);
  assert.deepEqual([...times], [0, 1, 2]);
  assert.deepEqual(values, new Float32Array(3 * WEIGHTS).fill(0.5));
});
