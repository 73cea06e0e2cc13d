// `posepack/gltf-transform`, in a script and with the real `gltf-transform` command.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";
import { Document, Logger, NodeIO } from "@gltf-transform/core";
import { ALL_EXTENSIONS } from "@gltf-transform/extensions";
import { cloneDocument, mergeDocuments, meshopt, unpartition } from "@gltf-transform/functions";
import validator from "gltf-validator";
import { MeshoptDecoder, MeshoptEncoder } from "meshoptimizer";
import sharp from "sharp";
import { bytesOf, checkTypes, install, installed } from "./install.js";
import { fixture, folder, posepack, root } from "./support.js";

const CLIPS = ["idle", "walk", "run", "jump", "wave"];
const CONFIG = ["--config", "node_modules/posepack/gltf-transform.js"];

/** @type {typeof import("posepack/gltf-transform").PosepackAnimation} */
let PosepackAnimation;
/** @type {NodeIO} */
let io;

const path = (/** @type {string} */ name) => join(folder, name);

/** Returns all that it printed. @param {...string} args */
function gltfTransform(...args) {
  const { status, stdout, stderr } = spawnSync(join(root, "web/node_modules/.bin/gltf-transform"), args, { cwd: folder, encoding: "utf8" });
  assert.equal(status, 0, stdout + stderr);
  return stdout + stderr;
}

/** @param {Uint8Array} bytes */
async function assertValid(bytes) {
  const { issues } = await validator.validateBytes(bytes);
  assert.deepEqual(issues.messages.filter(({ severity }) => severity === 0), []);
}

/** @param {string} name @returns {string[]} */
const clipNames = (name) => JSON.parse(posepack("info", name, "--json")).clips.map((/** @type {{name: string}} */ clip) => clip.name);

before(async () => {
  install("@gltf-transform/core");
  writeFileSync(path("transform.js"), 'export * from "posepack/gltf-transform";');
  ({ PosepackAnimation } = await installed("transform.js"));
  await Promise.all([MeshoptDecoder.ready, MeshoptEncoder.ready]);
  io = new NodeIO()
    .setLogger(new Logger(Logger.Verbosity.SILENT))
    .registerExtensions([...ALL_EXTENSIONS, PosepackAnimation])
    .registerDependencies({ "meshopt.decoder": MeshoptDecoder, "meshopt.encoder": MeshoptEncoder });

  copyFileSync(fixture("humanoid.glb"), path("plain.glb"));
  const document = await io.read(path("plain.glb"));
  const image = await sharp({ create: { width: 8, height: 8, channels: 3, background: "red" } }).composite([{ input: { create: { width: 4, height: 4, channels: 3, background: "blue" } } }]).png().toBuffer();
  const material = document.createMaterial().setBaseColorTexture(document.createTexture().setImage(image).setMimeType("image/png"));
  for (const primitive of document.getRoot().listMeshes().flatMap((mesh) => mesh.listPrimitives())) {
    const corners = new Float32Array(2 * Number(primitive.getAttribute("POSITION")?.getCount()));
    primitive.setMaterial(material).setAttribute("TEXCOORD_0", document.createAccessor("", document.getRoot().listBuffers()[0]).setType("VEC2").setArray(corners));
  }
  document.getRoot().listAnimations()[1].setExtras({ speed: 1.5 });
  await io.write(path("hero.glb"), document);
  posepack("compress", "hero.glb", "--shell", "mesh", "--precision", "0.5mm", "--blend-safe", "--model", "hero.min.glb");
});

test("reading a model gives ordinary animations, with the source's channels", async () => {
  const [source, model] = await Promise.all(["hero.glb", "hero.min.glb"].map((name) => io.read(path(name))));
  const outline = (/** @type {Document} */ document) => document.getRoot().listAnimations().map((animation) => ({
    name: animation.getName(),
    extras: animation.getExtras(),
    channels: animation.listChannels().map((channel) => [channel.getTargetNode()?.getName(), channel.getTargetPath(), channel.getSampler()?.getInput()?.getArray()]),
  }));
  assert.deepEqual(outline(model), outline(source));

  model.disposeExtension(PosepackAnimation.EXTENSION_NAME);
  await io.write(path("decoded.glb"), model);
  await assertValid(readFileSync(path("decoded.glb")));
  // The decoded keys are the pack's own, so the pack is far closer to them than to its source.
  posepack("check", "hero.min.glb", "--source", "decoded.glb", "--precision", "0.01mm", "--shell", "3cm");
});

test("writing packs the exact keys, whatever meshopt does to the mesh, and leaves the document as it was", async () => {
  const document = await io.read(path("hero.glb"));
  await document.transform(meshopt({ encoder: MeshoptEncoder, level: "high" }));
  document.createExtension(PosepackAnimation).setEncoderOptions({ shell: "3cm" });
  await io.write(path("small.glb"), document);
  await assertValid(readFileSync(path("small.glb")));
  assert.deepEqual(await io.writeBinary(document), new Uint8Array(bytesOf("small.glb")));

  posepack("compress", "hero.glb", "-o", "exact.ppak");
  const poses = (/** @type {string} */ name) => JSON.parse(posepack("sample", name, "--clip", "run", "--time", "0.3", "--json")).poses[0].rotation;
  assert.deepEqual(poses("small.glb"), poses("exact.ppak"));
});

test("a model can be written as a .gltf, and a file without clips stays plain", async () => {
  const document = await io.read(path("hero.min.glb"));
  await io.write(path("loose.gltf"), document);
  const again = await io.read(path("loose.gltf"));
  assert.deepEqual(again.getRoot().listAnimations().map((animation) => animation.getName()), CLIPS);
  assert.equal(again.getRoot().listTextures()[0].getSize()?.[0], 8);

  for (const animation of document.getRoot().listAnimations()) animation.dispose();
  assert.equal((await io.writeJSON(document)).json.extensionsUsed, undefined);
});

test("a model keeps its settings where the options leave them undefined", async () => {
  posepack("compress", "hero.glb", "--precision", "5mm", "--interpolation", "nlerp", "--blend-safe", "--model", "coarse.glb");
  const document = await io.read(path("coarse.glb"));
  document.createExtension(PosepackAnimation).setEncoderOptions({ precision: undefined, blendSafe: undefined, shell: "3cm" });
  await io.write(path("again.glb"), document);
  const [before, after] = ["coarse.glb", "again.glb"].map((name) => JSON.parse(posepack("info", name, "--json")));
  assert.ok(after.blend_safe && after.bytes < 1.1 * before.bytes, `${after.bytes} after ${before.bytes}`);
  assert.equal(after.clips[0].interpolation, "nlerp");
});

test("options go along into a clone, and a model's into the document that it is merged into", async () => {
  const document = await io.read(path("hero.glb"));
  document.createExtension(PosepackAnimation).setEncoderOptions({ precision: "5mm", clip: "run" });
  assert.deepEqual(await io.writeBinary(cloneDocument(document)), await io.writeBinary(document));

  const merged = new Document();
  mergeDocuments(merged, await io.read(path("hero.min.glb")));
  await io.write(path("merged.glb"), await merged.transform(unpartition()));
  assert.ok(JSON.parse(posepack("info", "merged.glb", "--json")).blend_safe);
});

test("one optimize gives meshopt meshes, WebP textures and posepack clips", async () => {
  gltfTransform("optimize", "hero.glb", "all.glb", "--compress", "meshopt", "--texture-compress", "webp", ...CONFIG);
  const { json } = await io.readAsJSON(path("all.glb"));
  for (const name of ["EXT_meshopt_compression", "EXT_texture_webp", "POSEPACK_animation"]) assert.ok(json.extensionsUsed?.includes(name), name);
  assert.deepEqual(clipNames("all.glb"), CLIPS);
  await assertValid(readFileSync(path("all.glb")));
});

test("prune, flatten and optimize keep a model's clips and its settings, and say that errors add up", () => {
  for (const command of ["prune", "flatten", "optimize"]) {
    assert.match(gltfTransform(command, "hero.min.glb", "again.glb", ...CONFIG), /the errors add up/);
    const { bytes, blend_safe: isBlendSafe } = JSON.parse(posepack("info", "again.glb", "--json"));
    const before = JSON.parse(posepack("info", "hero.min.glb", "--json")).bytes;
    assert.deepEqual(clipNames("again.glb"), CLIPS);
    // At the default precision it would be half as large again.
    assert.ok(isBlendSafe && bytes < 1.2 * before, `${command}: ${bytes} after ${before}`);
  }
});

test("its types hold under strict TypeScript", () => {
  writeFileSync(path("use.ts"), `import { Document, WebIO } from "@gltf-transform/core";
    import { PosepackAnimation } from "posepack/gltf-transform";
    new WebIO().registerExtensions([PosepackAnimation]);
    const extension = new Document().createExtension(PosepackAnimation).setEncoderOptions({ precision: "1mm" });
    // @ts-expect-error
    extension.setEncoderOptions({ precison: "1mm" });`);
  checkTypes("use.ts", "--module", "nodenext");
});
