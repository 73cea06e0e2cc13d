// posepack as an extension of glTF-Transform: reading a model gives ordinary animations, and writing packs them.

import { Extension, PropertyType } from "@gltf-transform/core";
import { decoder } from "./decoder.js";
import { command } from "./encoder/run.js";
import { flagsOf } from "./encoder/settings.js";
import { ExactKeys } from "./gltf-transform/exact-keys.js";
import { NAME } from "./model-names.js";
import { unpackClips } from "./gltf-transform/read.js";
import { StoredOptions, earlierOptions, userOptions } from "./gltf-transform/stored-options.js";
import { writeModel } from "./gltf-transform/write.js";
/** @import { Document, PlatformIO, ReaderContext, WriterContext } from "@gltf-transform/core" */

export { CompressError } from "./encoder/in-memory.js";

/**
 * The settings of `posepack/encoder`, and `config`: the text of a `posepack.toml`, for its overrides.
 * @typedef {import("./gltf-transform/stored-options.js").EncoderOptions} EncoderOptions
 */

// glTF-Transform reads and writes without waiting, so both modules must be ready before it starts.
const [readyDecoder, readyCommand] = await Promise.all([decoder(), command()]);

/** Register it with the I/O. A document that has it is written as a model, and reading a model adds it. */
export class PosepackAnimation extends Extension {
  /** @readonly */
  static EXTENSION_NAME = NAME;
  /** @readonly */
  extensionName = NAME;
  /** Nothing needs to be registered under this key. It only has `install` called. @readonly */
  writeDependencies = ["posepack"];
  /** @readonly */
  prewriteTypes = [PropertyType.ACCESSOR];

  #exactKeys = new ExactKeys();

  /**
   * By default the precision is 0.1 mm at every vertex. A model that was read keeps its own precision.
   * @param {EncoderOptions} options
   */
  setEncoderOptions(options) {
    // An option that is undefined must not hide that of a model which was read.
    const given = Object.entries(options).filter(([, value]) => value !== undefined);
    // A mistyped name is refused here, where the stack trace shows the caller.
    flagsOf(Object.fromEntries(given.filter(([name]) => name !== "config")));
    this.document.getRoot().setExtension(NAME, this.#store(Object.fromEntries(given)));
    return this;
  }

  /** Only glTF-Transform calls it. @param {ReaderContext} context */
  read(context) {
    const options = unpackClips(this.document, context, readyDecoder, readyCommand);
    if (!options) return this;
    const stored = this.#store(options);
    for (const animation of this.document.getRoot().listAnimations()) animation.setExtension(NAME, stored);
    return this;
  }

  /** Only glTF-Transform calls it, before any extension writes. */
  install() {
    this.#exactKeys.markSparse(this.document);
    return this;
  }

  /** Only glTF-Transform calls it, after meshopt has taken the accessors that it will compress. */
  prewrite() {
    this.#exactKeys.restore();
    return this;
  }

  /** Only glTF-Transform calls it. @param {WriterContext} context */
  write(context) {
    const earlier = earlierOptions(this.document);
    if (earlier) {
      context.logger.warn("posepack: the clips come from a model and are compressed again, so the errors add up; start from the original files to avoid that");
    }
    writeModel(context, readyCommand, { ...earlier, ...userOptions(this.document) });
    return this;
  }

  /** @param {EncoderOptions} options */
  #store(options) {
    return new StoredOptions(this.document.getGraph()).setOptions(options);
  }
}

/**
 * A configuration for the `--config` of the `gltf-transform` command, with which it reads models, and writes every
 * file that has clips as one.
 * @param {EncoderOptions} [options]
 * @returns {{onProgramReady: (program: {io: PlatformIO}) => Promise<void>}}
 */
export function commandConfig(options = {}) {
  return {
    async onProgramReady({ io }) {
      io.registerExtensions([PosepackAnimation]);
      // The command has no hook between its last transform and its writing.
      const writeJSON = io.writeJSON.bind(io);
      io.writeJSON = (/** @type {Document} */ document, writerOptions) => {
        document.createExtension(PosepackAnimation).setEncoderOptions(options);
        return writeJSON(document, writerOptions);
      };
    },
  };
}

/** With this, the module's own path can be given to `--config`. */
export default commandConfig();
