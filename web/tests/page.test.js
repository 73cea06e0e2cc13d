// The page to try posepack on, opened in Chromium as a file.

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import sharp from "sharp";
import { glb } from "./sources.js";
import { fixture, folder, humanoid, launch, program, root } from "./support.js";
/** @import { Page } from "playwright-core" */

const HOSTILE_NAME = `<img src=x onerror="alert('$HOME')">.fbx`;

/** @param {import("node:test").TestContext} context */
async function open(context) {
  const page = await (await launch(context)).newPage({ viewport: { width: 1200, height: 720 }, reducedMotion: "reduce" });
  page.setDefaultTimeout(120_000);
  /** @type {string[]} */
  const complaints = [];
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("console", (message) => message.type() === "error" && complaints.push(message.text()));
  await page.goto(pathToFileURL(join(root, "target/web/try.html")).href);
  page.on("request", (request) => /^(blob|data):/.test(request.url()) || complaints.push(request.url()));
  return { page, complaints };
}

/** @param {Page} page @param {Record<string, Uint8Array | string>} files */
async function drop(page, files) {
  const encoded = Object.entries(files).map(([name, bytes]) => [name, Buffer.from(bytes).toString("base64")]);
  await page.evaluate((all) => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of all) dataTransfer.items.add(new File([Uint8Array.from(atob(text), (one) => one.charCodeAt(0))], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
  }, encoded);
}

/** How many pixels differ clearly between the two sides, below their captions. @param {Page} page */
async function differingPixels(page) {
  const { x, y, width, height } = (await page.locator("canvas").boundingBox()) ?? assert.fail("no canvas");
  const side = async (/** @type {number} */ left) => {
    const clip = { x: left + 10, y: y + 110, width: width / 2 - 20, height: height - 120 };
    return sharp(await page.screenshot({ clip })).greyscale().raw().toBuffer();
  };
  const [source, result] = [await side(x), await side(x + width / 2)];
  assert.ok(source.filter((grey) => grey > 90).length > 1000, "no character is drawn");
  return source.filter((grey, at) => Math.abs(grey - result[at]) > 64).length;
}

test("dropped files play side by side, and the saved model is that of the command shown", async (context) => {
  const { page, complaints } = await open(context);
  const files = { [HOSTILE_NAME]: readFileSync(fixture("walk.fbx")), "my hero.glb": readFileSync(fixture("humanoid.glb")) };
  await drop(page, files);
  await page.getByText("Compressed 6 clips").waitFor();
  assert.equal(await page.locator("img").count(), 0);
  await page.getByLabel("Clip").selectOption(HOSTILE_NAME.replace(".fbx", ""));
  await page.getByLabel("Time").fill("0.3");
  const error = parseFloat((await page.locator("#error").textContent()) ?? "");
  assert.ok(error > 0.02 && error <= 0.1, `${error}`);
  assert.ok((await differingPixels(page)) < 20);

  const [download] = await Promise.all([page.waitForEvent("download"), page.getByText("Save the model").click()]);
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(folder, name), bytes);
  execSync((await page.locator("#command").innerText()).trim().replace("npx posepack", program), { cwd: folder, stdio: "pipe" });
  assert.deepEqual(readFileSync(await download.path()), readFileSync(join(folder, download.suggestedFilename())));

  // The left side is the source, and so does not follow the precision.
  await page.getByLabel("Precision").press("End");
  await page.getByText("--precision 50mm").waitFor();
  assert.ok((await differingPixels(page)) > 100);
  assert.deepEqual(complaints, []);
});

test("morph targets play on both sides", async (context) => {
  const { page } = await open(context);
  await drop(page, { "face.glb": glb({ nodes: [{ mesh: 0 }], clips: [{ channels: [{ node: 0, path: "weights", times: [0, 1], values: [0, 1] }] }] }) });
  await page.getByText("Compressed 1 clip").waitFor();
  await page.getByLabel("Time").fill("0.9");
  assert.ok((await differingPixels(page)) < 20);
});

test("the keyboard alone does it, and the last of several quick changes wins", async (context) => {
  const { page, complaints } = await open(context);
  for (const key of ["Tab", "Tab", "Enter", "Tab", "ArrowRight", "ArrowRight", "ArrowRight", "Tab", "Space"]) await page.keyboard.press(key);
  await page.getByText("--precision 1mm --blend-safe").waitFor();
  for (const key of ["Tab", "Tab"]) await page.keyboard.press(key);
  const [download] = await Promise.all([page.waitForEvent("download"), page.keyboard.press("Enter")]);
  assert.equal(download.suggestedFilename(), "humanoid.min.glb");

  await page.getByLabel("Clip").selectOption("run");
  await page.screenshot({ path: join(root, "target/web/try.png") });
  const canvas = page.locator("canvas");
  await canvas.focus();
  const before = await canvas.screenshot();
  await page.keyboard.press("ArrowLeft");
  assert.notDeepEqual(await canvas.screenshot(), before);
  assert.deepEqual(complaints, []);
});

test("it explains a missing character, a missing buffer and a damaged clip, and goes on once they are mended", async (context) => {
  const { page, complaints } = await open(context);
  const problem = page.getByRole("alert");
  await drop(page, { "bad.bvh": "HIERARCHY\nJOINT", "notes.txt": "" });
  await page.getByText("Add the character as a glTF file").waitFor();
  await page.getByText("notes.txt is left out").waitFor();

  const [document, buffer] = humanoid();
  document.buffers[0].uri = "data/hero.bin";
  await drop(page, { "hero.gltf": JSON.stringify(document) });
  await page.getByText("Add data/hero.bin too").waitFor();
  await drop(page, { "hero.bin": buffer });
  await problem.getByText('bad.bvh: line 2: expected "ROOT"').waitFor();
  await page.getByLabel("Remove bad.bvh").click();
  await page.getByText("Compressed 5 clips").waitFor();
  assert.equal(await problem.textContent(), "");
  assert.deepEqual(complaints, []);
});
