// Sizes, distances, errors and the command, as the page shows them.

import { flagsOf } from "../package/encoder/settings.js";
/** @import { Settings } from "../package/encoder/settings.js" */

const threeDigits = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

/** A line does not break before its unit. @param {number} bytes */
export function size(bytes) {
  if (bytes < 1e3) return `${bytes}\u00a0B`;
  return bytes < 1e6 ? `${threeDigits.format(bytes / 1e3)}\u00a0kB` : `${threeDigits.format(bytes / 1e6)}\u00a0MB`;
}

/** @param {number} millimetres */
export function distance(millimetres) {
  return `${threeDigits.format(millimetres)} mm`;
}

/** @param {unknown} error */
export function reasonOf(error) {
  return error instanceof Error ? error.message : `${error}`;
}

/** The command, in the parts between which a line may break. @param {string[]} sources @param {Settings} settings @param {string} output */
export function commandParts(sources, settings, output) {
  // The space is easier to read than `=`, and none of the page's values starts with a dash.
  const flags = flagsOf(settings).map((flag) => flag.replace("=", " "));
  return ["npx posepack compress", ...sources.map(asWord), ...flags, `--model ${asWord(output)}`];
}

/** A file's name as a shell takes it. @param {string} name */
function asWord(name) {
  const path = name.startsWith("-") ? `./${name}` : name;
  if (/^[\p{L}\p{N}_./+-]+$/u.test(path)) return path;
  // Double quotes work on Windows too, but a shell still expands these characters between them.
  if (!/["$`\\!]/.test(path)) return `"${path}"`;
  return `'${path.replaceAll("'", "'\\''")}'`;
}
