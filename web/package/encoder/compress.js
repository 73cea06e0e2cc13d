// From bytes to bytes, by way of `posepack compress` on files in memory.

import { CompressError, runInMemory } from "./in-memory.js";
import { MemoryFiles } from "./memory-files.js";
import { flagsOf } from "./settings.js";
/** @import { Message } from "./in-memory.js" */
/** @import { Settings } from "./settings.js" */

/** @typedef {ArrayBufferLike | ArrayBufferView} Bytes */

/**
 * @typedef {object} NamedBytes
 * @property {string} name Such as "walk.fbx". It tells the format, and names clips that have no name of their own.
 * @property {Bytes} bytes
 */

/**
 * @typedef {object} Extras
 * @property {"model" | "pack"} [output] A `.glb` with the mesh and the compressed clips, which is the default, or a `.ppak` of the clips alone.
 * @property {readonly NamedBytes[]} [resources] The buffers and images that a `.gltf` refers to, named by their paths.
 * @property {string} [config] The text of a `posepack.toml`, for its overrides. The other options replace its defaults.
 * @property {(fraction: number) => void} [onProgress] It is called as the work goes from 0 to 1.
 */

/** @typedef {Settings & Extras} Options */

/**
 * Distances are in scene units.
 * @typedef {object} ClipSummary
 * @property {string} name
 * @property {number} duration In seconds.
 * @property {number} byteLength What it adds to the pack.
 * @property {number} maxError The largest error of a joint.
 * @property {number | undefined} maxVertexError The largest error of a vertex, if there is a mesh that can be read.
 * @property {number} maxWeightError The largest error of a morph weight.
 * @property {boolean} withinBound False only where 32-bit floats cannot hold the precision.
 */

/**
 * @typedef {object} Result
 * @property {Uint8Array<ArrayBuffer>} bytes The model, or the pack.
 * @property {number} packLength The bytes of the compressed clips.
 * @property {number} keysLength The bytes of the keys that they were made from.
 * @property {ClipSummary[]} clips
 * @property {Message[]} messages The command's warnings and notes. Show them to your user.
 */

/**
 * What `posepack compress --json` prints.
 * @typedef {{name: string, duration: number, bytes: number, max_error: number, max_vertex_error: number | null, max_weight_error: number, within_bound: boolean}} PrintedClip
 * @typedef {{bytes: number, source_bytes: number, clips: PrintedClip[]}} Printed
 */

const UNNAMED_SOURCE = "source.glb";
const CONFIG = "posepack.toml";
const OUTPUTS = { model: { flag: "--model", path: "posepack-output.glb" }, pack: { flag: "--output", path: "posepack-output.ppak" } };

/** @param {WebAssembly.Module} module @param {Bytes | NamedBytes | readonly NamedBytes[]} sources @param {Options} options @returns {Result} */
export function compressWith(module, sources, options) {
  const { output = "model", resources = [], config, onProgress, ...settings } = options;
  if (!Object.hasOwn(OUTPUTS, output)) throw new TypeError('posepack: output is "model" or "pack"');
  const { flag, path } = OUTPUTS[output];
  const named = isBytes(sources) ? [{ name: UNNAMED_SOURCE, bytes: sources }] : [sources].flat();
  if (named.length === 0) throw new TypeError("posepack: there is no source to compress");
  const files = filesOf([...named, ...resources]);

  if (output === "model" && /\.(fbx|bvh)$/i.test(named[0].name)) {
    throw new CompressError(`${named[0].name}: posepack converts no meshes; give a glTF character first, or choose output: "pack"`, []);
  }

  // Memory holds only what the caller gave, so there is no file outside to guard.
  const args = ["compress", "--json", "--allow-outside-files", flag, path, ...flagsOf(settings)];
  if (config !== undefined) {
    files.add(CONFIG, new TextEncoder().encode(config));
    args.push("--config", CONFIG);
  }
  args.push("--", ...named.map(({ name }) => name.replaceAll("\\", "/")));
  const { printed, messages } = withRemedies(() => runInMemory(module, args, files, { onProgress }));
  /** @type {Printed} */
  const { bytes: packLength, source_bytes: keysLength, clips } = JSON.parse(printed);
  const bytes = /** @type {Uint8Array<ArrayBuffer>} */ (files.contents(path));
  return { bytes, packLength, keysLength, clips: clips.map(summaryOf), messages };
}

/** The command's remedies speak of files on a disk. This adds those for files in memory. @template T @param {() => T} work */
function withRemedies(work) {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof CompressError)) throw error;
    if (error.message.includes("No such file")) error.message += "; give that file too, among the resources";
    if (error.message.startsWith(UNNAMED_SOURCE) && error.message.includes("extension")) error.message += "; to name bytes, give { name, bytes }";
    throw error;
  }
}

/** @param {readonly NamedBytes[]} all */
export function filesOf(all) {
  const files = new MemoryFiles();
  for (const file of all) {
    if (typeof file?.name !== "string" || !isBytes(file.bytes)) {
      throw new TypeError("posepack: a file is { name, bytes }, with an ArrayBuffer or a view of one as its bytes");
    }
    const { name, bytes } = file;
    if (files.has(name)) throw new TypeError(`posepack: two files are named ${JSON.stringify(name)}; rename one`);
    files.add(name, ArrayBuffer.isView(bytes) ? new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength) : new Uint8Array(bytes));
  }
  return files;
}

/** @param {unknown} value @returns {value is Bytes} */
function isBytes(value) {
  return typeof (/** @type {{byteLength?: unknown} | undefined} */ (value)?.byteLength) === "number";
}

/** @param {PrintedClip} clip @returns {ClipSummary} */
function summaryOf(clip) {
  return {
    name: clip.name,
    duration: clip.duration,
    byteLength: clip.bytes,
    maxError: clip.max_error,
    maxVertexError: clip.max_vertex_error ?? undefined,
    maxWeightError: clip.max_weight_error,
    withinBound: clip.within_bound,
  };
}
