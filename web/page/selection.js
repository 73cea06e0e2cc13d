// Sorting the files that the user gave: the character, its further clips, and what a `.gltf` refers to.

/** @typedef {{name: string, bytes: Uint8Array<ArrayBuffer>}} GivenFile */
/** @typedef {{sources: GivenFile[], resources: GivenFile[]}} Selection */
/** @typedef {{meshes?: unknown[], animations?: unknown[], buffers?: {uri?: unknown}[], images?: {uri?: unknown}[]}} Outline */

const GLTF = /\.(glb|gltf|vrm|vrma)$/i;
const CLIPS = /\.(fbx|bvh)$/i;
/** The JSON of a `.glb` starts here, and its length is stored 8 bytes earlier. */
const JSON_START = 20;

/** The first source is the character. Files that are neither sources nor referred to are `unused`. @param {GivenFile[]} files */
export function select(files) {
  const outlines = new Map(files.filter(({ name }) => GLTF.test(name)).map((file) => [file, outlineOf(file)]));
  // A clip's file often has a copy of the mesh too, and then the first of them is as good as any.
  const character = [...outlines.keys()].find((file) => outlines.get(file)?.meshes?.length) ?? [...outlines.keys()][0];
  const others = files.filter((file) => file !== character && (outlines.has(file) || CLIPS.test(file.name)));
  const sources = character ? [character, ...others] : others;

  /** @type {GivenFile[]} */
  const resources = [];
  const unused = new Set(files.filter((file) => !sources.includes(file)));
  /** @type {string[]} */
  const missingBuffers = [];
  const bufferPaths = new Set([...outlines.values()].flatMap(({ buffers }) => pathsOf(buffers)));
  const imagePaths = [...outlines.values()].flatMap(({ images }) => pathsOf(images));
  for (const path of new Set([...bufferPaths, ...imagePaths])) {
    // A browser tells only the name of a dropped file, not its folder.
    const file = files.find(({ name }) => name === path.split("/").at(-1) && !sources.some((source) => source.name === name));
    if (!file) {
      if (bufferPaths.has(path)) missingBuffers.push(path);
      continue;
    }
    resources.push({ name: path, bytes: file.bytes });
    unused.delete(file);
  }
  return { sources, resources, unused: [...unused], stillNeeded: stillNeeded(sources, outlines, missingBuffers) };
}

/** What the user has to add before anything can be compressed. @param {GivenFile[]} sources @param {Map<GivenFile, Outline>} outlines @param {string[]} missingBuffers */
function stillNeeded(sources, outlines, missingBuffers) {
  if (sources.length === 0) return "Add a character to begin.";
  if (outlines.size === 0) return "Add the character as a glTF file. posepack reads the clips of FBX and BVH files, but converts no meshes.";
  if (missingBuffers.length > 0) return `Add ${missingBuffers.join(", ")} too, which the glTF file refers to.`;
  const { meshes, animations } = outlines.get(sources[0]) ?? {};
  if (sources.length === 1 && meshes && !animations?.length) return "This character has no clips. Add them as glTF, FBX or BVH files.";
  return undefined;
}

/** It is empty for a damaged file, which the encoder will explain. @param {GivenFile} file @returns {Outline} */
function outlineOf({ bytes }) {
  const text = (/** @type {number} */ start, /** @type {number} */ length) => new TextDecoder().decode(bytes.subarray(start, start + length));
  try {
    if (text(0, 4) !== "glTF") return JSON.parse(text(0, bytes.length)) ?? {};
    return JSON.parse(text(JSON_START, new DataView(bytes.buffer, bytes.byteOffset).getUint32(JSON_START - 8, true))) ?? {};
  } catch {
    return {};
  }
}

/** @param {{uri?: unknown}[]} [items] */
function pathsOf(items) {
  const uris = [items].flat().map((item) => item?.uri);
  return uris.flatMap((uri) => (typeof uri === "string" && !uri.startsWith("data:") ? [decoded(uri)] : []));
}

/** Some exporters leave a `%` in a name as it is. @param {string} uri */
function decoded(uri) {
  try {
    return decodeURIComponent(uri);
  } catch {
    return uri;
  }
}
