// Prints a module that holds a file: node embed.js FILE
// Gzip first keeps base64 from costing anything once a server gzips the module.

import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";

console.log(`export default "${gzipSync(readFileSync(process.argv[2]), { level: 9 }).toString("base64")}";`);
