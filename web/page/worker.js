// The page's other thread, which does one job and is then ended.

import { compress } from "../package/encoder.js";
import { filesOf } from "../package/encoder/compress.js";
import { runInMemory } from "../package/encoder/in-memory.js";
import { command } from "../package/encoder/run.js";
/** @import { Result } from "../package/encoder.js" */
/** @import { Settings } from "../package/encoder/settings.js" */
/** @import { Selection } from "./selection.js" */

/** @typedef {Selection & {settings: Settings}} Job */
/** `joined` is a `.glb` of the uncompressed clips, with a node for each joint of the pack. @typedef {{result: Result, joined: Uint8Array<ArrayBuffer>}} Outcome */
/** @typedef {{progress: number} | {outcome: Outcome} | {problem: string}} Reply */

/** `commands/joined.rs` in the crate `posepack-cli` writes it. */
const JOINED = "posepack-joined.glb";

/** @param {Reply} reply */
const send = (reply) => postMessage(reply);

addEventListener("message", async (/** @type {MessageEvent<Job>} */ { data: { sources, resources, settings } }) => {
  try {
    const result = await compress(sources, { ...settings, resources, onProgress: (progress) => send({ progress }) });
    const files = filesOf([...sources, ...resources]);
    runInMemory(await command(), sources.map(({ name }) => name), files, { variables: { POSEPACK_JOINED_OUTPUT: JOINED } });
    send({ outcome: { result, joined: files.contents(JOINED).slice() } });
  } catch (error) {
    send({ problem: error instanceof Error ? error.message : `${error}` });
  }
});
