// `posepack/encoder`, in Node and in a Web Worker.

import assert from "node:assert/strict";
import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";
import { buildSync } from "esbuild";
import { bytesOf, checkTypes, install, installed } from "./install.js";
import { browse, fixture, folder, humanoid, posepack } from "./support.js";

const SOURCES = ["humanoid.glb", "walk.fbx", "run.bvh"];

/** @type {typeof import("posepack/encoder")} */
let encoder;

before(async () => {
  install();
  for (const name of SOURCES) copyFileSync(fixture(name), join(folder, name));
  writeFileSync(join(folder, "encoder.js"), 'export * from "posepack/encoder";');
  encoder = await installed("encoder.js");
});

test("it gives the command's model with the mesh covered, and tells its progress and its messages", async () => {
  const printed = JSON.parse(posepack("compress", ...SOURCES, "--shell", "mesh", "--precision", "1mm", "--blend-safe", "--model", "all.glb", "--json"));
  /** @type {number[]} */
  const fractions = [];
  const sources = SOURCES.map((name) => ({ name, bytes: bytesOf(name) }));
  const result = await encoder.compress(sources, { precision: "1mm", blendSafe: true, onProgress: (fraction) => fractions.push(fraction) });
  assert.deepEqual(result.bytes, new Uint8Array(bytesOf("all.glb")));
  assert.equal(result.packLength, printed.bytes);
  assert.equal(result.clips[5].maxVertexError, printed.clips[5].max_vertex_error);
  assert.ok(result.messages.some(({ kind, text }) => kind === "note" && text.startsWith("run.bvh: converted")));
  assert.deepEqual(fractions, fractions.toSorted((a, b) => a - b));
  assert.ok(fractions.length > 3 && fractions[0] === 0 && Number(fractions.at(-1)) > 0.99, `${fractions}`);
});

test("it takes a .gltf with its buffer, and overrides, and gives a pack", async () => {
  const [document, buffer] = humanoid();
  document.buffers[0].uri = "../data/the%20keys.bin";
  const source = { name: "art/hero.gltf", bytes: new TextEncoder().encode(JSON.stringify(document)) };
  const config = '[[override]]\nclip = "w*"\nskip = true';
  writeFileSync(join(folder, "skip.toml"), config);
  posepack("compress", "humanoid.glb", "--shell", "mesh", "--config", "skip.toml", "--clip", "idle", "--clip", "walk");
  const { bytes, clips } = await encoder.compress(source, { output: "pack", config, clip: ["idle", "walk"], resources: [{ name: "data/the keys.bin", bytes: buffer }] });
  assert.deepEqual(clips.map(({ name }) => name), ["idle"]);
  assert.deepEqual(bytes, new Uint8Array(bytesOf("humanoid.ppak")));
});

test("a bad file or option is an error that names it", async () => {
  const hero = bytesOf("humanoid.glb");
  await assert.rejects(encoder.compress({ name: "-a\nb.bvh", bytes: new TextEncoder().encode("HIERARCHY\nJOINT") }, { output: "pack" }), (error) => {
    return error instanceof encoder.CompressError && /^-a.+b\.bvh: line 2: expected "ROOT"/.test(error.message);
  });
  await assert.rejects(encoder.compress(hero, { precision: -1 }), /'-1' for '--precision/);
  await assert.rejects(encoder.compress(hero, /** @type {object} */ ({ precison: 1 })), /no setting "precison"/);
  await assert.rejects(encoder.compress([{ name: "a.glb", bytes: hero }, { name: "./a.glb", bytes: hero }]), /two files are named/);
  await assert.rejects(encoder.compress(hero, /** @type {object} */ ({ rotation: "quat" })), /possible values: auto/);
  await assert.rejects(encoder.compress(hero, { clip: [] }), /clip is an empty list/);
  await assert.rejects(encoder.compress({ name: "walk.fbx", bytes: bytesOf("walk.fbx") }), /output: "pack"/);
  // An exception of the caller's own comes back as it is.
  await assert.rejects(encoder.compress(hero, { onProgress: () => assert.fail("stop") }), { message: "stop" });
});

test("it works in a Web Worker through a bundler, and a player's bundle has none of it", async (context) => {
  posepack("compress", "humanoid.glb", "--shell", "mesh", "--clip", "walk", "--model", "walk.glb");
  writeFileSync(join(folder, "worker.js"), `import { compress } from "posepack/encoder";
    onmessage = async ({ data }) => postMessage(Array.from((await compress(data, { clip: "walk" })).bytes));`);
  buildSync({ absWorkingDir: folder, entryPoints: ["worker.js"], bundle: true, outfile: "worker.bundle.js" });
  writeFileSync(join(folder, "index.html"), '<!doctype html><link rel="icon" href="data:,">');
  const { page, complaints } = await browse(context, [folder], "index.html");
  const bytes = await page.evaluate(async () => {
    const worker = new Worker("worker.bundle.js");
    worker.postMessage(await (await fetch("humanoid.glb")).arrayBuffer());
    return new Promise((resolve) => (worker.onmessage = ({ data }) => resolve(data)));
  });
  assert.deepEqual(Uint8Array.from(bytes), new Uint8Array(bytesOf("walk.glb")));
  assert.deepEqual(complaints, []);

  const { metafile } = buildSync({ absWorkingDir: folder, entryPoints: ["with-three.js", "engineless.js"], bundle: true, external: ["three"], outdir: "out", metafile: true });
  assert.deepEqual(Object.keys(metafile.inputs).filter((path) => path.includes("encoder")), []);
});

test("its types hold under strict TypeScript", () => {
  writeFileSync(join(folder, "use.ts"), `import { compress, CompressError, type Options } from "posepack/encoder";
    const options: Options = { precision: "1mm", rotation: "euler", onProgress: (fraction) => fraction.toFixed() };
    const { bytes, clips, messages } = await compress(new Uint8Array(), options);
    export const used: [Blob, number | undefined, "warning" | "note", string] = [new Blob([bytes]), clips[0].maxVertexError, messages[0].kind, CompressError.name];
    // @ts-expect-error
    compress(new Uint8Array(), { rotation: "matrix" });`);
  checkTypes("use.ts", "--module", "nodenext");
});
