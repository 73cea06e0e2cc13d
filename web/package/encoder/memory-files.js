// Files that exist only in memory, for one run of the command.

import { failure } from "./files.js";
/** @import { Mode, Status } from "./files.js" */

/** A file whose contents are the pieces that were written to it. */
export class MemoryFile {
  #pieces;
  #position = 0;

  /** @param {Uint8Array[]} pieces */
  constructor(pieces = []) {
    this.#pieces = pieces;
  }

  /** All its bytes. */
  contents() {
    if (this.#pieces.length === 1) return this.#pieces[0];
    const whole = new Uint8Array(this.status().size);
    let length = 0;
    for (const piece of this.#pieces) {
      whole.set(piece, length);
      length += piece.length;
    }
    return whole;
  }

  /** @param {Uint8Array} into */
  read(into) {
    const bytes = this.contents().subarray(this.#position, this.#position + into.length);
    into.set(bytes);
    this.#position += bytes.length;
    return bytes.length;
  }

  /** @param {Uint8Array} bytes They are a view of the command's memory, and so are copied. */
  write(bytes) {
    this.#pieces.push(bytes.slice());
    return bytes.length;
  }

  /** @returns {Status} */
  status() {
    return { kind: "file", size: this.#pieces.reduce((sum, { length }) => sum + length, 0), modified: 0 };
  }

  setModified() {}
  flush() {}
  close() {}
}

/** It has no links, and a folder exists if some file lies in it. */
export class MemoryFiles {
  /** By their real paths. @type {Map<string, Uint8Array[]>} */
  #files = new Map();

  /** @param {string} path @param {Uint8Array} bytes */
  add(path, bytes) {
    this.#files.set(normalize(path), [bytes]);
  }

  /** @param {string} path */
  has(path) {
    return this.#files.has(normalize(path));
  }

  /** @param {string} path */
  contents(path) {
    return new MemoryFile(this.#pieces(path)).contents();
  }

  /** @param {string} path @param {Mode} mode */
  open(path, { create, mustBeNew, truncate }) {
    if (mustBeNew && this.has(path)) throw failure("EEXIST");
    if (truncate || (create && !this.has(path))) this.#files.set(normalize(path), []);
    return new MemoryFile(this.#pieces(path));
  }

  /** @param {string} path @returns {Status} */
  status(path) {
    const isFolder = normalize(path) === "/" || this.list(path).length > 0;
    return isFolder ? { kind: "folder", size: 0, modified: 0 } : new MemoryFile(this.#pieces(path)).status();
  }

  /** @param {string} path */
  list(path) {
    const start = normalize(path).replace(/\/?$/, "/");
    const below = [...this.#files.keys()].filter((known) => known.startsWith(start));
    return [...new Set(below.map((known) => known.slice(start.length).split("/")[0]))];
  }

  makeFolder() {}

  /** @param {string} path */
  remove(path) {
    if (!this.#files.delete(normalize(path))) throw failure("ENOENT");
  }

  /** @param {string} from @param {string} to */
  rename(from, to) {
    const pieces = this.#pieces(from);
    this.remove(from);
    this.#files.set(normalize(to), pieces);
  }

  /** @returns {string} */
  readLink() {
    throw failure("EINVAL");
  }

  /** @param {string} path */
  realPath(path) {
    // It throws if nothing is there.
    this.status(path);
    return normalize(path);
  }

  isStandardOutput() {
    return false;
  }

  /** @param {string} path */
  #pieces(path) {
    const pieces = this.#files.get(normalize(path));
    if (!pieces) throw failure("ENOENT");
    return pieces;
  }
}

/** A path from the root, without `.` and `..`. @param {string} path */
function normalize(path) {
  /** @type {string[]} */
  const names = [];
  for (const name of path.split(/[\\/]/)) {
    if (name === "..") names.pop();
    else if (name !== "" && name !== ".") names.push(name);
  }
  return `/${names.join("/")}`;
}
