// The command under test, and a folder for it to work in.

import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after } from "node:test";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
export const program = resolve(process.env.POSEPACK ?? join(root, "target/release/posepack"));
export const folder = mkdtempSync(join(tmpdir(), "posepack-"));
after(() => rmSync(folder, { recursive: true }));

/** @param {string} name */
export const fixture = (name) => join(root, "fixtures", name);

/** @param {...string} args */
export const posepack = (...args) => execFileSync(program, args, { cwd: folder, encoding: "utf8" });

/**
 * The humanoid as a document, whose buffer has no URI yet, and that buffer.
 * @returns {[{buffers: {uri?: string}[], nodes: {name: string}[], animations: {name: string}[]}, Buffer]}
 */
export function humanoid() {
  const glb = readFileSync(fixture("humanoid.glb"));
  const end = 20 + glb.readUInt32LE(12);
  return [JSON.parse(glb.subarray(20, end).toString()), glb.subarray(end + 8)];
}
