import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import validator from "gltf-validator";
import { folder, humanoid, posepack } from "./support.js";

const PIXEL = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==";

test("a model passes the Khronos validator, also with an image, and an extension that holds indices", async () => {
  const [document, buffer] = humanoid();
  document.buffers[0].uri = "hero.bin";
  writeFileSync(join(folder, "hero.bin"), buffer);
  writeFileSync(join(folder, "pixel.png"), Buffer.from(PIXEL, "base64"));
  const more = { images: [{ uri: "pixel.png" }], extensionsUsed: ["ACME_curves"], extensions: { ACME_curves: { curve: 40 } } };
  for (const source of [document, { ...document, ...more }]) {
    writeFileSync(join(folder, "hero.gltf"), JSON.stringify(source));
    posepack("compress", "hero.gltf", "--model", "out/hero.glb");
    const { issues } = await validator.validateBytes(readFileSync(join(folder, "out/hero.glb")));
    assert.deepEqual(issues.messages.filter(({ severity }) => severity < 2), []);
  }
});
