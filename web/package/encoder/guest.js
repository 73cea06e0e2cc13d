// Reading and writing the memory of the running command, which WebAssembly calls the guest.

const encoder = new TextEncoder();
// A name may start with the character of a byte order mark.
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** Addresses arrive as signed numbers, so each is made unsigned: a long take needs more than 2 GiB. */
export class Guest {
  /** It is set once the module has been instantiated. @type {WebAssembly.Memory | undefined} */
  memory;

  /** @param {number} address @param {number} length */
  bytes(address, length) {
    // The buffer is another one after the memory has grown, so no view is kept.
    return new Uint8Array(/** @type {WebAssembly.Memory} */ (this.memory).buffer, address >>> 0, length >>> 0);
  }

  /** @param {number} address @param {number} length */
  record(address, length) {
    return new DataView(this.bytes(address, length).buffer, address >>> 0, length);
  }

  /** @param {number} address @param {number} length */
  text(address, length) {
    return decoder.decode(this.bytes(address, length));
  }

  /** Writes as much as there is room for, and returns that length. @param {number} address @param {number} room @param {string} text */
  setText(address, room, text) {
    const bytes = encoder.encode(text).subarray(0, room);
    this.bytes(address, room).set(bytes);
    return bytes.length;
  }

  /** @param {number} address */
  word(address) {
    return this.record(address, 4).getUint32(0, true);
  }

  /** @param {number} address @param {number} value */
  setWord(address, value) {
    this.record(address, 4).setUint32(0, value, true);
  }

  /** @param {number} address @param {bigint} value */
  setLong(address, value) {
    this.record(address, 8).setBigUint64(0, value, true);
  }
}
