// The precisions that a pack was compressed with.

/** @import { Owner } from "./owner.js" */

/** The precision, the shell and the precision of weights, as 64-bit floats. */
const BOUND_BYTES = 24;

/** A pack records none if its clips have different ones. @param {Owner} owner */
export function recordedPrecisions({ decoder, pack }) {
  const address = decoder.exports.bound(pack);
  if (!address) return undefined;
  // The chunk `BOND` is not aligned, so it is copied.
  const [precision, , weightPrecision] = new Float64Array(decoder.bytes(address, BOUND_BYTES).slice().buffer);
  return { precision, weightPrecision };
}
