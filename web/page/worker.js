// The page's other thread, which does one job and is then ended.

import { compress } from "../package/encoder.js";
import { filesOf } from "../package/encoder/compress.js";
import { runInMemory } from "../package/encoder/in-memory.js";
import { command } from "../package/encoder/run.js";
import { reasonOf } from "./text.js";
/** @import { Result } from "../package/encoder.js" */
/** @import { Settings } from "../package/encoder/settings.js" */
/** @import { Selection } from "./selection.js" */

/** @typedef {Selection & {settings: Settings}} Job */
/** `uncompressed` is a `.glb` of the uncompressed clips, with a node for each joint of the pack. @typedef {{result: Result, uncompressed: Uint8Array<ArrayBuffer> | Error}} Outcome */
/** @typedef {{progress: number} | {outcome: Outcome} | {problem: string}} Reply */

/** `commands/uncompressed.rs` in the crate `posepack-cli` writes it. */
const UNCOMPRESSED = "posepack-uncompressed.glb";

/** @param {Reply} reply */
const send = (reply) => postMessage(reply);

/** Without them there is no preview, but still a model to save. @param {Selection} selection */
async function uncompressedClips({ sources, resources }) {
  try {
    const files = filesOf([...sources, ...resources]);
    runInMemory(await command(), sources.map(({ name }) => name), files, { variables: { POSEPACK_UNCOMPRESSED_OUTPUT: UNCOMPRESSED } });
    return files.contents(UNCOMPRESSED).slice();
  } catch (error) {
    return new Error(reasonOf(error));
  }
}

addEventListener("message", async (/** @type {MessageEvent<Job>} */ { data: job }) => {
  try {
    const result = await compress(job.sources, { ...job.settings, resources: job.resources, onProgress: (progress) => send({ progress }) });
    send({ outcome: { result, uncompressed: await uncompressedClips(job) } });
  } catch (error) {
    send({ problem: reasonOf(error) });
  }
});
