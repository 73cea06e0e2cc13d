// Small glTF files, written in a few lines and loaded both as they are and as models.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { bytesOf, installed } from "./install.js";
import { folder, posepack } from "./support.js";

/** @typedef {{node: number, path: "translation" | "rotation" | "scale" | "weights", times: number[], values: number[], interpolation?: string}} Channel */
/** @typedef {{name?: string, children?: number[], mesh?: number, translation?: number[], rotation?: number[], scale?: number[]}} Node */
/** `scenes` has the top nodes of each. Mesh 0 is a triangle with one morph target. @typedef {{nodes: Node[], scenes?: number[][], clips: {name?: string, channels: Channel[]}[]}} Source */

const FLOAT = 5126;
const TYPES = { translation: "VEC3", rotation: "VEC4", scale: "VEC3", weights: "SCALAR" };
const WIDTHS = new Map([["SCALAR", 1], ["VEC3", 3], ["VEC4", 4]]);

/** @param {Source} source */
export function glb({ nodes, scenes = [[0]], clips }) {
  /** @type {number[]} */
  const numbers = [];
  /** @type {object[]} */
  const accessors = [];
  const add = (/** @type {number[]} */ values, /** @type {string} */ type, bounds = {}) => {
    const count = values.length / (WIDTHS.get(type) ?? 1);
    accessors.push({ bufferView: 0, byteOffset: 4 * numbers.length, componentType: FLOAT, count, type, ...bounds });
    numbers.push(...values);
    return accessors.length - 1;
  };
  const POSITION = add([0, 0, 0, 1, 0, 0, 0, 1, 0], "VEC3", { min: [0, 0, 0], max: [1, 1, 0] });
  const meshes = [{ primitives: [{ attributes: { POSITION }, targets: [{ POSITION }] }] }];
  const animations = clips.map(({ name, channels }) => ({
    name,
    channels: channels.map(({ node, path }, sampler) => ({ sampler, target: { node, path } })),
    samplers: channels.map(({ path, times, values, interpolation }) => ({ input: add(times, "SCALAR"), output: add(values, TYPES[path]), interpolation })),
  }));
  const binary = Buffer.from(Float32Array.from(numbers).buffer);
  const buffers = [{ byteLength: binary.length }];
  const bufferViews = [{ buffer: 0, ...buffers[0] }];
  const document = { asset: { version: "2.0" }, nodes, scenes: scenes.map((tops) => ({ nodes: tops })), meshes, animations, accessors, bufferViews, buffers };
  const text = JSON.stringify(document);
  const json = Buffer.from(text.padEnd(4 * Math.ceil(text.length / 4)));
  const words = (/** @type {number[]} */ ...list) => Buffer.from(Uint32Array.from(list).buffer);
  const header = [Buffer.from("glTF"), words(2, 28 + json.length + binary.length)];
  return Buffer.concat([...header, words(json.length), Buffer.from("JSON"), json, words(binary.length), Buffer.from("BIN\0"), binary]);
}

/** Loads a file of the test's folder with the plugin. @param {string} name */
export async function loadFile(name) {
  /** @type {typeof import("posepack/three")} */
  const three = await installed("with-three.js");
  return new GLTFLoader().register(three.posepack).parseAsync(bytesOf(name), "");
}

/** Writes `source.glb` and `model.glb`, and loads both. @param {Source} source @param {...string} flags */
export async function loadBoth(source, ...flags) {
  writeFileSync(join(folder, "source.glb"), glb(source));
  posepack("compress", "source.glb", "--model", "model.glb", ...flags);
  return { source: await loadFile("source.glb"), model: await loadFile("model.glb") };
}

/** A node that goes to `x` in one second. @param {number} node @param {number} x @returns {Channel} */
export function slide(node, x) {
  return { node, path: "translation", times: [0, 1], values: [0, 0, 0, x, 0, 0] };
}
