// What the command's files are kept in: the disk for `npx posepack`, and memory for the encoder.

/**
 * @typedef {object} Status
 * @property {"file" | "folder" | "link" | "terminal" | "other"} kind
 * @property {number} size In bytes.
 * @property {number} modified In milliseconds since 1970.
 */

/**
 * A file that is read or written from its start to its end.
 * @typedef {object} OpenFile
 * @property {(into: Uint8Array) => number} read Returns how many bytes it has read.
 * @property {(bytes: Uint8Array) => number} write Returns how many bytes it has written.
 * @property {() => Status} status
 * @property {(modified: number) => void} setModified
 * @property {() => void} flush
 * @property {() => void} close
 */

/** @typedef {{read: boolean, write: boolean, create: boolean, mustBeNew: boolean, truncate: boolean}} Mode */

/**
 * Paths start with a slash. A failure is an Error whose `code` is as in Node, such as "ENOENT".
 * @typedef {object} Files
 * @property {(path: string, mode: Mode) => OpenFile} open
 * @property {(path: string, followsLink: boolean) => Status} status
 * @property {(path: string) => string[]} list
 * @property {(path: string) => void} makeFolder
 * @property {(path: string) => void} remove
 * @property {(from: string, to: string) => void} rename
 * @property {(path: string) => string} readLink
 * @property {(path: string) => string} realPath
 * @property {(path: string) => boolean} isStandardOutput
 */

/** WASI's number for each failure that a file system has. */
const ERROR_NUMBERS = new Map(Object.entries({
  EACCES: 2, EBADF: 8, EBUSY: 10, EDQUOT: 19, EEXIST: 20, EFBIG: 22, EINVAL: 28, EIO: 29, EISDIR: 31, ELOOP: 32,
  EMFILE: 33, ENAMETOOLONG: 37, ENOENT: 44, ENOSPC: 51, ENOTDIR: 54, ENOTEMPTY: 55, ENOTSUP: 58, ENXIO: 60,
  EPERM: 63, EPIPE: 64, EROFS: 69, ESPIPE: 70, ETXTBSY: 74, EXDEV: 75,
}));

/** @param {string} code Such as "ENOENT". */
export function failure(code) {
  return Object.assign(new Error(code), { code });
}

/** WASI's number for a file system's failure. Any other exception is thrown on. @param {unknown} error */
export function errorNumber(error) {
  const code = /** @type {{code?: unknown} | undefined} */ (error)?.code;
  if (typeof code !== "string") throw error;
  return ERROR_NUMBERS.get(code) ?? Number(ERROR_NUMBERS.get("EIO"));
}
