// The kinds of root motion.

/**
 * How much of a joint's motion is root motion: its travel across the ground, which is the default; that and its turn about Y; or all.
 * @typedef {"travel" | "ground" | "full"} Extract
 */

/** @param {Extract | undefined} extract */
export function checkExtract(extract = "travel") {
  if (!["travel", "ground", "full"].includes(extract)) throw new RangeError('posepack: extract is "travel", "ground" or "full"');
  return extract;
}
