// A clip as plain keys: steps, or straight lines and slerp.

import { Allowance } from "./allowance.js";
import { CELLS, probe, timesWithin, tolerances } from "./curves.js";
import { PATHS, WEIGHTS, animatedParts, targetCode } from "./parts.js";
import { Pose, STRIDE } from "./pose.js";
import { CUBIC, LINEAR, STEP, keyTimes, readTimings, sorted } from "./timings.js";
/** @import { Owner } from "./owner.js" */
/** @import { Joints, Part } from "./parts.js" */
/** @import { Timing } from "./timings.js" */

/**
 * A part with `size` values at each time.
 * @typedef {Part & {interpolation: "step" | "linear", times: Float32Array, values: Float32Array}} Track
 */
/** @typedef {{name: string, interpolation: string, duration: number}} Clip */
/** The timing that a part had in the source, if that is known. @typedef {(part: Part) => Timing | undefined} SourceTiming */
/**
 * Parts that have the same timings, and so are sampled together.
 * @typedef {object} Group
 * @property {Part[]} parts
 * @property {Timing[]} stored Those of the tracks that move each part. Constant parts have none.
 * @property {Timing} [source]
 */
/**
 * When the parts of a group get keys.
 * @typedef {Group & {isStep: boolean, isCurved: boolean, frames: number[]}} Plan
 */

/** @param {Owner} owner @param {Joints} joints @param {Clip} clip @param {SourceTiming} [sourceTiming] @returns {Track[]} */
export function decodeTracks(owner, joints, clip, sourceTiming) {
  const { timings, trackCount } = readTimings(owner, clip);
  const allowance = new Allowance(clip.name, STRIDE * owner.joints + owner.weights, trackCount);
  const groups = groupParts(animatedParts(owner, joints, clip), joints, timings, sourceTiming);
  const pose = new Pose(owner);
  try {
    // Every key is counted before any track is made.
    const plans = groups.map((group) => planGroup(clip, group, allowance));
    const toleranceOf = plans.some(({ isCurved }) => isCurved) ? tolerances(owner, joints, pose) : () => 0;
    const times = plans.map((plan) => timesOfParts(pose, clip, plan, toleranceOf, allowance));
    return plans.flatMap((plan, index) => sampleGroup(pose, clip, plan, times[index]));
  } finally {
    pose.dispose();
  }
}

/** @param {Part[]} parts @param {Joints} joints @param {Map<number, Timing>} timings @param {SourceTiming} [sourceTiming] */
function groupParts(parts, joints, timings, sourceTiming) {
  /** @type {Map<string, Group>} */
  const groups = new Map();
  /** @type {Map<Timing | undefined, number>} */
  const ids = new Map();
  const idOf = (/** @type {Timing | undefined} */ timing) => ids.get(timing) ?? ids.set(timing, ids.size).get(timing);
  for (const part of parts) {
    const stored = timingsOfPart(part, joints, timings);
    const source = sourceTiming?.(part);
    let name = `${idOf(source)}`;
    for (const timing of stored) name += `,${idOf(timing)}`;
    const group = groups.get(name);
    if (group) group.parts.push(part);
    else groups.set(name, { parts: [part], stored, source });
  }
  return [...groups.values()];
}

/**
 * The distinct timings of the stored tracks that move a part. Only a joint's weights can have more than one.
 * @param {Part} part @param {Joints} joints @param {Map<number, Timing>} timings
 */
function timingsOfPart({ joint, path }, joints, timings) {
  if (path !== "weights") {
    const timing = timings.get(targetCode(joint, PATHS.indexOf(path)));
    return timing ? [timing] : [];
  }
  const { firstWeight, weights } = joints[joint];
  const all = weights.map((_, weight) => timings.get(targetCode(firstWeight + weight, WEIGHTS)));
  return [...new Set(all)].filter((timing) => timing !== undefined);
}

/** Finds a group's frames, and counts their keys and the probes of its curves. @param {Clip} clip @param {Group} group @param {Allowance} allowance @returns {Plan} */
function planGroup(clip, group, allowance) {
  const { parts, stored, source } = group;
  const isStep = stored.length > 0 ? stored.every(({ curve }) => curve === STEP) : source?.curve === STEP;
  // Engines play straight lines by slerp. That follows nlerp only with more keys, but it is just
  // what a source of straight lines asked for.
  const followsNlerp = clip.interpolation === "nlerp" && source?.curve !== LINEAR;
  const isCurved = stored.some(({ curve }) => curve === CUBIC || (curve === LINEAR && followsNlerp));
  const frames = keyTimes(stored, source, isStep);
  allowance.spendKeys(frames.length, parts.reduce((sum, { size }) => sum + size + 1, 0));
  if (isCurved) allowance.spendPoses((CELLS + 1) * frames.length);
  return { ...group, isStep, isCurved, frames };
}

/**
 * The key times of each part: the frames, and more between them where a curve needs it.
 * @param {Pose} pose @param {Clip} clip @param {Plan} plan @param {(part: Part) => number} toleranceOf @param {Allowance} allowance
 */
function timesOfParts(pose, clip, { parts, isCurved, frames }, toleranceOf, allowance) {
  if (!isCurved) return parts.map(() => frames);
  const times = parts.map(() => frames.slice(0, 1));
  for (let frame = 1; frame < frames.length; frame++) {
    const probes = probe(pose, clip, frames[frame - 1], frames[frame]);
    /** @type {Set<number>} */
    const distinct = new Set();
    parts.forEach((part, index) => {
      const within = timesWithin(probes, part, toleranceOf(part));
      allowance.spendNumbers(within.length * (part.size + 1));
      within.forEach((time) => distinct.add(time));
      times[index].push(...within, frames[frame]);
    });
    allowance.spendKeys(distinct.size, 0);
  }
  return times;
}

/** @param {Pose} pose @param {Clip} clip @param {Plan} plan @param {number[][]} times Of each part. @returns {Track[]} */
function sampleGroup(pose, clip, { parts, stored, isStep, isCurved, frames }, times) {
  const interpolation = isStep ? "step" : "linear";
  // A buffer for each array would cost more than all the sampling, so the tracks are views of one.
  const room = new Float32Array(parts.reduce((sum, { size }, index) => sum + (size + 1) * times[index].length, 0));
  let used = 0;
  const take = (/** @type {number} */ count) => room.subarray(used, (used += count));
  /** @type {Track[]} */
  const tracks = parts.map(({ path, offset, size, joint }, index) => {
    // Each track gets times of its own, since engines edit them in place.
    const own = take(times[index].length);
    own.set(times[index]);
    return { path, offset, size, joint, interpolation, times: own, values: take(size * own.length) };
  });
  const { numbers } = pose.sample(clip, 0);
  if (stored.length === 0) {
    for (const track of tracks) fillWithConstant(track, numbers);
    return tracks;
  }
  const nextKeys = parts.map(() => 0);
  for (const time of isCurved ? sorted(times.flat()) : frames) {
    pose.sample(clip, time);
    for (let index = 0; index < tracks.length; index++) {
      if (times[index][nextKeys[index]] !== time) continue;
      const { offset, size, values } = tracks[index];
      const start = size * nextKeys[index]++;
      for (let at = 0; at < size; at++) values[start + at] = numbers[offset + at];
    }
  }
  return tracks;
}

/** @param {Track} track @param {Float32Array} numbers Of any pose of its clip. */
function fillWithConstant({ offset, size, values }, numbers) {
  for (let at = 0; at < values.length; at++) values[at] = numbers[offset + (at % size)];
}
