// When a track needs keys: at the frames that the pack has for it, and at the keys that its source had.

import { targetCode } from "./parts.js";
/** @import { Owner } from "./owner.js" */

/** A curve, and the times of its frames or keys. @typedef {{curve: number, times: number[]}} Timing */

// A track's curve, as the decoder's `tracks` writes it. The first three come with times of their own.
export const STEP = 0;
export const LINEAR = 1;
export const CUBIC = 2;
/** The track has the curve and times that were given last. */
const AS_BEFORE = 3;
/** The track is a copy of an earlier one. */
const COPY = 4;
/** A frame within these seconds of a source's key stands for that key. The encoder moves no key further. */
const SAME_KEY = 1e-4;

/**
 * The timing of each moving track by its `targetCode`, and how many such tracks are stored.
 * @param {Owner} owner @param {object} clip
 */
export function readTimings(owner, clip) {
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
    const timing = curve === COPY ? timings.get(targetCode(next, path)) : latest;
    if (timing) timings.set(targetCode(target, path), timing);
  }
  owner.free(address);
  return { timings, trackCount };
}

/**
 * The times of a part's keys, in order.
 *
 * The source's times alone would not do: the bound was checked with a value at each of the pack's
 * frames. For a baked clip the two are the same.
 * @param {Timing[]} stored Those of the tracks that move the part.
 * @param {Timing | undefined} source
 * @param {boolean} isStep Whether the keys will be played as steps.
 */
export function keyTimes(stored, source, isStep) {
  let timings = stored;
  if (source) {
    const canDropFrames = stored.length === 1 && stored[0].curve !== STEP;
    timings = [source, ...(canDropFrames ? [withoutFramesAt(source.times, stored[0])] : stored)];
  }
  const lists = timings.map((timing) => (isStep ? timing.times : timesWithJumps(timing)));
  const times = /** @type {number[]} */ ([]).concat(...lists);
  // A part that never moves still needs one key.
  return times.length > 0 ? sorted(times) : [0];
}

/** Leaves out the frames that stand for some keys. A jump stays. @param {number[]} keys @param {Timing} timing */
function withoutFramesAt(keys, { curve, times }) {
  let key = 0;
  const isNeeded = (/** @type {number} */ time, /** @type {number} */ frame) => {
    while (keys[key] < time - SAME_KEY) key++;
    const hasKey = keys[key] <= time + SAME_KEY;
    return !hasKey || times[frame - 1] === time || times[frame + 1] === time;
  };
  return { curve, times: times.filter(isNeeded) };
}

/** A track's times for straight lines, where a jump needs a key at its time and another just before. @param {Timing} timing */
function timesWithJumps({ curve, times }) {
  const result = [];
  for (let index = 0; index < times.length; index++) {
    const time = times[index];
    const isJump = curve === STEP || times[index - 1] === time;
    if (isJump) result.push(justBefore(time));
    result.push(time);
  }
  return result;
}

/** The 32-bit float before this one. @param {number} time */
function justBefore(time) {
  const float = Float32Array.of(time === 0 ? -0 : time);
  new Int32Array(float.buffer)[0] += time > 0 ? -1 : 1;
  return float[0];
}

/** The distinct times, in order. @param {number[]} times */
export function sorted(times) {
  const isSorted = times.every((time, index) => index === 0 || times[index - 1] < time);
  return isSorted ? times : [...new Set(times)].sort((a, b) => a - b);
}
