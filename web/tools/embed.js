// Prints a module that holds a file: node embed.js FILE
// Gzip first keeps base64 from costing anything once a server gzips the module. Zopfli writes gzip
// that is 5% smaller than zlib's.

import { readFileSync } from "node:fs";
import { gzipAsync } from "@gfx/zopfli";

const zipped = await gzipAsync(readFileSync(process.argv[2]), {});
console.log(`export default "${Buffer.from(zipped).toString("base64")}";`);
