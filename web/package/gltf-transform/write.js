// From the file that glTF-Transform is about to write to a model.
//
// The encoder gets that very file, so it measures the vertices as they are after every other transform.

import { Format, GLB_BUFFER, ImageUtils } from "@gltf-transform/core";
import { compressWith } from "../encoder/compress.js";
import { NAME } from "../model-names.js";
/** @import { GLTF, JSONDocument, WriterContext } from "@gltf-transform/core" */
/** @import { NamedBytes, Options } from "../encoder/compress.js" */

/** What the encoder's messages call the file. */
const SOURCE = "document.gltf";
/** A `.glb` has a header, and then its JSON and its buffer, each after a length and a type. */
const HEADER_BYTES = 12;
const CHUNK_HEADER_BYTES = 8;

/** @param {WriterContext} context @param {WebAssembly.Module} command @param {Options} options */
export function writeModel(context, command, options) {
  const { jsonDoc, logger } = context;
  const { json } = jsonDoc;
  // The encoder lists the extension itself, and never as required: any viewer can show the mesh.
  json.extensionsUsed = json.extensionsUsed?.filter((name) => name !== NAME);
  json.extensionsRequired = json.extensionsRequired?.filter((name) => name !== NAME);
  if (!json.animations?.some(({ channels }) => channels.some(({ target }) => target.node !== undefined))) {
    logger.info("posepack: no animation moves a node, so there is nothing to compress");
    return;
  }

  const { source, resources } = asFiles(jsonDoc);
  const { bytes, messages } = compressWith(command, source, { ...options, resources });
  for (const { kind, text } of messages) {
    const line = `posepack: ${text.replace(`${SOURCE}: `, "")}`;
    if (kind === "warning") logger.warn(line);
    else logger.info(line);
  }
  const bufferUri = context.options.format === Format.GLB ? GLB_BUFFER : (json.buffers?.[0].uri ?? "model.bin");
  replaceWithModel(jsonDoc, bytes, bufferUri);
}

/** A `.gltf` whose buffers and images have plain names, whatever their URIs were. @param {JSONDocument} jsonDoc */
function asFiles({ json, resources: contents }) {
  /** @type {NamedBytes[]} */
  const resources = [];
  const withOwnFile = (/** @type {{uri?: string}} */ item, /** @type {string} */ key, /** @type {string} */ extension) => {
    if (!contents[key]) return item;
    const uri = `${resources.length}.${extension}`;
    resources.push({ name: uri, bytes: contents[key] });
    return { ...item, uri };
  };
  // In a `.glb` the first buffer has no URI.
  const buffers = json.buffers?.map((buffer, index) => withOwnFile(buffer, buffer.uri ?? (index === 0 ? GLB_BUFFER : ""), "bin"));
  const images = json.images?.map((image) => withOwnFile(image, image.uri ?? "", ImageUtils.mimeTypeToExtension(image.mimeType ?? "image/png")));
  const text = JSON.stringify(withoutEmptyMembers({ ...json, buffers, images }));
  return { source: { name: SOURCE, bytes: new TextEncoder().encode(text) }, resources };
}

/** glTF forbids empty lists, and glTF-Transform removes them only after the extensions have written. @param {object} json */
function withoutEmptyMembers(json) {
  const isEmpty = (/** @type {unknown} */ value) => typeof value === "object" && Object.keys(value ?? {}).length === 0;
  return Object.fromEntries(Object.entries(json).filter(([, value]) => !isEmpty(value)));
}

/** The writer holds on to the JSON object, so that is changed in place. @param {JSONDocument} jsonDoc @param {Uint8Array<ArrayBuffer>} glb @param {string} bufferUri */
function replaceWithModel(jsonDoc, glb, bufferUri) {
  const jsonStart = HEADER_BYTES + CHUNK_HEADER_BYTES;
  const jsonEnd = jsonStart + new DataView(glb.buffer, glb.byteOffset).getUint32(HEADER_BYTES, true);
  /** @type {GLTF.IGLTF & {buffers: GLTF.IBuffer[]}} */
  const model = JSON.parse(new TextDecoder().decode(glb.subarray(jsonStart, jsonEnd)));
  if (bufferUri !== GLB_BUFFER) model.buffers[0].uri = bufferUri;

  for (const key of Object.keys(jsonDoc.json)) Reflect.deleteProperty(jsonDoc.json, key);
  Object.assign(jsonDoc.json, model);
  jsonDoc.resources = { [bufferUri]: glb.subarray(jsonEnd + CHUNK_HEADER_BYTES) };
}
