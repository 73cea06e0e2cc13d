// `npx posepack`, beside the native command.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, copyFileSync, mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";
import { windowsPaths } from "../package/bin/host-paths.js";
import { bytesOf, install } from "./install.js";
import { fixture, folder, posepack, program, root } from "./support.js";

const bin = join(folder, "node_modules/.bin/posepack");

/** @param {string} command @param {string[]} args @param {string} [cwd] */
function outcome(command, args, cwd = folder) {
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, encoding: "latin1", maxBuffer: Infinity });
  return { status, stdout, stderr };
}

before(() => {
  install();
  mkdirSync(join(folder, "art/héros"), { recursive: true });
  copyFileSync(fixture("humanoid.glb"), join(folder, "art/héros/hero.glb"));
  for (const name of ["humanoid.glb", "walk.fbx", "run.bvh"]) copyFileSync(fixture(name), join(folder, name));
  posepack("compress", "humanoid.glb", "--clip", "walk", "-o", "walk.ppak");
});

test("npx writes the native command's bytes and messages, from all three formats", () => {
  const args = ["compress", "humanoid.glb", "walk.fbx", "run.bvh", "--config", join(root, "xtask/platforms/posepack.toml"), "--model", "all.glb"];
  const native = outcome(program, args);
  const expected = bytesOf("all.glb");
  writeFileSync(join(folder, "all.glb"), "");
  assert.equal(native.status, 0);
  assert.deepEqual(outcome("npx", ["--offline", "posepack", ...args]), native);
  assert.deepEqual(bytesOf("all.glb"), expected);
});

test("the other subcommands, and refusals, print what the native command prints", () => {
  for (const [status, line] of /** @type {const} */ ([
    [0, "--help"],
    [0, "info walk.ppak --json"],
    [0, `sample ${join(folder, "art/../walk.ppak")} --time 0.3`],
    [0, "export walk.ppak -o /dev/stdout"],
    [0, "check walk.ppak --source humanoid.glb --clip walk"],
    [1, "check walk.ppak --source humanoid.glb --clip walk --precision 0.001mm"],
    [2, "compress humanoid.glb -o art/../humanoid.glb --force"],
    [2, "compress walk.ppak -o other.ppak"],
    [2, "compress --precision fine humanoid.glb"],
  ])) {
    const native = outcome(program, line.split(" "));
    assert.equal(native.status, status, line);
    assert.deepEqual(outcome(bin, line.split(" ")), native, line);
  }
  // These print times, or name the processor's instruction sets.
  assert.match(outcome(bin, ["completions", "bash"]).stdout, /--blend-safe/);
  assert.match(outcome(bin, ["bench", "walk.ppak"]).stdout, /a pose at a random time +[1-9]/);
  assert.match(outcome(bin, ["compare", "walk.fbx", "--html", "report.html"]).stdout, /smallest-three/);
  assert.match(outcome(bin, ["info", "gone.ppak"]).stderr, /^error: gone.ppak: cannot be read: No such file/);
});

test("a build follows links, uses its cache, keeps permissions, and shares the native baseline", () => {
  mkdirSync(join(folder, "elsewhere"));
  copyFileSync(fixture("run.bvh"), join(folder, "elsewhere/run.bvh"));
  // Node cannot name this file, which a build has no use for.
  writeFileSync(Buffer.concat([Buffer.from(join(folder, "art/caf")), Buffer.from([0xe9])]), "");
  symlinkSync("../elsewhere", join(folder, "art/linked"));
  symlinkSync("..", join(folder, "art/héros/loop"));
  writeFileSync(join(folder, "posepack.toml"), 'input = "art"\nformats = ["gltf", "bvh"]\n[defaults]\nprecision = "2mm"');
  posepack("build", "--cache", "native-cache");
  posepack("check", "--baseline", "baseline.json", "--update");
  const output = join(folder, "build/linked/run.ppak");
  writeFileSync(output, "");
  chmodSync(output, 0o640);

  /** @returns {string[]} */
  const build = () => {
    const printed = execFileSync(bin, ["build", "--json", "--config", "../posepack.toml"], { cwd: join(folder, "art"), encoding: "utf8" });
    return JSON.parse(printed).files.map((/** @type {{status: string}} */ { status }) => status);
  };
  assert.deepEqual(build(), ["built", "built"]);
  assert.deepEqual(build(), ["cached", "cached"]);
  assert.equal(statSync(output).mode & 0o777, 0o640);
  const baseline = readFileSync(join(folder, "baseline.json"), "utf8");
  execFileSync(bin, ["check", "--baseline", "baseline.json", "--update"], { cwd: folder });
  assert.equal(readFileSync(join(folder, "baseline.json"), "utf8"), baseline);
});

test("a path on Windows starts anew at its last drive, and a share is a drive", () => {
  const { toHost, toGuest } = windowsPaths("C:\\game");
  assert.equal(toGuest("C:\\game\\art"), "/C:/game/art");
  assert.equal(toGuest("\\\\server\\share\\art"), "/UNC:/server/share/art");
  for (const [asked, meant] of [
    ["/C:/game/../art/hero.glb", "C:\\art\\hero.glb"],
    ["/C:/game/d:/clips\\walk.fbx", "d:\\clips\\walk.fbx"],
    ["/C:/game/UNC:/server/share/hero.glb", "\\\\server\\share\\hero.glb"],
    ["/art/hero.glb", "C:\\art\\hero.glb"],
    ["/D:", "D:\\"],
    ["/C:/game/NUL", "\\\\.\\nul"],
  ]) {
    assert.equal(toHost(asked), meant);
  }
});
