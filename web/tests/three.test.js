// The packed npm package, installed outside the checkout.

import assert from "node:assert/strict";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { bytesOf, checkTypes, install, installed } from "./install.js";
import { browse, fixture, folder, posepack, root } from "./support.js";

before(() => {
  install();
  copyFileSync(join(root, "web/tests/play.js"), join(folder, "play.js"));
  copyFileSync(fixture("humanoid.glb"), join(folder, "hero.glb"));
  posepack("compress", "hero.glb", "--model", "hero.min.glb", "-o", "hero.ppak", "--blend-safe");
});

/** @param {Awaited<ReturnType<typeof import("./play.js").compare>>} result */
function assertPlaysAlike({ worst, clips }) {
  assert.deepEqual(clips[1], clips[0]);
  for (const [name, [distance, weight]] of Object.entries(worst)) {
    assert.ok(distance > 0 && distance <= 1.1e-4 && weight <= 1.1e-3, `${name}: ${distance}, ${weight}`);
  }
}

test("in Node, a model plays as three.js plays its source", async () => {
  const { compare } = await installed("play.js");
  assertPlaysAlike(await compare(bytesOf("hero.glb"), bytesOf("hero.min.glb")));
  posepack("compress", "hero.glb", "--model", "nlerp.glb", "--blend-safe", "--interpolation", "nlerp");
  assertPlaysAlike(await compare(bytesOf("hero.glb"), bytesOf("nlerp.glb")));
});

test("in Chromium it does too, through a bundler", async (context) => {
  writeFileSync(join(folder, "main.js"), 'import { compare } from "./play.js"; globalThis.compare = compare;');
  buildSync({ absWorkingDir: folder, entryPoints: ["main.js"], bundle: true, minify: true, outfile: "bundle.js" });
  writeFileSync(join(folder, "index.html"), '<!doctype html><link rel="icon" href="data:,"><script src="bundle.js"></script>');
  const { page, complaints } = await browse(context, [folder], "index.html");
  const files = 'await Promise.all(["hero.glb", "hero.min.glb"].map(async (name) => (await fetch(name)).arrayBuffer()))';
  assertPlaysAlike(await page.evaluate(`(async () => compare(...${files}))()`));
  assert.deepEqual(complaints, []);
});

test("the example page shows its crowd", async (context) => {
  posepack("compress", "hero.glb", "--model", "target/web/humanoid.glb");
  const { page, complaints } = await browse(context, [folder, root], "web/examples/index.html");
  await page.getByText("5,000 characters · animated in").waitFor({ timeout: 120_000 });
  await page.screenshot({ path: join(root, "target/web/crowd.png"), timeout: 120_000 });
  assert.deepEqual(complaints, []);
});

test("poses have the bits of the command's, and plain keys follow every kind of track", async () => {
  /** @type {typeof import("posepack")} */
  const { load } = await installed("engineless.js");
  const pack = await load(readFileSync(fixture("v2/every-track.ppak")));
  const pose = pack.createPose();
  for (const [index, clip] of pack.clips.entries()) {
    const [expected] = JSON.parse(posepack("sample", fixture("v2/every-track.ppak"), "--clip-index", `${index}`, "--time", "0.3", "--json")).poses;
    const joints = pack.joints.flatMap((_, joint) => [expected.rotation[joint], expected.translation[joint], expected.scale[joint]].flat());
    assert.deepEqual(Array.from(pose.sample(clip, 0.3).numbers.subarray(0, joints.length)), joints.map(Math.fround));

    for (const { path, offset, size, interpolation, times, values } of pack.tracks(clip).filter(({ path }) => path !== "rotation")) {
      for (const time of [0.111, 0.369, 0.371, 0.499, 0.501, 0.8].map(Math.fround)) {
        const key = Math.max(times.findLastIndex((own) => own <= time), 0);
        const next = interpolation === "step" ? key : Math.min(key + 1, times.length - 1);
        const share = next > key ? Math.max((time - times[key]) / (times[next] - times[key]), 0) : 0;
        pose.sample(clip, time).numbers.subarray(offset, offset + size).forEach((number, at) => {
          const keyed = values[key * size + at] * (1 - share) + values[next * size + at] * share;
          assert.ok(Math.abs(keyed - number) <= 2e-5 * (1 + Math.abs(number)), `${clip.name} ${path} at ${time}: ${keyed}, ${number}`);
        });
      }
    }
  }
});

test("a damaged pack is an Error with its cause, and memory can be freed", async () => {
  /** @type {typeof import("posepack")} */
  const { load } = await installed("engineless.js");
  const bytes = new Uint8Array(bytesOf("hero.ppak"));
  await assert.rejects(load(bytes.subarray(0, 100)), /truncated or padded: it has 100 bytes/);
  await assert.rejects(load(bytes.map((byte, index) => (index === 99 ? ~byte : byte))), /checksum does not match/);
  await assert.rejects(load(bytesOf("hero.glb")), /no pack in it/);
  const model = new Uint8Array(bytesOf("hero.min.glb"));
  model[model.length - 50] ^= 1;
  await assert.rejects((await installed("play.js")).parse(model.buffer), /checksum does not match/);

  const sizes = new Set();
  for (let round = 0; round < 300; round++) {
    const pack = await load(bytesOf("hero.min.glb"));
    const pose = pack.createPose().sample(pack.findClip("walk"), 0.5);
    sizes.add(pose.numbers.buffer.byteLength);
    pack.dispose();
    assert.throws(() => pose.sample(pack.clips[0], 0), /disposed of/);
  }
  assert.equal(sizes.size, 1);
});

test("the WebAssembly is at most 35 kB gzipped, its JavaScript adds under 5 kB, and the types are usable", () => {
  const decoder = gzipSync(readFileSync(join(root, "target/web/posepack.wasm")), { level: 9 }).length;
  assert.ok(decoder <= 35_000, `${decoder}`);
  const [{ contents }] = buildSync({ absWorkingDir: folder, entryPoints: ["engineless.js"], bundle: true, minify: true, format: "esm", write: false }).outputFiles;
  assert.ok(gzipSync(contents).length < decoder + 5_000, `${gzipSync(contents).length}`);

  // With the plugin, a page that only loads models takes no more than it did in the first release.
  writeFileSync(join(folder, "loading.js"), 'export { posepack } from "posepack/three";');
  const options = { absWorkingDir: folder, entryPoints: ["loading.js"], external: ["three"], bundle: true, minify: true };
  const [plugin] = buildSync({ ...options, format: "esm", write: false }).outputFiles;
  assert.ok(gzipSync(plugin.contents, { level: 9 }).length <= 39_900, `${gzipSync(plugin.contents).length}`);

  const check = (/** @type {string} */ time) => {
    writeFileSync(join(folder, "use.ts"), `import { load } from "posepack"; import { Player } from "posepack/three";
      const pack = await load(new Uint8Array()); pack.createPose().sample(pack.clips[0], ${time});
      export const speed = (player: Player): number => player.play("walk", { fade: 1 }).speed;`);
    checkTypes("use.ts", "--module", "nodenext");
  };
  check("1");
  assert.throws(() => check('"soon"'));
});
