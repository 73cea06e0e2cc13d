#!/usr/bin/env node
// `npx posepack`: the command, with this computer's files and terminal.

import { fileURLToPath } from "node:url";
import { setFlagsFromString } from "node:v8";
import { gunzipSync } from "node:zlib";
import binary from "../encoder/binary.js";
import { run } from "../encoder/run.js";
import { Disk } from "./disk.js";
import { POSIX_PATHS, windowsPaths } from "./host-paths.js";
import { ProgressLine } from "./progress-line.js";
import { standardStream } from "./streams.js";

/** The command's own exit status for whatever it cannot do. */
const FAILED = 2;

// Node 20 optimizes even the functions that run only briefly. Letting each run longer first saves a sixth of the time
// for a small file. Other versions may not know the flag, and would print a complaint.
if (process.versions.node.startsWith("20.")) setFlagsFromString("--wasm-tiering-budget=18000000");

const isWindows = process.platform === "win32";
const paths = isWindows ? windowsPaths(process.cwd()) : POSIX_PATHS;
const progress = new ProgressLine();
try {
  // Node's own functions unpack the module faster than the streams that a browser needs.
  const module = new WebAssembly.Module(gunzipSync(Buffer.from(binary, "base64")));
  process.exitCode = run(module, {
    args: process.argv.slice(2),
    variables: {
      ...process.env,
      POSEPACK_FOLDER: paths.toGuest(process.cwd()),
      POSEPACK_WINDOWS: isWindows ? "1" : undefined,
      POSEPACK_UNCOMPRESSED_OUTPUT: undefined,
      // The cache of `build` hashes it, to notice a new encoder.
      POSEPACK_PROGRAM: paths.toGuest(fileURLToPath(new URL("../encoder/binary.js", import.meta.url))),
    },
    files: new Disk(paths),
    streams: [0, 1, 2].map(standardStream),
    showProgress: (verb, fraction) => progress.show(verb, fraction),
    hideProgress: () => progress.hide(),
  });
} catch (error) {
  progress.hide();
  console.error(`error: ${error instanceof Error ? error.message : error}`);
  process.exitCode = FAILED;
}
