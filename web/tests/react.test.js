// React Three Fiber and drei, under strict TypeScript and a strict Content-Security-Policy.

import assert from "node:assert/strict";
import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";
import { buildSync } from "esbuild";
import { checkTypes, install } from "./install.js";
import { browse, fixture, folder, posepack, root } from "./support.js";

before(() => {
  install("react", "react-dom", "@react-three", "@types/react", "@types/react-dom");
  copyFileSync(join(root, "web/tests/react-app.tsx"), join(folder, "app.tsx"));
  posepack("compress", fixture("humanoid.glb"), "--model", "hero.min.glb");
  buildSync({ absWorkingDir: folder, entryPoints: ["app.tsx"], bundle: true, minify: true, jsx: "automatic", outfile: "app.js" });
});

/** @param {string} scriptSources */
function writePage(scriptSources) {
  const policy = `<meta http-equiv="Content-Security-Policy" content="script-src ${scriptSources}">`;
  writeFileSync(join(folder, "index.html"), `<!doctype html>${policy}<link rel="icon" href="data:,"><body><script src="app.js"></script>`);
}

test("the plugin's types fit the loaders of drei and of three.js", () => {
  checkTypes("app.tsx", "--module", "preserve", "--jsx", "react-jsx");
});

test("useAnimations and a Player move a preloaded model alike", async (context) => {
  writePage("'self' 'wasm-unsafe-eval'");
  const { page, complaints } = await browse(context, [folder], "index.html");
  const result = JSON.parse(await page.locator("output").innerText({ timeout: 60_000 }));
  assert.ok(result.names.includes("walk") && !result.names.join().includes("posepack"));
  assert.ok(result.moved > 0.05 && result.apart < 1e-5, JSON.stringify(result));
  assert.deepEqual(complaints, []);
});

test("a policy that forbids WebAssembly is named in the error", async (context) => {
  writePage("'self'");
  const { page } = await browse(context, [folder], "index.html");
  assert.match(await page.locator("output").innerText({ timeout: 60_000 }), /posepack: .*'wasm-unsafe-eval'/);
});
