// The packed npm package, installed outside the checkout as a user would have it.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { folder, root } from "./support.js";

/** Installs posepack in the test's folder, beside three.js and some other packages. @param {...string} others */
export function install(...others) {
  const tarball = readdirSync(join(root, "target/web")).find((name) => name.endsWith(".tgz")) ?? assert.fail("run `cargo xtask web` first");
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  execFileSync("npm", ["install", "--offline", "--no-audit", "--no-fund", join(root, "target/web", tarball)], { cwd: folder });
  for (const name of ["three", "@types/three", ...others]) {
    const link = join(folder, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(root, "web/node_modules", name), link, "junction");
  }
  writeFileSync(join(folder, "engineless.js"), 'export * from "posepack";');
  writeFileSync(join(folder, "with-three.js"), 'export * from "posepack/three";');
}

/** Imports a module of the test's folder. @param {string} name */
export const installed = (name) => import(pathToFileURL(join(folder, name)).href);

/** A file of the test's folder. @param {string} name */
export const bytesOf = (name) => new Uint8Array(readFileSync(join(folder, name))).buffer;

/** Checks a file of the test's folder with strict TypeScript, and throws if that fails. @param {string} name @param {...string} flags */
export function checkTypes(name, ...flags) {
  const tsc = join(root, "web/node_modules/.bin/tsc");
  const strict = ["--noEmit", "--strict", "--skipLibCheck", "--target", "es2022"];
  execFileSync(tsc, [...strict, ...flags, name], { cwd: folder, encoding: "utf8" });
}
