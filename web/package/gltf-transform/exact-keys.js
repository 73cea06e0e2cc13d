// Keeping meshopt away from the keys. It would round them before posepack sees them, and the bound would then hold
// only for the rounded ones.
//
// glTF-Transform 4.5 calls every extension's `install`, then their `prewrite`, and then writes the accessors that are
// left. Within each round it goes by the extensions' names, so meshopt's `prewrite` falls between our two calls. The test
// "writing packs the exact keys" fails if that changes.

/** @import { Accessor, Document } from "@gltf-transform/core" */

/** meshopt passes over sparse accessors, so the keys are marked as such for as long as it is choosing. */
export class ExactKeys {
  /** @type {Accessor[]} */
  #marked = [];

  /** @param {Document} document */
  markSparse(document) {
    const channels = document.getRoot().listAnimations().flatMap((animation) => animation.listChannels());
    for (const channel of channels.filter((channel) => channel.getTargetNode())) {
      const sampler = channel.getSampler();
      for (const accessor of [sampler?.getInput(), sampler?.getOutput()]) {
        if (accessor && !accessor.getSparse()) this.#marked.push(accessor.setSparse(true));
      }
    }
  }

  restore() {
    for (const accessor of this.#marked.splice(0)) accessor.setSparse(false);
  }
}
