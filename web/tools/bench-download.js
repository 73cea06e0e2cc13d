// What a visitor downloads with gltfpack alone, and with glTF-Transform and posepack at the same vertex error:
//   node web/tools/bench-download.js FILE.glb...
// It needs `cargo xtask web` first. `docs/performance.md` has its results.

import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { AnimationMixer, Mesh, Texture, Vector3 } from "three";
import { MeshoptDecoder } from "three/addons/libs/meshopt_decoder.module.js";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
/** @import { AnimationClip, Object3D } from "three" */

const GLTFPACK_FLAGS = ["-cc", "-cc -ar 16 -at 24 -as 24 -af 0"];
/** gltfpack does not simplify meshes either, and resampling would add an error that posepack does not see. */
const OPTIMIZE_FLAGS = "--compress meshopt --texture-compress webp --simplify false --resample false";
/** Poses are compared this many times in a second, which is at the keys of most clips and between them. */
const RATE = 60;

const root = fileURLToPath(new URL("../..", import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "posepack-"));
cpSync(join(root, "target/web/package"), join(folder, "posepack"), { recursive: true });
symlinkSync(join(root, "web/node_modules"), join(folder, "node_modules"), "junction");
/** @type {typeof import("posepack/three")} */
const { posepack } = await import(pathToFileURL(join(folder, "posepack/three.js")).href);

/** @param {string} tool @param {string[]} args */
const run = (tool, args) => execFileSync(join(root, "web/node_modules/.bin", tool), args, { cwd: folder, stdio: "pipe" });
const zipped = (/** @type {Uint8Array} */ bytes) => gzipSync(bytes, { level: 9 }).length;
const fileBytes = (/** @type {string} */ path) => zipped(readFileSync(resolve(folder, path)));
const kilobytes = (/** @type {number} */ bytes) => `${(bytes / 1000).toFixed(1)} kB`;

/** What a page downloads for a module, without three.js itself. @param {string} contents */
function scriptBytes(contents) {
  const { outputFiles } = buildSync({ stdin: { contents, resolveDir: folder }, bundle: true, minify: true, format: "esm", external: ["three"], write: false });
  return zipped(outputFiles[0].contents);
}

/** Node decodes no images, and they do not matter here. @param {string} path */
function load(path) {
  const withoutImages = (/** @type {string} */ name) => () => ({ name, loadTexture: async () => new Texture() });
  const loader = new GLTFLoader().setMeshoptDecoder(MeshoptDecoder).register(posepack);
  loader.register(withoutImages("images")).register(withoutImages("EXT_texture_webp"));
  return loader.parseAsync(new Uint8Array(readFileSync(resolve(folder, path))).buffer, "");
}

/** The places of all vertices at each time of a clip. @param {Object3D} scene @param {AnimationClip} clip @param {number} duration */
function* verticesOverTime(scene, clip, duration) {
  const mixer = new AnimationMixer(scene);
  mixer.clipAction(clip).play();
  /** @type {Mesh[]} */
  const meshes = [];
  scene.traverse((object) => object instanceof Mesh && meshes.push(object));
  // The last frame is left out, since a looping clip is at its start again there.
  for (let frame = 0; frame < duration * RATE - 1; frame++) {
    mixer.setTime(frame / RATE);
    scene.updateMatrixWorld();
    yield meshes.flatMap((mesh) => Array.from({ length: mesh.geometry.attributes.position.count }, (_, vertex) => {
      return mesh.getVertexPosition(vertex, new Vector3()).applyMatrix4(mesh.matrixWorld);
    }));
  }
  mixer.stopAllAction();
}

/**
 * Both tools reorder and round the vertices. So a result's clips are played on the source's mesh, which gives the error
 * that the animation causes. @param {string} sourcePath @param {string} resultPath
 */
async function vertexError(sourcePath, resultPath) {
  const [source, twin, result] = await Promise.all([sourcePath, sourcePath, resultPath].map(load));
  let largest = 0;
  for (const clip of source.animations) {
    // A tool drops a clip in which nothing moves.
    const other = result.animations.find(({ name }) => name === clip.name);
    if (!other) continue;
    const duration = Math.min(clip.duration, other.duration);
    const found = verticesOverTime(twin.scene, other, duration);
    for (const expected of verticesOverTime(source.scene, clip, duration)) {
      const vertices = found.next().value ?? [];
      expected.forEach((vertex, index) => (largest = Math.max(largest, vertex.distanceTo(vertices[index]))));
    }
    found.next();
  }
  return largest;
}

try {
  const meshopt = scriptBytes('export * from "./node_modules/three/examples/jsm/libs/meshopt_decoder.module.js";');
  const plugin = scriptBytes('export { posepack } from "./posepack/three.js";');
  console.log(`decoders, which the figures include: meshopt ${kilobytes(meshopt)}, posepack ${kilobytes(plugin)}`);
  for (const source of process.argv.slice(2).map((path) => resolve(path))) {
    console.log(`${basename(source)}: ${kilobytes(fileBytes(source))}`);
    for (const flags of GLTFPACK_FLAGS) {
      run("gltfpack", ["-i", source, "-o", "theirs.glb", ...flags.split(" ")]);
      const theirError = await vertexError(source, "theirs.glb");
      const config = `import { commandConfig } from "./posepack/gltf-transform.js"; export default commandConfig({ precision: ${theirError} });`;
      writeFileSync(join(folder, "config.mjs"), config);
      run("gltf-transform", ["optimize", source, "ours.glb", ...OPTIMIZE_FLAGS.split(" "), "--config", "config.mjs"]);
      const ourError = await vertexError(source, "ours.glb");
      console.log(`  gltfpack ${flags}: ${kilobytes(fileBytes("theirs.glb") + meshopt)} at ${(1000 * theirError).toFixed(2)} mm`);
      console.log(`    glTF-Transform with posepack: ${kilobytes(fileBytes("ours.glb") + meshopt + plugin)} at ${(1000 * ourError).toFixed(2)} mm`);
    }
  }
} finally {
  rmSync(folder, { recursive: true });
}
