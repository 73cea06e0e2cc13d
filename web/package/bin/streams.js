// Open files, and the three standard streams.

import fs from "node:fs";
import { isatty } from "node:tty";
/** @import { OpenFile, Status } from "../encoder/files.js" */

/** Node takes no more in one call than a signed 32-bit number counts. */
const MOST_BYTES_AT_ONCE = 1 << 30;
/** How long to wait for a pipe that is full or empty, in milliseconds. */
const PAUSE = 2;

/** @param {fs.Stats} stats @returns {Status} */
export function statusOf(stats) {
  /** @type {Status["kind"]} */
  let kind = "other";
  if (stats.isFile()) kind = "file";
  if (stats.isDirectory()) kind = "folder";
  if (stats.isSymbolicLink()) kind = "link";
  return { kind, size: stats.size, modified: stats.mtimeMs };
}

/** @implements {OpenFile} */
export class DiskFile {
  #descriptor;

  /** @param {number} descriptor */
  constructor(descriptor) {
    this.#descriptor = descriptor;
  }

  /** @param {Uint8Array} into */
  read(into) {
    return whenReady(() => fs.readSync(this.#descriptor, into.subarray(0, MOST_BYTES_AT_ONCE)));
  }

  /** @param {Uint8Array} bytes */
  write(bytes) {
    return whenReady(() => fs.writeSync(this.#descriptor, bytes.subarray(0, MOST_BYTES_AT_ONCE)));
  }

  status() {
    return statusOf(fs.fstatSync(this.#descriptor));
  }

  /** @param {number} modified */
  setModified(modified) {
    const seconds = modified / 1000;
    fs.futimesSync(this.#descriptor, seconds, seconds);
  }

  flush() {
    fs.fsyncSync(this.#descriptor);
  }

  close() {
    fs.closeSync(this.#descriptor);
  }
}

/** Text goes through Node's own stream, since a console on Windows does not take UTF-8 as it is. */
class Terminal extends DiskFile {
  #stream;
  /** It keeps the start of a character whose end comes with the next write. */
  #decoder = new TextDecoder();

  /** @param {NodeJS.WriteStream & {fd: number}} stream */
  constructor(stream) {
    super(stream.fd);
    this.#stream = stream;
  }

  /** @param {Uint8Array} bytes */
  write(bytes) {
    this.#stream.write(this.#decoder.decode(bytes, { stream: true }));
    return bytes.length;
  }

  /** @returns {Status} */
  status() {
    return { kind: "terminal", size: 0, modified: 0 };
  }
}

/** @param {number} descriptor 0, 1 or 2. */
export function standardStream(descriptor) {
  if (descriptor === 0 || !isatty(descriptor)) return new DiskFile(descriptor);
  return new Terminal(descriptor === 1 ? process.stdout : process.stderr);
}

/** Another program, such as npm, may have set a pipe to fail where it would wait. @param {() => number} transfer */
function whenReady(transfer) {
  for (;;) {
    try {
      return transfer();
    } catch (error) {
      if (/** @type {NodeJS.ErrnoException} */ (error).code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PAUSE);
    }
  }
}
