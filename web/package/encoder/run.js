// Running the `posepack` command, which is a WebAssembly module, once from its start to its end.
//
// `bin/posepack.js` runs it on the disk, and `compress.js`, through `in-memory.js`, on files in memory. The module is
// the guest, and this JavaScript its host. The guest's system calls arrive in `wasi-files.js` and `wasi-process.js`,
// and those on files go on to a `Files`. Beyond WASI, the two share `ownCalls` below, and these variables:
//
//   POSEPACK_FOLDER                the working folder                           system/wasi/mod.rs in posepack-cli
//   POSEPACK_WINDOWS               set if paths are those of Windows            host_paths.rs in posepack-build
//   POSEPACK_PROGRAM               the file that the cache hashes               run/cache.rs in posepack-build
//   POSEPACK_UNCOMPRESSED_OUTPUT   only for the page, in place of a subcommand  commands/uncompressed.rs in posepack-cli

import { compile } from "../compile.js";
import binary from "./binary.js";
import { errorNumber } from "./files.js";
import { Guest } from "./guest.js";
import { WasiFiles } from "./wasi-files.js";
import { Exit, WasiProcess } from "./wasi-process.js";
/** @import { Files, OpenFile } from "./files.js" */

/**
 * @typedef {object} Host All that one run of the command can reach.
 * @property {string[]} args Those after the program's name.
 * @property {Record<string, string | undefined>} variables The environment.
 * @property {Files} files
 * @property {OpenFile[]} streams Standard input, output and error.
 * @property {(verb: string, fraction: number) => void} showProgress
 * @property {() => void} hideProgress
 */

/** @type {Promise<WebAssembly.Module> | undefined} */
let shared;

/** The module, which is compiled when it is first needed. */
export function command() {
  shared ??= compile(binary);
  return shared;
}

/**
 * Returns the exit status. Each run gets new memory, which is collected afterwards.
 * @param {WebAssembly.Module} module @param {Host} host
 */
export function run(module, host) {
  const guest = new Guest();
  const { exports } = new WebAssembly.Instance(module, {
    wasi_snapshot_preview1: systemCalls(module, guest, host),
    posepack: ownCalls(guest, host),
  });
  guest.memory = /** @type {WebAssembly.Memory} */ (exports.memory);
  try {
    /** @type {() => void} */ (exports._start)();
    return 0;
  } catch (error) {
    if (error instanceof Exit) return error.status;
    if (!(error instanceof WebAssembly.RuntimeError)) throw error;
    const remedy = "if it ran out of memory, of which it has 4 GiB, give it less at a time or use the native command";
    throw new Error(`the encoder stopped early; ${remedy}`, { cause: error });
  }
}

/** Each call returns zero, or the number of its failure. @param {WebAssembly.Module} module @param {Guest} guest @param {Host} host */
function systemCalls(module, guest, host) {
  const providers = [new WasiFiles(guest, host.files, host.streams), new WasiProcess(guest, host.args, host.variables)];
  /** @type {WebAssembly.ModuleImports} */
  const calls = {};
  for (const { name } of WebAssembly.Module.imports(module)) {
    const provider = providers.find((candidate) => name in candidate);
    calls[name] = (/** @type {(number | bigint)[]} */ ...args) => {
      // The libraries refer to a few calls that the command never makes, and to which depends on their versions.
      if (!provider) throw new Error(`the encoder needs the WASI call ${name}, which is a bug in posepack`);
      try {
        Reflect.get(provider, name).apply(provider, args);
        return 0;
      } catch (error) {
        return errorNumber(error);
      }
    };
  }
  return calls;
}

/** What WASI lacks. `system/wasi/host.rs` in the crate `posepack-cli` declares them. @param {Guest} guest @param {Host} host */
function ownCalls(guest, { files, showProgress, hideProgress }) {
  return {
    /** @param {number} path @param {number} length @param {number} out @param {number} room */
    real_path(path, length, out, room) {
      try {
        return guest.setText(out, room, files.realPath(guest.text(path, length)));
      } catch (error) {
        return -errorNumber(error);
      }
    },
    /** @param {number} path @param {number} length */
    is_standard_output: (path, length) => files.isStandardOutput(guest.text(path, length)),
    /** @param {number} verb @param {number} length @param {number} fraction */
    show_progress: (verb, length, fraction) => showProgress(guest.text(verb, length), fraction),
    hide_progress: hideProgress,
  };
}
