// The encoder's settings, and the flags of `posepack compress` that they stand for.

/**
 * Each is the flag of `posepack compress` that has the same name. A distance is a number of scene units, or text
 * with a unit, such as "0.1mm".
 * @typedef {object} Settings
 * @property {number | string} [precision] How far the result may stray. The default is "0.1mm".
 * @property {number | string} [shell] The default is "mesh", which holds the precision at every vertex. With a distance it holds that far from each joint.
 * @property {number} [weightPrecision] The largest error of a morph weight. The default is 0.001.
 * @property {boolean} [blendSafe] Hold the precision in fades, blends and masks too, for about 1.6 times the bytes.
 * @property {string | readonly string[]} [clip] Take only the clips whose names match one of these globs.
 * @property {number | string} [unit] What a scene unit is: "m", "cm", "mm", or a number of metres.
 * @property {"zero" | "first-key"} [start] Keep the source's times, or move each clip's first key to time zero.
 * @property {boolean} [closeLoop] Add the closing frame to each clip that does not end on its first pose.
 * @property {string} [mergeClips] Make one clip of this name from clips that animate different things.
 * @property {"auto" | "euler" | "expmap" | "smallest-three"} [rotation] How rotations are stored.
 * @property {"slerp" | "nlerp"} [interpolation] The playback that the bound holds for.
 */

const WITH_A_VALUE = ["precision", "shell", "weightPrecision", "clip", "unit", "start", "mergeClips", "rotation", "interpolation"];
const SWITCHES = ["blendSafe", "closeLoop"];

/** Throws a TypeError for a setting that does not exist. The command checks the values. @param {Settings} settings */
export function flagsOf(settings) {
  /** @type {string[]} */
  const flags = [];
  for (const [name, value] of Object.entries({ ...settings, shell: settings.shell ?? "mesh" })) {
    const flag = `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
    if (SWITCHES.includes(name)) {
      if (value) flags.push(flag);
    } else if (WITH_A_VALUE.includes(name)) {
      if (Array.isArray(value) && value.length === 0) throw new TypeError(`posepack: ${name} is an empty list; leave it out to take all`);
      // With `=`, a value that starts with a dash is not taken for a flag.
      for (const one of [value ?? []].flat()) flags.push(`${flag}=${one}`);
    } else {
      throw new TypeError(`posepack: there is no setting "${name}"; there are ${[...WITH_A_VALUE, ...SWITCHES].join(", ")}`);
    }
  }
  return flags;
}
