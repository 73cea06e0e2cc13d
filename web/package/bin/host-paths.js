// Between this computer's paths and those of the command, which knows only slashes and one root.

import { win32 } from "node:path";

/** @typedef {{toHost: (path: string) => string, toGuest: (path: string) => string}} Paths */

/** The drive on which the command sees network shares. `system/wasi/windows_paths.rs` in `posepack-cli` uses it too. */
const SHARES = "UNC:";

/** @type {Paths} */
export const POSIX_PATHS = { toHost: (path) => path, toGuest: (path) => path };

/**
 * The command sees each drive as a folder below the root, as in `/C:/art`. It takes `D:/clips` for a relative
 * path, and so asks for `/C:/art/D:/clips`. No Windows name has a colon, so a path starts anew at its last drive.
 * @param {string} workingFolder It gives the drive of a path that has none.
 * @returns {Paths}
 */
export function windowsPaths(workingFolder) {
  return {
    toHost(path) {
      const names = path.split(/[\\/]+/);
      const drive = names.findLastIndex((name) => name === SHARES || /^[a-z]:$/i.test(name));
      if (drive < 0) return win32.resolve(workingFolder, path);
      const start = names[drive] === SHARES ? "\\" : names[drive];
      return win32.normalize(`${start}\\${names.slice(drive + 1).join("\\")}`);
    },
    toGuest(path) {
      const slashed = path.replaceAll("\\", "/");
      if (slashed.startsWith("//")) return `/${SHARES}${slashed.slice(1)}`;
      return /^[a-z]:/i.test(slashed) ? `/${slashed}` : slashed;
    },
  };
}
