// The calls of WASI preview 1 that are not about files: arguments, clocks, and the end of the command.

/** @import { Guest } from "./guest.js" */

/** The other clocks count from the start of the program. */
const WALL_CLOCK = 0;

/** Thrown to leave the command's code when it ends. */
export class Exit {
  /** @param {number} status */
  constructor(status) {
    this.status = status;
  }
}

/** Each method is one call, and answers by writing to the addresses that it is given. */
export class WasiProcess {
  #guest;
  #arguments;
  #variables;

  /** @param {Guest} guest @param {string[]} args @param {Record<string, string | undefined>} variables */
  constructor(guest, args, variables) {
    const encode = (/** @type {string} */ text) => new TextEncoder().encode(`${text}\0`);
    this.#guest = guest;
    this.#arguments = ["posepack", ...args].map(encode);
    this.#variables = Object.entries(variables).flatMap(([name, value]) => (value === undefined ? [] : [encode(`${name}=${value}`)]));
  }

  /** @param {number} count @param {number} size */
  args_sizes_get(count, size) {
    this.#setSizes(this.#arguments, count, size);
  }

  /** @param {number} pointers @param {number} address */
  args_get(pointers, address) {
    this.#setTexts(this.#arguments, pointers, address);
  }

  /** @param {number} count @param {number} size */
  environ_sizes_get(count, size) {
    this.#setSizes(this.#variables, count, size);
  }

  /** @param {number} pointers @param {number} address */
  environ_get(pointers, address) {
    this.#setTexts(this.#variables, pointers, address);
  }

  /** @param {number} clock @param {bigint} _precision @param {number} out */
  clock_time_get(clock, _precision, out) {
    const milliseconds = clock === WALL_CLOCK ? Date.now() : performance.now();
    this.#guest.setLong(out, BigInt(Math.round(milliseconds * 1e6)));
  }

  /** The bytes only seed hash tables and name temporary files. @param {number} address @param {number} length */
  random_get(address, length) {
    const bytes = this.#guest.bytes(address, length);
    bytes.forEach((_, index) => (bytes[index] = Math.random() * 256));
  }

  /** There is no other thread to give way to. */
  sched_yield() {}

  /** @param {number} status */
  proc_exit(status) {
    throw new Exit(status);
  }

  /** @param {Uint8Array[]} texts @param {number} count @param {number} size */
  #setSizes(texts, count, size) {
    this.#guest.setWord(count, texts.length);
    this.#guest.setWord(size, texts.reduce((sum, { length }) => sum + length, 0));
  }

  /** @param {Uint8Array[]} texts @param {number} pointers @param {number} address */
  #setTexts(texts, pointers, address) {
    let next = address;
    texts.forEach((text, index) => {
      this.#guest.setWord(pointers + 4 * index, next);
      this.#guest.bytes(next, text.length).set(text);
      next += text.length;
    });
  }
}
