// Compressing in a worker, so that the page stays responsive.

import { workerScript } from "page:embedded";
/** @import { Job, Outcome, Reply } from "./worker.js" */

// A page that was opened as a file may start a worker only from a blob.
const workerUrl = URL.createObjectURL(new Blob([workerScript], { type: "text/javascript" }));

/**
 * The encoder cannot be interrupted, so the signal ends its whole worker.
 * @param {Job} job @param {(fraction: number) => void} onProgress @param {AbortSignal} signal
 * @returns {Promise<Outcome>}
 */
export async function compressInBackground(job, onProgress, signal) {
  const worker = new Worker(workerUrl);
  try {
    return await new Promise((resolve, reject) => {
      signal.addEventListener("abort", () => reject(signal.reason));
      worker.addEventListener("error", ({ message }) => reject(new Error(`the encoder did not start: ${message}`)));
      worker.addEventListener("message", (/** @type {MessageEvent<Reply>} */ { data }) => {
        if ("progress" in data) onProgress(data.progress);
        else if ("problem" in data) reject(new Error(data.problem));
        else resolve(data.outcome);
      });
      worker.postMessage(job);
    });
  } finally {
    worker.terminate();
  }
}
