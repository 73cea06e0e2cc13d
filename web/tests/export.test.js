import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { validateBytes } from "gltf-validator";
import { fixture, folder, posepack } from "./support.js";

test("the humanoid and exported packs pass the Khronos validator without a warning", async () => {
  posepack("compress", fixture("humanoid.glb"), "-o", "humanoid.ppak");
  posepack("export", "humanoid.ppak", "-o", "humanoid.glb");
  posepack("export", fixture("v1/every-track.ppak"), "-o", "every-track.glb");
  const files = { [fixture("humanoid.glb")]: 5, [join(folder, "humanoid.glb")]: 5, "every-track.glb": 15 };
  for (const [file, clips] of Object.entries(files)) {
    const { issues, info } = await validateBytes(new Uint8Array(readFileSync(resolve(folder, file))));
    assert.deepEqual([issues.numErrors, issues.numWarnings, info.animationCount], [0, 0, clips], JSON.stringify(issues.messages));
  }
});
