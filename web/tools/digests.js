// Prints the digests that the WebAssembly build exports, as the other builds print theirs.

import { readFileSync } from "node:fs";

const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]));
const digest = /** @type {(index: number) => number} */ (instance.exports.digest);
console.log("simd128");
for (let index = 0, value; (value = digest(index)) !== 0; index++) console.log(String(value >>> 0));
