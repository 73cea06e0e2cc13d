// A clip as plain keys: steps, or straight lines and slerp.

import { Allowance } from "./allowance.js";
import { Pose, STRIDE } from "./pose.js";
/** @import { Owner } from "./owner.js" */

/**
 * One part of a joint, and where its numbers lie in a pose.
 * @typedef {{joint: number, path: "rotation" | "translation" | "scale" | "weights", offset: number, size: number}} Part
 */
/**
 * A part with `size` values at each time.
 * @typedef {Part & {interpolation: "step" | "linear", times: Float32Array, values: Float32Array}} Track
 */
/** @typedef {readonly {firstWeight: number, weights: readonly string[]}[]} Joints */
/** @typedef {{name: string, interpolation: string, duration: number}} Clip */
/** When a stored track has its frames. @typedef {{curve: number, times: number[]}} Timing */
/**
 * Parts that move at the same times, and so are sampled together.
 * @typedef {object} Group
 * @property {Part[]} parts
 * @property {number} numbers What the parts' tracks hold for each key, their times included.
 * @property {boolean} isStep
 * @property {boolean} isCurved Whether straight lines need more keys than there are frames.
 * @property {number[]} times At first only the frames.
 */

/** @type {Pick<Part, "path" | "offset" | "size">[]} */
const PATHS = [
  { path: "rotation", offset: 0, size: 4 },
  { path: "translation", offset: 4, size: 3 },
  { path: "scale", offset: 7, size: 3 },
];
/** The decoder numbers a track's path as `PATHS` does, and gives a morph weight the next number. */
const WEIGHT = 3;
// A track's curve, as the decoder's `tracks` writes it. The first three come with times of their own.
const STEP = 0;
const LINEAR = 1;
const CUBIC = 2;
/** The track has the curve and times that were given last. */
const AS_BEFORE = 3;
/** The track is a copy of an earlier one. */
const COPY = 4;
/** How far a straight piece may be from a curve, in its own numbers. At the end of a limb that is some 0.01 mm. */
const TOLERANCE = 4e-6;
/** The most straight pieces between two frames. More would follow a sharp curve better, and take more memory. */
const MOST_PIECES = 256;
/** The poses that show how sharply a curve bends between two frames: one at each eighth. */
const PROBES = 9;

/** @param {Owner} owner @param {Joints} joints @param {Clip} clip @returns {Part[]} */
export function animatedParts(owner, joints, clip) {
  const handle = owner.clip(clip);
  const address = owner.allocate(owner.joints + owner.weights);
  owner.decoder.exports.animated(handle, address, owner.joints, owner.weights);
  const bits = owner.decoder.bytes(address, owner.joints + owner.weights).slice();
  owner.free(address);
  return joints.flatMap(({ firstWeight, weights }, joint) => {
    const paths = PATHS.filter((_, path) => bits[joint] & (1 << path));
    const parts = paths.map((part) => ({ ...part, joint, offset: STRIDE * joint + part.offset }));
    if (weights.some((_, weight) => bits[owner.joints + firstWeight + weight])) {
      parts.push({ joint, path: "weights", offset: STRIDE * owner.joints + firstWeight, size: weights.length });
    }
    return parts;
  });
}

/** @param {Owner} owner @param {Joints} joints @param {Clip} clip @returns {Track[]} */
export function decodeTracks(owner, joints, clip) {
  const { timings, trackCount } = readTimings(owner, clip);
  const allowance = new Allowance(clip.name, STRIDE * owner.joints + owner.weights, trackCount);
  // Every key is counted before any track is made.
  const groups = groupParts(animatedParts(owner, joints, clip), joints, timings)
    .map(({ own, parts }) => planGroup(clip, own, parts, allowance));
  const pose = new Pose(owner);
  try {
    for (const group of groups) {
      if (group.isCurved) group.times = timesOnCurves(pose, clip, group, allowance);
    }
    const tracks = groups.flatMap((group) => sampleGroup(pose, clip, group));
    return tracks.sort((a, b) => a.offset - b.offset);
  } finally {
    pose.dispose();
  }
}

/**
 * Gathers the parts that have the same timings.
 * @param {Part[]} parts @param {Joints} joints @param {Map<number, Timing>} timings
 */
function groupParts(parts, joints, timings) {
  /** @type {Map<string, {own: Timing[], parts: Part[]}>} */
  const groups = new Map();
  const ids = new Map([...new Set(timings.values())].map((timing, id) => [timing, id]));
  for (const part of parts) {
    const own = timingsOfPart(part, joints, timings);
    const name = own.map((timing) => ids.get(timing)).join();
    const group = groups.get(name) ?? { own, parts: [] };
    group.parts.push(part);
    groups.set(name, group);
  }
  return [...groups.values()];
}

/**
 * The distinct timings of the stored tracks that move a part. Only a joint's weights can have more than one.
 * @param {Part} part @param {Joints} joints @param {Map<number, Timing>} timings
 */
function timingsOfPart(part, joints, timings) {
  if (part.path !== "weights") {
    const path = PATHS.findIndex(({ path }) => path === part.path);
    const timing = timings.get(trackId(part.joint, path));
    return timing ? [timing] : [];
  }
  const { firstWeight, weights } = joints[part.joint];
  /** @type {Set<Timing>} */
  const distinct = new Set();
  for (let weight = 0; weight < weights.length; weight++) {
    const timing = timings.get(trackId(firstWeight + weight, WEIGHT));
    if (timing) distinct.add(timing);
  }
  return [...distinct];
}

/** One number that identifies a stored track. @param {number} target A joint or a weight. @param {number} path */
function trackId(target, path) {
  return 4 * target + path;
}

/**
 * The timing of each moving track by its `trackId`, and how many such tracks are stored.
 * @param {Owner} owner @param {Clip} clip
 */
function readTimings(owner, clip) {
  const { decoder } = owner;
  const count = decoder.exports.tracks(owner.clip(clip), decoder.scratch, 0);
  const address = owner.allocate(4 * count);
  decoder.exports.tracks(owner.clip(clip), address, count);
  const words = decoder.words(address, count);
  /** @type {Map<number, Timing>} */
  const timings = new Map();
  /** @type {Timing | undefined} */
  let latest;
  let trackCount = 0;
  for (let at = 0; at < count; trackCount++) {
    // The fourth word is the number of times that follow, or the target that a copy repeats. AS_BEFORE has none.
    const [target, path, curve, next] = words.subarray(at, at + 4);
    at += curve === AS_BEFORE ? 3 : 4;
    if (curve <= CUBIC) {
      latest = { curve, times: Array.from(decoder.floats.subarray(address / 4 + at, address / 4 + at + next)) };
      at += next;
    }
    const timing = curve === COPY ? timings.get(trackId(next, path)) : latest;
    if (timing) timings.set(trackId(target, path), timing);
  }
  owner.free(address);
  return { timings, trackCount };
}

/**
 * Finds the frames of some parts, and counts their keys and the probes of their curves.
 * @param {Clip} clip @param {Timing[]} timings @param {Part[]} parts @param {Allowance} allowance
 * @returns {Group}
 */
function planGroup(clip, timings, parts, allowance) {
  const isStep = timings.length > 0 && timings.every(({ curve }) => curve === STEP);
  // Engines play straight lines by slerp, so a clip that was made for nlerp counts as curved too.
  const isNlerp = clip.interpolation === "nlerp";
  const isCurved = timings.some(({ curve }) => curve === CUBIC || (curve === LINEAR && isNlerp));
  const frames = timings.flatMap((timing) => (isStep ? timing.times : timesWithJumps(timing)));
  // Parts that never move need only one key.
  const times = timings.length === 0 ? [0] : sorted(frames);
  const numbers = parts.reduce((sum, { size }) => sum + size + 1, 0);
  allowance.spendKeys(times.length, numbers);
  if (isCurved) allowance.spendPoses(PROBES * times.length);
  return { parts, numbers, isStep, isCurved, times };
}

/** @param {Pose} pose @param {Clip} clip @param {Group} group @returns {Track[]} */
function sampleGroup(pose, clip, { parts, isStep, times }) {
  const interpolation = isStep ? "step" : "linear";
  /** @type {Track[]} */
  const tracks = parts.map((part) => ({ ...part, interpolation, times: Float32Array.from(times), values: new Float32Array(times.length * part.size) }));
  times.forEach((time, index) => {
    const { numbers } = pose.sample(clip, time);
    for (const { values, offset, size } of tracks) values.set(numbers.subarray(offset, offset + size), index * size);
  });
  return tracks;
}

/**
 * The times at which a group needs keys, so that straight lines between them follow its curves.
 * @param {Pose} pose @param {Clip} clip @param {Group} group @param {Allowance} allowance
 */
function timesOnCurves(pose, clip, { parts, numbers, times: frames }, allowance) {
  const times = frames.slice(0, 1);
  for (let frame = 1; frame < frames.length; frame++) {
    const ends = pieces(pose, clip, parts, frames[frame - 1], frames[frame]);
    // One of them is the frame, which has been counted.
    allowance.spendKeys(ends.length - 1, numbers);
    times.push(...ends);
  }
  return sorted(times);
}

/** A track's times for straight lines, where a jump needs a key at its time and another just before. @param {Timing} timing */
function timesWithJumps({ curve, times }) {
  const result = [];
  for (const [index, time] of times.entries()) {
    const isJump = curve === STEP || times[index - 1] === time;
    if (isJump) result.push(justBefore(time));
    result.push(time);
  }
  return result;
}

/**
 * The ends of the straight pieces that follow a curve from one frame to the next.
 * @param {Pose} pose @param {Clip} clip @param {Part[]} parts @param {number} start @param {number} end
 */
function pieces(pose, clip, parts, start, end) {
  const eighths = Array.from({ length: PROBES }, (_, eighth) =>
    pose.sample(clip, start + ((end - start) * eighth) / 8).numbers.slice());
  let sharpest = 0;
  for (let eighth = 1; eighth < 8; eighth++) {
    const [before, here, after] = eighths.slice(eighth - 1);
    for (const { offset, size } of parts) {
      for (let at = offset; at < offset + size; at++) sharpest = Math.max(sharpest, Math.abs(before[at] + after[at] - 2 * here[at]));
    }
  }
  // A straight piece over an eighth of the interval misses the curve by an eighth of the second difference.
  // The miss shrinks with the square of the piece's length.
  const miss = sharpest / 8;
  const needed = Math.ceil(8 * Math.sqrt(miss / TOLERANCE));
  const count = Math.min(Math.max(needed, 1), MOST_PIECES);
  return Array.from({ length: count }, (_, piece) => Math.fround(end - ((end - start) * piece) / count));
}

/** The 32-bit float before this one. @param {number} time */
function justBefore(time) {
  const float = Float32Array.of(time === 0 ? -0 : time);
  new Int32Array(float.buffer)[0] += time > 0 ? -1 : 1;
  return float[0];
}

/** The distinct times, in order. @param {number[]} times */
function sorted(times) {
  return [...new Set(times)].sort((a, b) => a - b);
}
