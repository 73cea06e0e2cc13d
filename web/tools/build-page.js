// Makes `target/web/try.html`: the page to try posepack on, as one file that also works when it is opened from a disk.
// `cargo xtask web` runs it once the package is in `target/web/package`.

import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
/** @import { Plugin } from "esbuild" */

const root = fileURLToPath(new URL("../..", import.meta.url));
const page = join(root, "web/page");
const built = join(root, "target/web/package");
const three = join(root, "web/node_modules/three");
const DECODERS = ["draco/gltf/draco_wasm_wrapper.js", "draco/gltf/draco_decoder.wasm", "basis/basis_transcoder.js", "basis/basis_transcoder.wasm"];

/** The sources lack the WebAssembly modules, which only the built package has. @type {Plugin} */
const builtModules = {
  name: "built modules",
  setup(bundler) {
    bundler.onResolve({ filter: /binary\.js$/ }, ({ path, resolveDir }) => ({
      path: join(resolveDir, path).replace(join(root, "web/package"), built),
    }));
  },
};

/** Provides the module that `page/embedded.d.ts` declares. @param {object} values @returns {Plugin} */
function embedded(values) {
  return {
    name: "embedded",
    setup(bundler) {
      bundler.onResolve({ filter: /^page:embedded$/ }, ({ path }) => ({ path, namespace: "page" }));
      bundler.onLoad({ filter: /./, namespace: "page" }, () => ({ contents: JSON.stringify(values), loader: "json" }));
    },
  };
}

/** @param {string} entry @param {Plugin[]} plugins */
async function bundle(entry, ...plugins) {
  const { outputFiles } = await build({
    entryPoints: [join(page, entry)],
    bundle: true,
    minify: true,
    write: false,
    // three.js's loaders work out addresses from their own, which the page then replaces.
    define: { "import.meta.url": '"file:///"' },
    plugins: [builtModules, ...plugins],
  });
  return outputFiles[0].text;
}

const dataUrl = (/** @type {string} */ path) => `data:application/octet-stream;base64,${readFileSync(join(three, "examples/jsm/libs", path), "base64")}`;
const script = await bundle("main.js", embedded({
  workerScript: await bundle("worker.js"),
  example: readFileSync(join(root, "examples/humanoid.glb"), "base64"),
  decoders: Object.fromEntries(DECODERS.map((path) => [basename(path), dataUrl(path)])),
}));

const notices = [
  `posepack:\n${readFileSync(join(root, "LICENSE-MIT"), "utf8")}`,
  `three.js:\n${readFileSync(join(three, "LICENSE"), "utf8")}`,
  "The meshopt decoder is under the MIT licence too, copyright Arseny Kapoulkine.",
  `The Draco decoder by Google, and the Basis Universal transcoder by Binomial:\n${readFileSync(join(root, "LICENSE-APACHE"), "utf8")}`,
  ...readdirSync(built).filter((name) => /^NOTICES-.*txt$/.test(name)).map((name) => readFileSync(join(built, name), "utf8")),
];
// No text of theirs may end the comment that holds them.
const comment = `<!--\n${notices.join("\n\n").replace(/--!?>/g, "->")}\n-->\n`;
// A function as the replacement keeps a `$` in the text from being taken for a pattern.
const html = readFileSync(join(page, "index.html"), "utf8")
  .replace("/* style */", () => readFileSync(join(page, "style.css"), "utf8"))
  .replace("/* script */", () => script);
writeFileSync(join(root, "target/web/try.html"), html + comment);
