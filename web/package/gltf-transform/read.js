// From a model's pack to ordinary animations of a document.

import { recordedPrecisions } from "../precisions.js";
import { filesOf } from "../encoder/compress.js";
import { runInMemory } from "../encoder/in-memory.js";
import { owners } from "../owner.js";
import { Pack } from "../pack.js";
import { tracksLikeSource } from "../source-keys.js";
import { NAME, PLACEHOLDER_PREFIX } from "../model-names.js";
/** @import { Animation, Document, Node, ReaderContext } from "@gltf-transform/core" */
/** @import { Decoder } from "../decoder.js" */
/** @import { Settings } from "../encoder/settings.js" */
/** @import { Owner } from "../owner.js" */
/** @import { SourceKeys } from "../source-keys.js" */
/** @import { Track } from "../tracks.js" */

/** @typedef {{animation?: number, extras?: Record<string, unknown>, extensions?: object}} Leftovers */
/** @typedef {{bufferView: number, clips?: Leftovers[], sourceKeys?: SourceKeys}} Definition */

const TYPES = /** @type {const} */ ({ rotation: "VEC4", translation: "VEC3", scale: "VEC3", weights: "SCALAR" });

/**
 * Adds the clips to the document, and returns the settings that the pack was made with, as far as it records them.
 * @param {Document} document @param {ReaderContext} context @param {Decoder} decoder @param {WebAssembly.Module} command
 * @returns {Settings | undefined}
 */
export function unpackClips(document, context, decoder, command) {
  const definition = /** @type {Definition | undefined} */ (context.jsonDoc.json.extensions?.[NAME]);
  if (!definition) {
    document.getLogger().warn("posepack: another tool has deleted this model's clips; start from the original files");
    return undefined;
  }
  const bytes = context.bufferViews[definition.bufferView];
  if (!bytes) throw new Error(`posepack: ${NAME} names no buffer view`);
  const pack = new Pack(decoder, bytes);
  try {
    addClips(document, context, pack, definition);
    const isForNlerp = pack.clips.every(({ interpolation }) => interpolation === "nlerp");
    return { ...precisionsOf(document, pack), blendSafe: isBlendSafe(bytes, command), interpolation: isForNlerp ? "nlerp" : undefined };
  } finally {
    pack.dispose();
  }
}

/** @param {Document} document @param {ReaderContext} context @param {Pack} pack @param {Definition} definition */
function addClips(document, context, pack, { clips = [], sourceKeys }) {
  const lost = pack.joints.find(({ node }) => !context.nodes[node]);
  if (lost) throw new Error(`posepack: the pack animates node ${lost.node}, which the model does not have`);

  const others = new Set(context.animations);
  pack.clips.forEach(({ name }, index) => {
    const { animation: leftover = -1, extras, extensions } = clips[index] ?? {};
    const animation = document.createAnimation(name).setExtras(extras ?? {});
    for (const track of tracksLikeSource(pack, index, sourceKeys)) {
      addChannel(document, animation, context.nodes[pack.joints[track.joint].node], track);
    }
    // Channels that no pack holds are still in the file, and join their clip again.
    if (others.delete(context.animations[leftover])) moveChannels(context.animations[leftover], animation);
    if (extensions) document.getLogger().warn(`posepack: clip ${JSON.stringify(name)} loses its extensions, which glTF-Transform does not read`);
  });

  for (const other of others) {
    if (other.getName().startsWith(PLACEHOLDER_PREFIX)) {
      disposeWithKeys(other);
    } else {
      // Animations are listed in the order in which they were made, and the plugins put these after the clips too.
      moveChannels(other, document.createAnimation(other.getName()).setExtras(other.getExtras()));
    }
  }
}

/** @param {Document} document @param {Animation} animation @param {Node} node @param {Track} track */
function addChannel(document, animation, node, { path, interpolation, times, values }) {
  const [buffer] = document.getRoot().listBuffers();
  const sampler = document
    .createAnimationSampler()
    .setInput(document.createAccessor("", buffer).setArray(times.slice()))
    .setOutput(document.createAccessor("", buffer).setType(TYPES[path]).setArray(values.slice()))
    .setInterpolation(interpolation === "step" ? "STEP" : "LINEAR");
  const channel = document.createAnimationChannel().setTargetNode(node).setTargetPath(path).setSampler(sampler);
  animation.addSampler(sampler).addChannel(channel);
}

/** Disposes of the animation that they come from. @param {Animation} from @param {Animation} to */
function moveChannels(from, to) {
  for (const sampler of from.listSamplers()) to.addSampler(sampler);
  for (const channel of from.listChannels()) to.addChannel(channel);
  from.dispose();
}

/** @param {Animation} animation */
function disposeWithKeys(animation) {
  for (const channel of animation.listChannels()) channel.dispose();
  for (const sampler of animation.listSamplers()) {
    sampler.getInput()?.dispose();
    sampler.getOutput()?.dispose();
    sampler.dispose();
  }
  animation.dispose();
}

/** @param {Document} document @param {Pack} pack @returns {Settings | undefined} */
function precisionsOf(document, pack) {
  const bound = recordedPrecisions(/** @type {Owner} */ (owners.get(pack)));
  if (!bound) document.getLogger().warn("posepack: the model records no precision, so writing takes the default; choose one with setEncoderOptions");
  return bound;
}

/** The decoder is kept small for players, and does not tell this. @param {Uint8Array} bytes A pack. @param {WebAssembly.Module} command @returns {boolean} */
function isBlendSafe(bytes, command) {
  const name = "model.ppak";
  return JSON.parse(runInMemory(command, ["info", name, "--json"], filesOf([{ name, bytes }])).printed).blend_safe;
}
