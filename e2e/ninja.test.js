import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { folder, humanoid, program } from "./support.js";

test("Ninja reruns compress and build when, and only when, a buffer that only the depfile names changes", () => {
  const [document, buffer] = humanoid();
  document.buffers[0].uri = "key%20data%20%23$1.bin";
  mkdirSync(join(folder, "art"));
  const files = {
    "art/a.gltf": JSON.stringify(document),
    "art/b.gltf": JSON.stringify(document),
    "art/key data #$1.bin": buffer,
    "posepack.toml": 'input = "art"',
    "build.ninja": [
      `rule one\n  command = "${program}" compress $in -o $out --depfile $out.d\n  depfile = $out.d\n  deps = gcc`,
      `rule tree\n  command = "${program}" build --depfile tree.d\n  depfile = tree.d`,
      "build alone.ppak: one art/a.gltf",
      "build build/a.ppak build/b.ppak: tree\n",
    ].join("\n"),
  };
  for (const [name, contents] of Object.entries(files)) writeFileSync(join(folder, name), contents);
  const ninja = () => execFileSync("ninja", { cwd: folder, encoding: "utf8" });
  assert.match(ninja(), /\[2\/2\]/);
  assert.match(ninja(), /no work to do/);
  utimesSync(join(folder, "art/key data #$1.bin"), new Date(), new Date());
  assert.match(ninja(), /\[2\/2\]/);
  assert.match(ninja(), /no work to do/);
});
