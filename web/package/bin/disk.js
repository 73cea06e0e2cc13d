// This computer's files, as the command uses them.

import fs from "node:fs";
import { DiskFile, statusOf } from "./streams.js";
/** @import { Files, Mode } from "../encoder/files.js" */
/** @import { Paths } from "./host-paths.js" */

const STANDARD_OUTPUT = 1;

/** @implements {Files} */
export class Disk {
  #paths;

  /** @param {Paths} paths */
  constructor(paths) {
    this.#paths = paths;
  }

  /** @param {string} path @param {Mode} mode */
  open(path, { read, write, create, mustBeNew, truncate }) {
    const { O_RDONLY, O_WRONLY, O_RDWR, O_CREAT, O_EXCL, O_TRUNC } = fs.constants;
    let flags = O_RDONLY;
    if (write) flags = read ? O_RDWR : O_WRONLY;
    if (create) flags |= O_CREAT;
    if (mustBeNew) flags |= O_EXCL;
    if (truncate) flags |= O_TRUNC;
    return new DiskFile(fs.openSync(this.#paths.toHost(path), flags));
  }

  /** @param {string} path @param {boolean} followsLink */
  status(path, followsLink) {
    const own = this.#paths.toHost(path);
    return statusOf(followsLink ? fs.statSync(own) : fs.lstatSync(own));
  }

  /** @param {string} path */
  list(path) {
    return fs.readdirSync(this.#paths.toHost(path));
  }

  /** @param {string} path */
  makeFolder(path) {
    fs.mkdirSync(this.#paths.toHost(path));
  }

  /** @param {string} path */
  remove(path) {
    fs.unlinkSync(this.#paths.toHost(path));
  }

  /** @param {string} from @param {string} to */
  rename(from, to) {
    const [source, target] = [from, to].map(this.#paths.toHost);
    // An output keeps the permissions of the file that it replaces, which WebAssembly cannot see.
    const replaced = fs.statSync(target, { throwIfNoEntry: false });
    if (replaced) fs.chmodSync(source, replaced.mode);
    fs.renameSync(source, target);
  }

  /** @param {string} path */
  readLink(path) {
    return this.#paths.toGuest(fs.readlinkSync(this.#paths.toHost(path)));
  }

  /** @param {string} path */
  realPath(path) {
    // The system's own function also corrects the letter case, where names ignore it.
    return this.#paths.toGuest(fs.realpathSync.native(this.#paths.toHost(path)));
  }

  /** @param {string} path */
  isStandardOutput(path) {
    try {
      const file = fs.statSync(this.#paths.toHost(path), { bigint: true });
      const output = fs.fstatSync(STANDARD_OUTPUT, { bigint: true });
      // Some drives on Windows give every file the identity zero.
      return file.ino !== 0n && file.ino === output.ino && file.dev === output.dev;
    } catch {
      // Most outputs do not exist yet.
      return false;
    }
  }
}
