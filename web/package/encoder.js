// The encoder: `posepack compress` as a function, for Node and for a Web Worker.

import { compressWith } from "./encoder/compress.js";
import { command } from "./encoder/run.js";

export { CompressError } from "./encoder/in-memory.js";
/** @typedef {import("./encoder/compress.js").Bytes} Bytes */
/** @typedef {import("./encoder/compress.js").NamedBytes} NamedBytes */
/** @typedef {import("./encoder/compress.js").Options} Options */
/** @typedef {import("./encoder/compress.js").Result} Result */
/** @typedef {import("./encoder/compress.js").ClipSummary} ClipSummary */
/** @typedef {import("./encoder/in-memory.js").Message} Message */

/**
 * Compresses the clips of a glTF file, or joins those of several glTF, FBX and BVH files to the first one's skeleton.
 *
 * It keeps its thread busy until it is done, so in a browser call it from a Web Worker. It is rejected with a
 * `CompressError` if the command refuses the files or the options.
 * @param {Bytes | NamedBytes | readonly NamedBytes[]} sources Bytes without a name are glTF.
 * @param {Options} [options]
 * @returns {Promise<Result>}
 */
export async function compress(sources, options = {}) {
  return compressWith(await command(), sources, options);
}
