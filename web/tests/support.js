// The command under test, a folder for it to work in, and a browser.

import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { extname, join, resolve } from "node:path";
import { after } from "node:test";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const program = resolve(process.env.POSEPACK ?? join(root, "target/release/posepack"));
export const folder = mkdtempSync(join(tmpdir(), "posepack-"));
after(() => rmSync(folder, { recursive: true }));

/** @param {string} name */
export const fixture = (name) => join(root, "fixtures", name);

/** @param {...string} args */
export const posepack = (...args) => execFileSync(program, args, { cwd: folder, encoding: "utf8" });

/**
 * The humanoid as a document, whose buffer has no URI yet, and that buffer.
 * @returns {[{buffers: {uri?: string}[], nodes: {name: string}[], animations: {name: string}[]}, Buffer]}
 */
export function humanoid() {
  const glb = readFileSync(fixture("humanoid.glb"));
  const end = 20 + glb.readUInt32LE(12);
  return [JSON.parse(glb.subarray(20, end).toString()), glb.subarray(end + 8)];
}

/** Chromium, until a test ends. @param {import("node:test").TestContext} context */
export async function launch(context) {
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath, args: ["--disable-quic", "--use-angle=swiftshader", "--enable-unsafe-swiftshader"] });
  context.after(() => browser.close());
  return browser;
}

/**
 * Opens a page, with each file served from the first of some folders that has it.
 * @param {import("node:test").TestContext} context @param {string[]} folders @param {string} path
 */
export async function browse(context, folders, path) {
  const server = createServer((request, response) => {
    const file = folders.map((folder) => join(folder, new URL(request.url ?? "", "http://localhost").pathname)).find(existsSync);
    response.writeHead(file ? 200 : 404, { "content-type": extname(file ?? "") === ".js" ? "text/javascript" : "text/html" });
    response.end(file && readFileSync(file));
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", () => listening(undefined)));
  context.after(() => server.close());
  const page = await (await launch(context)).newPage();
  /** @type {string[]} */
  const complaints = [];
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("console", (message) => message.type() === "error" && complaints.push(message.text()));
  await page.goto(`http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}/${path}`);
  return { page, complaints };
}
