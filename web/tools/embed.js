// Prints a module that holds a file: node embed.js FILE
// Gzip first keeps base64 from costing anything once a server gzips the module. Zopfli writes gzip
// that is 5% smaller than zlib's.

import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { gzipAsync } from "@gfx/zopfli";

/** Zopfli would take minutes for the command, which no player downloads. */
const MOST_BYTES_FOR_ZOPFLI = 1 << 20;

const bytes = readFileSync(process.argv[2]);
const zipped = bytes.length > MOST_BYTES_FOR_ZOPFLI ? gzipSync(bytes, { level: 9 }) : await gzipAsync(bytes, {});
console.log(`export default "${Buffer.from(zipped).toString("base64")}";`);
