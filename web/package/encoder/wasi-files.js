// The calls of WASI preview 1 that the command makes on files. Their names, arguments and records are that standard's.
//
// Node's own WASI prints a warning that it is experimental, and browsers have none.

import { failure } from "./files.js";
/** @import { Files, OpenFile, Status } from "./files.js" */
/** @import { Guest } from "./guest.js" */

/** An open folder has a path, and an open file counts the bytes that have passed. */
/** @typedef {{path: string, names?: string[]}} Folder */
/** @typedef {{file: OpenFile, position: number}} Stream */

/** The descriptor of the root folder, which follows those of the three standard streams. */
const ROOT = 3;
const KINDS = { other: 0, terminal: 2, folder: 3, file: 4, link: 7 };
const OPEN = { create: 1, folder: 2, mustBeNew: 4, truncate: 8 };
const RIGHTS = { read: 1n << 1n, seek: 1n << 2n, tell: 1n << 5n, write: 1n << 6n, all: (1n << 30n) - 1n };
const FOLLOW_LINK = 1;
const FROM_CURRENT_POSITION = 1;
const SET_MODIFIED = 4;
const RECORD_BYTES = { piece: 8, descriptor: 24, entry: 24, status: 64 };
const NANOSECONDS_PER_MILLISECOND = 1_000_000n;

/** Each method is one call. It throws where the call fails, and answers by writing to the addresses that it is given. */
export class WasiFiles {
  #guest;
  #files;
  /** By descriptor. @type {Map<number, Folder | Stream>} */
  #open = new Map();
  #nextDescriptor = ROOT + 1;

  /** @param {Guest} guest @param {Files} files @param {OpenFile[]} streams Standard input, output and error. */
  constructor(guest, files, streams) {
    this.#guest = guest;
    this.#files = files;
    streams.forEach((file, descriptor) => this.#open.set(descriptor, { file, position: 0 }));
    this.#open.set(ROOT, { path: "" });
  }

  /** The C library asks for one descriptor after another, to find the folders that it may use. @param {number} descriptor @param {number} out */
  fd_prestat_get(descriptor, out) {
    if (descriptor !== ROOT) throw failure("EBADF");
    this.#guest.setWord(out, 0);
    this.#guest.setWord(out + 4, "/".length);
  }

  /** @param {number} _descriptor @param {number} out @param {number} room */
  fd_prestat_dir_name(_descriptor, out, room) {
    this.#guest.setText(out, room, "/");
  }

  /**
   * @param {number} folder @param {number} _lookup @param {number} address @param {number} length @param {number} flags
   * @param {bigint} rights @param {bigint} _inherited @param {number} _descriptorFlags @param {number} out
   */
  path_open(folder, _lookup, address, length, flags, rights, _inherited, _descriptorFlags, out) {
    const path = this.#path(folder, address, length);
    const descriptor = this.#nextDescriptor++;
    if (flags & OPEN.folder) {
      this.#open.set(descriptor, { path, names: this.#files.list(path) });
    } else {
      const file = this.#files.open(path, {
        read: (rights & RIGHTS.read) !== 0n,
        write: (rights & RIGHTS.write) !== 0n,
        create: (flags & OPEN.create) !== 0,
        mustBeNew: (flags & OPEN.mustBeNew) !== 0,
        truncate: (flags & OPEN.truncate) !== 0,
      });
      this.#open.set(descriptor, { file, position: 0 });
    }
    this.#guest.setWord(out, descriptor);
  }

  /** @param {number} descriptor */
  fd_close(descriptor) {
    const entry = this.#entry(descriptor);
    this.#open.delete(descriptor);
    if ("file" in entry) entry.file.close();
  }

  /** @param {number} descriptor @param {number} pieces @param {number} count @param {number} out */
  fd_read(descriptor, pieces, count, out) {
    const stream = this.#stream(descriptor);
    const length = stream.file.read(this.#firstPiece(pieces, count));
    stream.position += length;
    this.#guest.setWord(out, length);
  }

  /** @param {number} descriptor @param {number} pieces @param {number} count @param {number} out */
  fd_write(descriptor, pieces, count, out) {
    const stream = this.#stream(descriptor);
    const length = stream.file.write(this.#firstPiece(pieces, count));
    stream.position += length;
    this.#guest.setWord(out, length);
  }

  /** The command never moves in a file, and only asks where it is. @param {number} descriptor @param {bigint} offset @param {number} origin @param {number} out */
  fd_seek(descriptor, offset, origin, out) {
    if (offset !== 0n || origin !== FROM_CURRENT_POSITION) throw failure("ESPIPE");
    this.fd_tell(descriptor, out);
  }

  /** @param {number} descriptor @param {number} out */
  fd_tell(descriptor, out) {
    this.#guest.setLong(out, BigInt(this.#stream(descriptor).position));
  }

  /** @param {number} descriptor */
  fd_sync(descriptor) {
    this.#stream(descriptor).file.flush();
  }

  /** @param {number} descriptor @param {number} out */
  fd_fdstat_get(descriptor, out) {
    const entry = this.#entry(descriptor);
    const kind = "file" in entry ? entry.file.status().kind : "folder";
    // The C library knows a terminal as a device in which one cannot move.
    const rights = kind === "terminal" ? RIGHTS.all & ~(RIGHTS.seek | RIGHTS.tell) : RIGHTS.all;
    this.#guest.bytes(out, RECORD_BYTES.descriptor).fill(0)[0] = KINDS[kind];
    this.#guest.setLong(out + 8, rights);
    this.#guest.setLong(out + 16, RIGHTS.all);
  }

  /** @param {number} descriptor @param {number} out */
  fd_filestat_get(descriptor, out) {
    const entry = this.#entry(descriptor);
    this.#setStatus(out, "file" in entry ? entry.file.status() : this.#files.status(`${entry.path}/`, true));
  }

  /** @param {number} folder @param {number} lookup @param {number} address @param {number} length @param {number} out */
  path_filestat_get(folder, lookup, address, length, out) {
    this.#setStatus(out, this.#files.status(this.#path(folder, address, length), (lookup & FOLLOW_LINK) !== 0));
  }

  /** @param {number} descriptor @param {bigint} _accessed @param {bigint} modified @param {number} flags */
  fd_filestat_set_times(descriptor, _accessed, modified, flags) {
    if (flags & SET_MODIFIED) this.#stream(descriptor).file.setModified(Number(modified) / Number(NANOSECONDS_PER_MILLISECOND));
  }

  /**
   * Fills the room with entries from the one at `start` on. The last may be cut short, which tells that more follow.
   * @param {number} descriptor @param {number} address @param {number} room @param {bigint} start @param {number} out
   */
  fd_readdir(descriptor, address, room, start, out) {
    const { path, names = [] } = this.#folder(descriptor);
    let used = 0;
    for (let index = Number(start); index < names.length && used < room; index++) {
      const name = new TextEncoder().encode(names[index]);
      const entry = new Uint8Array(RECORD_BYTES.entry + name.length);
      const fields = new DataView(entry.buffer);
      fields.setBigUint64(0, BigInt(index + 1), true);
      // An entry whose identity is zero would count as deleted.
      fields.setBigUint64(8, BigInt(index + 1), true);
      fields.setUint32(16, name.length, true);
      fields.setUint8(20, this.#kindOf(`${path}/${names[index]}`));
      entry.set(name, RECORD_BYTES.entry);
      const fitting = entry.subarray(0, room - used);
      this.#guest.bytes(address, room).set(fitting, used);
      used += fitting.length;
    }
    this.#guest.setWord(out, used);
  }

  /** @param {number} folder @param {number} address @param {number} length */
  path_create_directory(folder, address, length) {
    this.#files.makeFolder(this.#path(folder, address, length));
  }

  /** @param {number} folder @param {number} address @param {number} length */
  path_unlink_file(folder, address, length) {
    this.#files.remove(this.#path(folder, address, length));
  }

  /** @param {number} folder @param {number} address @param {number} length @param {number} newFolder @param {number} newAddress @param {number} newLength */
  path_rename(folder, address, length, newFolder, newAddress, newLength) {
    this.#files.rename(this.#path(folder, address, length), this.#path(newFolder, newAddress, newLength));
  }

  /** @param {number} folder @param {number} address @param {number} length @param {number} target @param {number} room @param {number} out */
  path_readlink(folder, address, length, target, room, out) {
    const link = this.#files.readLink(this.#path(folder, address, length));
    this.#guest.setWord(out, this.#guest.setText(target, room, link));
  }

  /** @param {number} descriptor */
  #entry(descriptor) {
    const entry = this.#open.get(descriptor);
    if (!entry) throw failure("EBADF");
    return entry;
  }

  /** @param {number} descriptor */
  #stream(descriptor) {
    const entry = this.#entry(descriptor);
    if (!("file" in entry)) throw failure("EISDIR");
    return entry;
  }

  /** @param {number} descriptor */
  #folder(descriptor) {
    const entry = this.#entry(descriptor);
    if (!("path" in entry)) throw failure("ENOTDIR");
    return entry;
  }

  /** @param {number} folder @param {number} address @param {number} length */
  #path(folder, address, length) {
    return `${this.#folder(folder).path}/${this.#guest.text(address, length)}`;
  }

  /** A call may do less than it is asked to, so it takes only the first piece that is not empty. @param {number} pieces @param {number} count */
  #firstPiece(pieces, count) {
    for (let piece = pieces; piece < pieces + count * RECORD_BYTES.piece; piece += RECORD_BYTES.piece) {
      const length = this.#guest.word(piece + 4);
      if (length > 0) return this.#guest.bytes(this.#guest.word(piece), length);
    }
    return new Uint8Array();
  }

  /** @param {string} path */
  #kindOf(path) {
    try {
      return KINDS[this.#files.status(path, false).kind];
    } catch {
      // The command meets the same failure if it goes on to use this entry, and reports it then.
      return KINDS.other;
    }
  }

  /** @param {number} out @param {Status} status */
  #setStatus(out, { kind, size, modified }) {
    this.#guest.bytes(out, RECORD_BYTES.status).fill(0)[16] = KINDS[kind];
    this.#guest.setLong(out + 32, BigInt(size));
    this.#guest.setLong(out + 48, BigInt(Math.max(Math.floor(modified), 0)) * NANOSECONDS_PER_MILLISECOND);
  }
}
