// Depfiles under the real Make and Ninja.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, renameSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { folder, humanoid, program } from "./support.js";

const [document, buffer] = humanoid();
document.animations.splice(1);
// Ninja must not look like a child of Make, should these tests be one.
const env = { ...process.env, MAKELEVEL: undefined, MAKEFLAGS: undefined };

/**
 * Asserts that a tool runs the step when, and only when, a buffer that only the depfile names changes or is renamed.
 * @param {string} tool
 * @param {string} name The name of the asset and of its buffer, without an extension.
 * @param {Record<string, string>} files The tool's own files.
 * @param {boolean} canRead Whether the tool can read the name. If not, it must always run the step, with a warning.
 */
function assertFollows(tool, name, files, canRead = true) {
  const cwd = mkdtempSync(join(folder, `${tool}-`));
  const art = (/** @type {string} */ file) => join(cwd, "art", file);
  const nameBuffer = (/** @type {string} */ file) => {
    document.buffers[0].uri = encodeURIComponent(file);
    writeFileSync(art(`${name}.gltf`), JSON.stringify(document));
  };
  const runs = () => {
    const { status, stdout, stderr } = spawnSync(tool, { cwd, env, encoding: "utf8" });
    assert.equal(status, 0, stdout + stderr);
    assert.equal(/will run this step every time/.test(stdout + stderr), !canRead, stdout + stderr);
    return /bytes?,|built,/.test(stdout);
  };
  mkdirSync(art(""));
  writeFileSync(art(`${name}.bin`), buffer);
  nameBuffer(`${name}.bin`);
  const all = { ...files, "posepack.toml": 'input = "art"\n[defaults]\nprecision = "1cm"' };
  for (const [file, contents] of Object.entries(all)) writeFileSync(join(cwd, file), contents);

  assert.deepEqual([runs(), runs()], [true, !canRead], name);
  utimesSync(art(`${name}.bin`), new Date(), new Date());
  assert.deepEqual([runs(), runs()], [true, !canRead], name);
  renameSync(art(`${name}.bin`), art(`new ${name}.bin`));
  nameBuffer(`new ${name}.bin`);
  assert.deepEqual([runs(), runs()], [true, !canRead], name);
}

const compress = `"${program}" compress art/*.gltf --config posepack.toml`;

test("Make follows awkward names", () => {
  for (const name of ["key data #$1", "100%", "a=b", "it's", "R&D", "Take [2]", "take:1"]) {
    const alone = `out.ppak:\n\t@${compress} -o $@ --depfile out.d\n-include out.d\n`;
    assertFollows("make", name, { Makefile: alone });
  }
  for (const [name, target] of [["100%", "100\\%"], ["a=b", "a$(or =)b"], ["R&", "R&"]]) {
    const tree = `all: build/${target.replace("\\", "")}.ppak\nbuild/${target}.ppak:\n\t@"${program}" build --depfile tree.d\n-include tree.d\n`;
    assertFollows("make", name, { Makefile: tree });
  }
});

test("Ninja follows awkward names, or is said not to", () => {
  const version = spawnSync("ninja", ["--version"], { encoding: "utf8" }).stdout.split(".").map(Number);
  for (const name of ["key data #$1", "100%", "a=b", "Take [2]", ...(version[1] < 12 ? ["it's", "R&D"] : [])]) {
    const canRead = !/['&]/.test(name);
    const alone = `rule one\n  command = ${compress} -o $out --depfile out.d\n  depfile = out.d\n  deps = gcc\nbuild out.ppak: one\n`;
    assertFollows("ninja", name, { "build.ninja": alone }, canRead);
    const output = `build/${name.replace(/[$ ]/g, "$$$&")}.ppak`;
    const tree = `rule tree\n  command = "${program}" build --depfile tree.d\n  depfile = tree.d\nbuild ${output}: tree\n`;
    if (canRead) assertFollows("ninja", name, { "build.ninja": tree });
  }
});
