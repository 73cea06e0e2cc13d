// A clip's tracks as its source had them: in the same order, and with keys at the same times.
// `docs/model.md` specifies the record that this reads.

import { owners } from "./owner.js";
import { PATHS, targetCode } from "./parts.js";
import { decodeTracks } from "./tracks.js";
/** @import { Owner } from "./owner.js" */
/** @import { Pack } from "./pack.js" */
/** @import { Part } from "./parts.js" */
/** @import { Timing } from "./timings.js" */

/** The extension's `sourceKeys`. @typedef {{times: number[][], orders: number[][], clips: number[][]}} SourceKeys */
/** A channel of the source. @typedef {{place: number, timing?: Timing}} Channel */

/** A timeline and a curve, of which there are this many, make one number. */
const CURVES = 3;

/** @param {Pack} pack @param {number} index A clip's. @param {SourceKeys} [sourceKeys] Not every model has them. */
export function tracksLikeSource(pack, index, sourceKeys) {
  if (!sourceKeys?.clips[index]) return pack.tracks(pack.clips[index]);
  const channels = readChannels(sourceKeys, index);
  const channelOf = (/** @type {Part} */ { joint, path }) => channels.get(targetCode(pack.joints[joint].node, PATHS.indexOf(path)));
  const owner = /** @type {Owner} */ (owners.get(pack));
  const tracks = decodeTracks(owner, pack.joints, pack.clips[index], (part) => channelOf(part)?.timing);
  const placed = tracks.map((track) => ({ track, place: channelOf(track)?.place ?? channels.size }));
  return placed.sort((a, b) => a.place - b.place).map(({ track }) => track);
}

/** A clip's channels, by the `targetCode` of their nodes. @param {SourceKeys} sourceKeys @param {number} index */
function readChannels({ times, orders, clips }, index) {
  const [order, ...runs] = clips[index];
  const targets = orders[order];
  /** @type {Map<number, Channel>} */
  const channels = new Map();
  /** Channels that have the same number share their timing. @type {Map<number, Timing>} */
  const timings = new Map();
  let place = 0;
  for (let run = 0; run < runs.length; run += 2) {
    const code = runs[run + 1];
    // Timelines count from one. Zero is for times that were not recorded.
    const differences = times[Math.floor(code / CURVES) - 1];
    if (differences && !timings.has(code)) timings.set(code, { curve: code % CURVES, times: readTimes(differences) });
    const end = Math.min(place + runs[run], targets.length);
    for (; place < end; place++) channels.set(targets[place], { place, timing: timings.get(code) });
  }
  return channels;
}

/** Sums the second differences of the times' bits. @param {number[]} differences */
function readTimes(differences) {
  let rise = 0;
  let bits = 0;
  const sums = Int32Array.from(differences, (difference) => {
    rise = (rise + difference) | 0;
    bits = (bits + rise) | 0;
    return bits;
  });
  return Array.from(new Float32Array(sums.buffer));
}
