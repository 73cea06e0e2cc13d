import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { folder, humanoid, launch, posepack } from "./support.js";

const MARKUP = '</script><img src=x onerror="document.title=1">';

test("the report works offline, its controls work, and names stay text", async (context) => {
  const [document, buffer] = humanoid();
  document.buffers[0].uri = `data:;base64,${buffer.toString("base64")}`;
  document.animations[1].name = MARKUP;
  for (const node of document.nodes) node.name += MARKUP;
  writeFileSync(join(folder, "<b>.gltf"), JSON.stringify(document));
  posepack("compare", "<b>.gltf", "--html", "page.html", "--bits", "12");
  /** @type {{clips: {worst: {time: number}}[]}} */
  const { clips } = JSON.parse(posepack("compress", "<b>.gltf", "-o", "a.ppak", "--rotation", "euler", "--json"));

  const browser = await launch(context);
  const page = await browser.newPage({ offline: true });
  /** @type {string[]} */
  const surprises = [];
  page.on("pageerror", (error) => surprises.push(error.message));
  page.on("console", (message) => surprises.push(message.text()));
  page.on("request", (request) => request.isNavigationRequest() || surprises.push(request.url()));
  await page.goto(pathToFileURL(join(folder, "page.html")).href);

  const counts = ["#table tr", "#plain tr", "#curves circle", "#by-joint rect", "img, b"].map((part) => page.locator(part).count());
  assert.deepEqual(await Promise.all(counts), [8, 6, 9, 43, 0]);
  assert.equal(await page.textContent("h1"), "<b>.gltf");
  await page.selectOption("#clip", { label: MARKUP });
  await page.selectOption("#format", "euler");
  await page.click("#worst");
  assert.equal(await page.textContent("#time"), `${clips[1].worst.time.toFixed(3)} s`);

  const picture = () => page.locator("#player").evaluate((/** @type {HTMLCanvasElement} */ canvas) => canvas.toDataURL());
  const pictures = new Set();
  for (const [slider, value] of [["#scrub", "3"], ["#scrub", "12"], ["#magnify", "0"], ["#magnify", "4"]]) {
    await page.fill(slider, value);
    pictures.add(await picture());
  }
  assert.equal(pictures.size, 4);
  const before = await page.textContent("#time");
  await page.click("#play");
  await page.locator("#time", { hasNotText: before ?? "" }).waitFor();
  assert.deepEqual(surprises, []);
});
