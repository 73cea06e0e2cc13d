// Following a curve with straight pieces: as few as its tolerance allows, and the shortest where it bends most.

import { recordedPrecisions } from "./precisions.js";
import { OFFSETS, SCALE } from "./parts.js";
import { STRIDE } from "./pose.js";
/** @import { Owner } from "./owner.js" */
/** @import { Joints, Part } from "./parts.js" */
/** @import { Pose } from "./pose.js" */

/** A pose at one time. @typedef {{time: number, numbers: Float32Array}} Probe */

/** An interval between two frames is measured in this many cells, with a pose at each border. */
export const CELLS = 8;
/** The most straight pieces between two frames. More would follow a sharp curve better, and take more memory. */
const MOST_PIECES = 256;
/** Keys lie on a grid with at least this many ticks for each piece, so that tracks share the poses that are sampled. */
const TICKS_PER_PIECE = 8;
/** For a pack whose clips have several precisions, and which so records none. Some may be far finer than the defaults. */
const UNRECORDED = { precision: 1e-4, weightPrecision: 2e-5 };
/** The shares of those precisions that the pieces may add. A weight has no parents whose errors add to its own. */
const SHARE = 0.1;
const WEIGHT_SHARE = 0.2;
/** In a quaternion's numbers, which is half the angle, and in a scale. It makes 0.01 mm at the end of a limb. */
const RELATIVE_TOLERANCE = 5e-6;
/** A miss below this fraction of a number is only its rounding. */
const ROUNDING = 2 ** -22;

/**
 * How far a straight piece may be from each part's curve, in the part's own numbers.
 * @param {Owner} owner @param {Joints} joints @param {Pose} pose It is overwritten.
 * @returns {(part: Part) => number}
 */
export function tolerances(owner, joints, pose) {
  const { precision, weightPrecision } = recordedPrecisions(owner) ?? UNRECORDED;
  // A translation is in its parent's units, such as the centimetres of a scaled armature.
  const { numbers } = pose.rest();
  /** @type {number[]} */
  const units = [];
  joints.forEach(({ parent }, joint) => {
    const scale = numbers.subarray(STRIDE * joint + OFFSETS[SCALE], STRIDE * (joint + 1));
    // A joint that is hidden at rest may be shown by the clip.
    units.push((units[parent] ?? 1) * (Math.max(...scale.map(Math.abs)) || 1));
  });
  return ({ path, joint }) => {
    if (path === "translation") return (SHARE * precision) / (units[joints[joint].parent] ?? 1);
    return path === "weights" ? WEIGHT_SHARE * weightPrecision : RELATIVE_TOLERANCE;
  };
}

/** The poses at the borders of an interval's cells. @param {Pose} pose @param {{duration: number}} clip @param {number} start @param {number} end */
export function probe(pose, clip, start, end) {
  return Array.from({ length: CELLS + 1 }, (_, border) => {
    const time = Math.fround(start + ((end - start) * border) / CELLS);
    return { time, numbers: pose.sample(clip, time).numbers.slice() };
  });
}

/**
 * The times inside an interval at which a part needs keys, in order.
 * @param {Probe[]} probes @param {Part} part @param {number} tolerance
 */
export function timesWithin(probes, part, tolerance) {
  const misses = [0];
  for (let border = 1; border < CELLS; border++) misses.push(miss(probes, border, part));
  // The two outer borders have no neighbour on one side. The trend of the inner ones goes on there.
  misses[0] = 2 * misses[1] - misses[2];
  misses[CELLS] = 2 * misses[CELLS - 1] - misses[CELLS - 2];

  // A miss is that of a piece two cells long, and shrinks with the square of the length.
  const needs = misses.slice(1).map((next, cell) => Math.sqrt(Math.max(misses[cell], next) / tolerance) / 2);
  const total = needs.reduce((sum, need) => sum + need);
  const count = Math.min(Math.ceil(total), MOST_PIECES);
  const ticks = TICKS_PER_PIECE * 2 ** Math.ceil(Math.log2(count));

  // Each piece gets an equal share of the need.
  const start = probes[0].time;
  const end = probes[CELLS].time;
  /** @type {number[]} */
  const times = [];
  let cell = 0;
  let before = 0;
  for (let piece = 1; piece < count; piece++) {
    const reached = (total * piece) / count;
    while (before + needs[cell] < reached) before += needs[cell++];
    const fraction = (cell + (reached - before) / needs[cell]) / CELLS;
    const time = Math.fround(start + ((end - start) * Math.round(fraction * ticks)) / ticks);
    if (time > (times.at(-1) ?? start) && time < end) times.push(time);
  }
  return times;
}

/** How far the line between its two neighbours passes from a probe. @param {Probe[]} probes @param {number} border @param {Part} part */
function miss(probes, border, { path, offset, size }) {
  const before = probes[border - 1];
  const { time, numbers: here } = probes[border];
  const after = probes[border + 1];
  // Times are rounded, so the probe is not always halfway.
  const share = (time - before.time) / (after.time - before.time) || 0;
  let beforeWeight = 1 - share;
  let afterWeight = share;
  if (path === "rotation") {
    // Engines follow the arc between two rotations. Dividing each by its cosine with the middle one
    // projects that arc onto a line, and also puts the two on the same side.
    beforeWeight /= dot(before.numbers, here, offset);
    afterWeight /= dot(after.numbers, here, offset);
  }
  let largest = 0;
  for (let at = offset; at < offset + size; at++) {
    const onLine = beforeWeight * before.numbers[at] + afterWeight * after.numbers[at];
    largest = Math.max(largest, Math.abs(onLine - here[at]) - ROUNDING * Math.abs(here[at]));
  }
  // Half a turn within one cell makes it infinite.
  return largest < Number.MAX_SAFE_INTEGER ? largest : 1;
}

/** Of the quaternions at one place in two poses. @param {Float32Array} a @param {Float32Array} b @param {number} at */
function dot(a, b, at) {
  return a[at] * b[at] + a[at + 1] * b[at + 1] + a[at + 2] * b[at + 2] + a[at + 3] * b[at + 3];
}
